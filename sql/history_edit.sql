-- Editing and reading histories, as arrays and packed.
SET timezone = 'UTC';
SET datestyle = 'ISO';
CREATE SCHEMA history_edit;
SET search_path = history_edit, public;

CREATE TABLE employee (id int PRIMARY KEY, plain bta_bigint[] CHECK (bta_check(plain)), packed packed_bta_bigint);
CREATE VIEW atoms AS
SELECT a.tt_lb::date, a.tt_ub::date, a.vt_lb::date, a.vt_ub::date, a.value, packed::bta_bigint[] = plain AS packed_too
FROM employee, unnest(plain) a;
CREATE FUNCTION put(value int, valid tstzrange, known_at timestamptz) RETURNS void LANGUAGE sql AS $$
  UPDATE employee SET plain = bta_put(plain, value, valid, known_at), packed = bta_put(packed, value, valid, known_at) $$;

-- A NULL column is an empty history. A change closes what it overrides and restates the rest.
INSERT INTO employee VALUES (7);
SELECT FROM put(100, '[2024-01-01,)', '2024-01-01');
SELECT FROM put(120, '[2024-03-01,2024-06-01)', '2024-02-01');
TABLE atoms;

-- Changes at one stamp leave no empty atom. Saying nothing new changes nothing. A NULL value is a value.
SELECT FROM put(130, '[2024-03-01,2024-04-01)', '2024-02-01');
SELECT FROM put(100, '[2024-07-01,2024-08-01)', '2024-02-02');
SELECT FROM put(999, 'empty', '2024-02-03');
SELECT FROM put(NULL, '[2025-01-01,infinity]', '2024-03-01');
UPDATE employee SET plain = bta_delete(plain, '(,2024-02-01)', '2024-04-01'),
                    packed = bta_delete(packed, '(,2024-02-01)', '2024-04-01');
TABLE atoms;

SELECT valid_at, known_at, bta_value(plain, valid_at, known_at) AS plain, bta_value(packed, valid_at, known_at) AS packed,
       (bta_at(plain, valid_at, known_at)).vt_lb::date,
       bta_at(plain, valid_at, known_at) IS NOT DISTINCT FROM bta_at(packed, valid_at, known_at) AS same_atom
FROM employee, (VALUES (date '2024-03-01', date '2024-01-31'), ('2024-03-01', '2024-02-01'), ('2024-04-01', NULL),
                       ('2024-01-01', '2024-03-31'), ('2024-01-01', NULL), ('infinity', '2024-02-01'),
                       ('infinity', 'infinity'), ('-infinity', NULL), (NULL, NULL)) t (valid_at, known_at);
SELECT bta_values(plain), bta_values(packed), bta_value(packed, known_at => '2024-01-01') AS for_today FROM employee;
SELECT btbox(a), value FROM employee, unnest(time_slice(packed, '[2024-03-15,2024-04-15) x [2024-01-15,)')) a;
SELECT time_slice(plain, 'empty'), bta_delete(NULL::packed_bta, '(,)'), bta_values('{}'::bta[]), bta_check('{}'::bta[]),
       bta_value(NULL::bta[]) FROM employee;

-- The default stamp is the transaction's.
BEGIN;
SELECT (bta_at(bta_put(NULL::bta[], 'a', '(,)'))).tt_lb = bitemporal_now() AS stamped,
       cardinality(bta_put(bta_put(NULL::bta[], 'a', '(,)'), 'b', '(,)')) AS atoms;
COMMIT;

-- It is fixed where the table would be scanned in parallel, too.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT count(bta_put(plain, 1, '(,)')) AS put FROM employee;
SELECT count(bta_put(packed, '1', '(,)')) AS put_text FROM employee;
SELECT count(bta_delete(packed, '(,)')) AS deleted FROM employee;
RESET min_parallel_table_scan_size;

-- In FROM, no atom becomes a row of NULLs.
SELECT a IS NULL AS "null", btbox(a), valid_time(a), system_time(a), a && btpoint(now()) AS "&&", btpoint(now()) @> a AS "@>"
FROM employee, bta_at(packed, '1999-01-01') a;

-- Coalescing: a [1,2), a [2,3), a [4,5), recorded on three days.
SELECT btbox(a), value FROM unnest(bta_coalesce(
  bta_put(bta_put(bta_put(NULL::bta[], 'a', '[2001-01-01,2002-01-01)', '2010-01-01'),
          'a', '[2002-01-01,2003-01-01)', '2010-01-02'), 'a', '[2004-01-01,2005-01-01)', '2010-01-03'))) a;
-- Each system time gets the longest valid periods, even if that takes more atoms.
SELECT btbox(a) FROM unnest(bta_coalesce(ARRAY[make_bta('a', '[2001-01-01,2002-01-01)', '[2010-01-01,)'),
                                               make_bta('a', '[2002-01-01,2003-01-01)', '[2011-01-01,2012-01-01)')])) a;
-- 1.0 and 1.00 print differently, so they are not merged; but they are one value to an index.
SELECT cardinality(bta_coalesce(h)), bta_values(h)
FROM (SELECT ARRAY[make_bta(1.0, '(,2024-01-01)', '(,)'), make_bta(1.00, '[2024-01-01,)', '(,)')]) t (h);

-- Values are cast as in an assignment, and text is read by the type.
SELECT bta_value(bta_put(NULL::bta_bigint[], 2.5, '(,)')) AS rounded, bta_value(bta_put(NULL::packed_bta, 42, '(,)')) AS text,
       bta_value(bta_put(NULL::packed_bta_jsonb, '{"a": [1]}', '(,)')) AS jsonb,
       bta_value(bta_put(NULL::packed_bta_boolean, 'yes'::varchar, '(,)')) AS boolean,
       bta_value(bta_put(NULL::packed_bta_double, 1, '(,)')) AS double,
       bta_value(bta_put(NULL::packed_bta_numeric, value => '1.50', valid => '(,)')) AS numeric;
SELECT pg_typeof(make_bta(1::smallint, v, v)), pg_typeof(make_bta(1, v, v)), pg_typeof(make_bta(1.5, v, v)),
       pg_typeof(make_bta(1::real, v, v)), pg_typeof(make_bta('a', v, v)), pg_typeof(make_bta('a'::varchar, v, v)),
       pg_typeof(make_bta(true, v, v)), pg_typeof(make_bta('1'::jsonb, v, v)) FROM (SELECT tstzrange '(,)') t (v);
SELECT a, valid_time(a), system_time(a), btbox(a) FROM make_bta(NULL::text, 'empty', '(2024-01-01,2024-02-01]') a;

-- A driver's untyped parameters.
PREPARE put AS SELECT bta_value(bta_put(plain, $1, $2), $3) AS plain, bta_value(bta_put(packed, $1, $2, $4), $3, $4) AS packed,
  (make_bta($1, $2, $2)).value, bta_at(bta_delete(packed, $2, $4), $3, $4), packed && $5 AS overlaps,
  plain && btpoint($3, $4) AS holds, cardinality(time_slice(plain, $6)), btbox($2, $2) FROM employee;
EXECUTE put('77', '[2030-01-01,)', '2031-01-01', '2024-05-01', '(,) x (,)', 'empty');

-- A user's own atoms: any value type, with its length and its domain; dropped fields; a domain over the history.
CREATE DOMAIN code AS varchar(3) NOT NULL CHECK (VALUE = upper(VALUE));
CREATE TYPE code_atom AS (gone int, tt_lb timestamptz, tt_ub timestamptz, vt_lb timestamptz, vt_ub timestamptz, code code);
ALTER TYPE code_atom DROP ATTRIBUTE gone;
CREATE DOMAIN codes AS code_atom[] CHECK (bta_check(VALUE));
CREATE TABLE country (history codes);
INSERT INTO country VALUES (bta_put(bta_put(NULL::codes, 'DDR', '(,)', '1990-01-01'), 'DEU', '[1990-10-03,)', '1990-08-31'));
SELECT btbox(a), a.code FROM country, unnest(history) a WHERE history && btpoint('1980-01-01') AND a && btpoint('1980-01-01');
SELECT bta_put(history, 'LONG', '(,)') FROM country;
SELECT bta_put(history, 'deu', '(,)') FROM country;
SELECT bta_put(history, NULL, '(,)') FROM country;

CREATE TYPE place_atom AS (tt_lb timestamptz, tt_ub timestamptz, vt_lb timestamptz, vt_ub timestamptz, value point);
SELECT value FROM unnest(bta_coalesce(bta_put(bta_put(NULL::place_atom[], point(1, 2), '(,2024-01-01)'), '(1,2)', '[2024-01-01,)')));
ALTER TYPE place_atom ALTER ATTRIBUTE value TYPE numeric(4, 1);
SELECT (bta_at(bta_put(NULL::place_atom[], 1.26, '(,)'))).value;
ALTER TYPE place_atom ALTER ATTRIBUTE value TYPE oid;
SELECT cardinality(bta_put(bta_put(NULL::place_atom[], '4000000000', '(,)', '2024-01-01'), '4000000000', '(,)')) AS said_twice;
ALTER TYPE place_atom ALTER ATTRIBUTE value TYPE smallint;
SELECT (bta_at(bta_put(bta_put(NULL::place_atom[], -2, '(,)'), 1, '(,2000-01-01)'))).value;
CREATE DOMAIN bounded AS bta CHECK ((VALUE).vt_ub < 'infinity');
SELECT bta_put(NULL::bounded[], 'a', '(,)');

-- A history inside an atom inside a history.
CREATE TYPE team AS (name text, leader packed_bta);
CREATE TYPE team_atom AS (tt_lb timestamptz, tt_ub timestamptz, vt_lb timestamptz, vt_ub timestamptz, value team);
SELECT (team).name, bta_value((team).leader) AS leader
FROM (SELECT (bta_at(bta_put(NULL::team_atom[], ROW('red', bta_put(NULL::packed_bta, 'Kyla', '(,)')), '(,)'))).value) t (team);

-- Bad input.
SELECT bta_put(plain, true, '(,)') FROM employee;
SELECT bta_put(packed, 'many', '(,)') FROM employee;
SELECT bta_put(packed, 1e30, '(,)') FROM employee;
SELECT bta_put(plain, 1, NULL) FROM employee;
SELECT bta_delete(plain, '(,)', NULL) FROM employee;
SELECT bta_put(plain, 1, '(,)', 'infinity') FROM employee;
SELECT bta_put(packed, 1, '(,)', '2024-03-31') FROM employee;
SELECT make_bta(1, NULL, '(,)');
\set VERBOSITY sqlstate
SELECT bta_delete(bta_put(plain, 1, '(,)', '2999-01-01'), '(,)', '2998-01-01') FROM employee;
SELECT bta_delete(bta_put(plain, 1, '(,)', '2999-01-01'), '(,)') FROM employee;
\set VERBOSITY default

CREATE TABLE bad (id int, history bta[]);
INSERT INTO bad VALUES
  (1, ARRAY[make_bta('a', '(,)', '(,)'), NULL]),
  (2, ARRAY[('2024-01-01', NULL, '2024-01-01', 'infinity', 'a')::bta]),
  (3, ARRAY[make_bta('a', '(,)', '(,)'), ('2024-01-01', 'infinity', '2024-02-01', '2024-01-01', 'a')::bta]),
  (4, ARRAY[make_bta('a', '(,)', '(,)'), make_bta('b', '[2024-01-01,)', '[2024-01-01,)')]);
SELECT id, bta_check(history) FROM bad;
SELECT bta_value(history) FROM bad WHERE id = 1;
SELECT history::packed_bta FROM bad WHERE id = 2;
SELECT history && btpoint(now()) FROM bad WHERE id = 3;
SELECT btbox(history[2]) FROM bad WHERE id = 3;
SELECT valid_time((NULL, NULL, NULL, NULL, 'a')::bta);
SELECT bta_coalesce(history) FROM bad WHERE id = 4;
-- Where atoms overlap, the last one answers.
SELECT bta_value(history), bta_value(history::packed_bta), bta_check(history::packed_bta) FROM bad WHERE id = 4;

CREATE TYPE swapped AS (vt_lb timestamptz, vt_ub timestamptz, tt_lb timestamptz, tt_ub timestamptz, value text);
CREATE TYPE dates AS (tt_lb date, tt_ub date, vt_lb date, vt_ub date, value text);
SELECT bta_check('{}'::swapped[]);
SELECT bta_put(NULL::dates[], 'a', '(,)');
SELECT bta_at(ARRAY[1]);
SELECT bta_at(ARRAY[ROW(now(), now(), now(), now(), 1)]);
SELECT btbox(ROW(now(), now()));

SET client_min_messages = warning;
DROP SCHEMA history_edit CASCADE;
