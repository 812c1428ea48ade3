
-- ==== Histories: an attribute's whole past, in both times, in one column ====

CREATE TABLE staff (name text PRIMARY KEY, salary packed_bta_bigint);
INSERT INTO staff VALUES ('Nina');

-- Nina is hired. In May, a raise from July on is agreed. In September it turns out that April to June were underpaid,
-- and in November she gives notice for the end of the year. Leave out known_at to stamp a change with the present.
UPDATE staff SET salary = bta_put(salary, 48000, '[2024-01-01,)', known_at => '2024-01-15');
UPDATE staff SET salary = bta_put(salary, 55000, '[2024-07-01,)', known_at => '2024-05-01');
UPDATE staff SET salary = bta_put(salary, 51000, '[2024-04-01,2024-07-01)', known_at => '2024-09-01');
UPDATE staff SET salary = bta_delete(salary, '[2025-01-01,)', known_at => '2024-11-15');

-- Her salary in June: as payroll knew it then, and as we know it now.
SELECT bta_value(salary, valid_at => '2024-06-01', known_at => '2024-06-01') AS believed_then,
       bta_value(salary, valid_at => '2024-06-01') AS believed_now
FROM staff;

-- A history is a set of atoms, each a value with a rectangle in the two times.
SELECT value, vt_lb::date AS valid_from, vt_ub::date AS valid_to, tt_lb::date AS known_from, tt_ub::date AS known_to
FROM staff, unnest(salary);

-- Packed, it stores the four changes, not the six rectangles.
SELECT pg_column_size(salary) AS packed_bytes, pg_column_size(salary::bta_bigint[]) AS array_bytes FROM staff;

-- bitemporal_svg draws the rectangles. The whole picture is docs/diagram.svg.
CREATE VIEW staff_diagram AS
SELECT bitemporal_svg(btbox(atom), to_char(atom.value, 'FM99,999')) AS svg FROM staff, unnest(salary) atom;
SELECT left(svg, 65) || ' ...' AS svg FROM staff_diagram;
