-- Atay's seven queries give the same rows on one level of nesting, two levels, packed histories and bitemporal tables.
-- The five employees are those of Atay, "An attribute or tuple timestamping in bitemporal relational databases", Table 1,
-- without the holes between its periods. The paper's time t is the year 1900 + t here.
SET timezone = 'UTC';
SET datestyle = 'ISO';
SET client_min_messages = warning;
CREATE SCHEMA history_atay;
SET search_path = history_atay, public;

CREATE FUNCTION at(t int) RETURNS timestamptz LANGUAGE sql IMMUTABLE RETURN make_timestamptz(1900 + t, 1, 1, 0, 0, 0, 'UTC');
CREATE FUNCTION during(first int, after int) RETURNS tstzrange LANGUAGE sql IMMUTABLE RETURN tstzrange(at(first), at(after));

-- Each change is known/valid from/value. E3 leaves at 50, and her return at 60 is recorded at 58.
CREATE TABLE company_changes AS
SELECT emp, attribute, at(split_part(change, '/', 1)::int) AS known_at, during(split_part(change, '/', 2)::int, NULL) AS valid,
       nullif(split_part(change, '/', 3), '') AS value
FROM (VALUES
  (1, 'name', '1/1/Robin Willie'), (1, 'address', '1/1/A1'), (1, 'dept', '1/1/Marketing,14/16/Planning'),
  (1, 'manager', '1/1/Kevin Alan'), (1, 'salary', '1/1/25,14/16/30,26/28/32,38/40/40'),
  (2, 'name', '1/1/Kevin Alan'), (2, 'address', '1/1/A2'), (2, 'dept', '1/1/Sales,14/16/Planning'),
  (2, 'manager', '1/1/Robin Willie'), (2, 'salary', '1/1/25,19/21/32,38/40/40'),
  (3, 'name', '17/20/Amy Irene,33/33/Amy Willie,46/46/Amy Irene,50/50/,58/60/Amy Irene'),
  (3, 'address', '17/20/A3,33/33/A1,46/46/A3,50/50/,58/60/A3'), (3, 'dept', '17/20/TechSup,50/50/,58/60/TechSup'),
  (3, 'manager', '17/20/Kyla Hazel,50/50/,58/60/Kevin Alan'), (3, 'salary', '17/20/20,26/31/22,50/50/,58/60/25'),
  (4, 'name', '20/23/Nina Brown'), (4, 'address', '20/23/A4,62/62/A6'), (4, 'dept', '20/23/Sales'),
  (4, 'manager', '20/23/Kevin Alan,30/23/Kyla Hazel'), (4, 'salary', '20/23/22,33/36/24,45/48/26'),
  (5, 'name', '15/15/Kyla Hazel'), (5, 'address', '15/15/A5'), (5, 'dept', '15/15/Sales'),
  (5, 'manager', '15/15/Robin Willie'), (5, 'salary', '15/15/25,36/44/28,52/54/30')) t (emp, attribute, changes),
  string_to_table(changes, ',') change;

\getenv source PG_ABS_SRCDIR
\set forms :source /test/bench/data/company.sql
\set ECHO none
\i :forms
\set ECHO all

-- Each row of a query's answer in the paper's times, with the forms that gave it.
CREATE FUNCTION ask(query int, arguments text) RETURNS TABLE (answer text, forms text) LANGUAGE plpgsql AS $$
BEGIN
  RETURN QUERY EXECUTE format($sql$
    SELECT translate(regexp_replace(line, '19(\d\d)-01-01 00:00:00\+00', '\1', 'g'), '"', ''), string_agg(form, '' ORDER BY form)
    FROM (SELECT q::text, '1' FROM q%1$s_one_level(%2$s) q UNION ALL SELECT q::text, '2' FROM q%1$s_two_levels(%2$s) q UNION ALL
          SELECT q::text, 'P' FROM q%1$s_packed(%2$s) q UNION ALL SELECT q::text, 'T' FROM q%1$s_tables(%2$s) q) t (line, form)
    GROUP BY line ORDER BY line $sql$, query, arguments);
END $$;

SELECT * FROM ask(1, $$'Sales', 26$$);
SELECT * FROM ask(2, $$during(16, 18)$$);
SELECT * FROM ask(3, $$'Amy Willie', during(45, 65)$$);
SELECT * FROM ask(4, $$'Sales', at(15)$$);
SELECT * FROM ask(5, $$'Nina Brown', during(24, 28), during(25, 35)$$);
SELECT * FROM ask(6, $$during(21, 25), at(22)$$);
SELECT * FROM ask(7, '');

-- E4's manager at 25 is Kevin as known at 25, and Kyla as known at 35.
SELECT known, bta_value(o.manager, at(25), at(known)) AS one_level,
       bta_value(t.departments[1].manager, at(25), at(known)) AS two_levels, bta_value(p.manager, at(25), at(known)) AS packed,
       (SELECT value FROM tuple_manager_as_of(at(known)) WHERE emp = 4 AND valid @> at(25)) AS tables
FROM one_level o JOIN two_levels t USING (emp) JOIN packed p USING (emp), (VALUES (25), (35)) k (known) WHERE emp = 4;

DROP SCHEMA history_atay CASCADE;
