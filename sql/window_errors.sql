CREATE SCHEMA window_errors;
SET search_path = window_errors, public;
SET datestyle = ISO;
SET intervalstyle = postgres;
SET timezone = 'UTC';
CREATE TABLE fact (id int, v int, valid daterange, sys int4range);
INSERT INTO fact SELECT i, i, daterange(date '2024-01-01' + i, NULL), int4range(i, i + 3) FROM generate_series(0, 9) i;

CREATE FUNCTION outcome(call text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  detail text;
  hint text;
BEGIN
  RETURN QUERY EXECUTE format('SELECT t::text FROM (SELECT %s) r(t)', call);
EXCEPTION WHEN others OR query_canceled THEN
  GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
  RETURN NEXT concat_ws(' / ', SQLSTATE || ' ' || SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;
CREATE FUNCTION slide(arguments text) RETURNS SETOF text LANGUAGE sql
AS $$SELECT outcome(format('sliding_window(''SELECT count(*) FROM fact'', %s)', arguments))$$;
CREATE FUNCTION open(query text, arguments text DEFAULT '') RETURNS SETOF text LANGUAGE sql
AS $$SELECT outcome(format('open_window(''w'', %L, window_axis(''sys'', 2)%s)', query, arguments))$$;
CREATE FUNCTION move(arguments text) RETURNS SETOF text LANGUAGE sql AS $$SELECT outcome(format('move_window(''w'', %s)', arguments))$$;
\pset tuples_only on
\pset format unaligned

SELECT * FROM sliding_window('SELECT id FROM fact', 1, window_axis('sys', 1), window_axis('valid', '2024-01-01')) AS t(id int);
SELECT slide('1');
SELECT slide($$-1, window_axis('sys', 1)$$);
SELECT slide($$NULL, window_axis('sys', 1)$$);
SELECT slide($$2147483647, window_axis('sys', 1)$$);
SELECT slide($$1, window_axis('sys', NULL)$$);
SELECT slide($$1, window_axis('id', 1)$$);
SELECT slide($$1, ROW('sys', '1', NULL, NULL, NULL, 0, NULL, NULL)::window_axis$$);
SELECT slide($$1, window_axis('sys', 1, match => 'during')$$);
SELECT slide($$1, window_axis('sys', 5, -2)$$);
SELECT slide($$1, window_axis('sys', now())$$);
SELECT slide($$1, window_axis('sys', 2147483646, 1, 1)$$);
SELECT slide($$1, window_axis('valid', 'infinity')$$);
SELECT slide($$1, window_axis('valid', '2024-01-01', 30)$$);
SELECT slide($$1, window_axis('valid', '2024-01-01', '30')$$);
SELECT slide($$1, window_axis('valid', '2024-01-01', slide => '170000000 years')$$);
SELECT slide($$9, window_axis('valid', '2024-01-01', slide => '1 month -30 days')$$);
SELECT slide(format($$1, window_axis('sys', 1), ratio => %L$$, ratio)) FROM unnest('{1, 0:0, 1:-1, 1:2:3, a:b, 99999999999:1, 1:1}'::text[]) ratio;

-- What a live window cannot read.
CREATE VIEW seen AS TABLE fact;
SELECT open(query) FROM unnest(ARRAY['SELECT count(*) FROM fact, generate_series(1, 2)', 'SELECT count(*) FROM seen',
  'SELECT count(*) FROM fact WHERE id IN (SELECT 1)', $$SELECT count(*) FROM unnest('{"[1,2)"}'::int4range[]) sys$$]) query;
SELECT outcome($$open_window('w', 'SELECT id FROM fact', window_axis('int4range(id, v)', 1))$$);
SELECT outcome($$open_window('w', 'SELECT id FROM fact', NULL)$$);
SELECT open('SELECT id FROM fact', ', checkpoint_every => 0');
SELECT move('1');
SELECT outcome($$close_window('w')$$);

-- A move that fails leaves the window where it was.
SELECT open('SELECT 60 / (sum(v) - 12), min(v), array_agg(id) FROM fact', ', retroactive => false');
SELECT open('SELECT id FROM fact');
SELECT move(arguments) FROM unnest(ARRAY['3', '2', '5', $$'soon'$$, 'app => 1', 'NULL', '4', '6']) arguments;
SELECT close_window('w');

-- So does one that is cancelled, here while it takes in rows. Its changes come with the next.
CREATE FUNCTION obstacle(v int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF v = 99 AND current_setting('test.cancel', true) = 'on' THEN PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(60); END IF;
  RETURN v;
END $$;
SELECT open('SELECT obstacle(v) FROM fact');
SELECT move('9');
INSERT INTO fact VALUES (10, 99, '(,)', '[10,)');
SET test.cancel = on;
SELECT move('10');
SET test.cancel = off;
SELECT move('10');

-- The memory cap, reached halfway through taking in rows.
INSERT INTO fact SELECT 11, i, '(,)', int4range(11, CASE WHEN i > 1 THEN 12 END) FROM generate_series(1, 30000) i;
INSERT INTO fact VALUES (12, 12, '(,)', '[13,)');
SET bitemporal.window_memory = '2100kB';
SELECT move('12');
SELECT outcome($$open_window('another', 'SELECT id, v FROM fact', window_axis('sys', 1))$$);
RESET bitemporal.window_memory;
SELECT move('12');
SELECT name, step FROM open_windows;
DELETE FROM fact WHERE id > 10;
SELECT close_window('w');

-- A window's query cannot use that window.
CREATE FUNCTION meddle(bigint) RETURNS bigint LANGUAGE sql AS $$SELECT close_window('w'); SELECT $1$$;
SELECT open('SELECT meddle(count(*)) FROM fact');
SELECT move('2');
SELECT close_window('w');

-- A query whose rows depend on more than the table is still right.
SET test.most = 1;
SELECT open($$SELECT id FROM fact WHERE v <= current_setting('test.most')::int$$);
SELECT move('2');
SET test.most = 2;
SELECT move('2');
SELECT close_window('w');

-- So is one that reads the end of a version, and one whose function is replaced.
CREATE TABLE kept (id int, valid int4range);
SELECT enable_bitemporal('kept', '{id}', 'valid');
INSERT INTO kept VALUES (1, '[0,)'), (2, '[0,)');
CREATE FUNCTION scaled(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN $1;
SELECT open_window(name, query, window_axis('sys', '2000-01-01', '1000 years', match => rule))
FROM (VALUES ('open', 'SELECT count(*) FROM kept_versions() WHERE upper_inf(sys)', 'overlaps'),
             ('ended', 'SELECT count(upper(sys)) FROM kept_versions()', 'started'),
             ('scaled', 'SELECT sum(scaled(id)) FROM kept_versions() WHERE lower(sys) IS NOT NULL', 'overlaps')) w(name, query, rule);
CREATE VIEW moved AS SELECT name, n FROM open_windows, move_window(name) AS t(step int, sys tstzrange, n bigint);
TABLE moved;
UPDATE kept SET id = 3 WHERE id = 2;
TABLE moved;
CREATE OR REPLACE FUNCTION scaled(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN 100 * $1;
TABLE moved;
DROP FUNCTION scaled;
TABLE moved;
SELECT count(close_window(name)) FROM open_windows;
SELECT outcome($$open_window('w', 'SELECT id FROM kept', window_axis('sys', now()))$$);
SELECT outcome($$open_window('w', 'SELECT id FROM kept_versions()', window_axis('valid', 1))$$);
SELECT disable_bitemporal('kept', true);

-- What a key determines comes from the row that is there now.
CREATE TABLE named (id int PRIMARY KEY, name text, sys int4range);
INSERT INTO named VALUES (1, 'first', '[1,)');
SELECT open('SELECT id, name, count(*) FROM named GROUP BY id');
BEGIN;
INSERT INTO named VALUES (2, 'rolled back', '[2,)');
SELECT move('2');
ROLLBACK;
INSERT INTO named VALUES (2, 'real', '[2,)');
SELECT move('2');
SELECT close_window('w');

-- Values of a composite type do not outlive its layout.
CREATE TYPE pair AS (a int, b int);
SELECT open('SELECT (id, id)::pair FROM named');
ALTER TYPE pair ALTER ATTRIBUTE b TYPE text;
SELECT move('2');
SELECT close_window('w');

-- Rights are checked at each move, row security included, and a window is its role's alone.
CREATE ROLE regress_watcher;
GRANT USAGE ON SCHEMA window_errors TO regress_watcher;
GRANT SELECT ON fact TO regress_watcher;
SET ROLE regress_watcher;
SELECT open('SELECT sum(v) FROM fact');
SELECT move('4');
RESET ROLE;
SELECT move('4');
SELECT count(*) FROM open_windows;
REVOKE SELECT ON fact FROM regress_watcher;
SET ROLE regress_watcher;
SELECT move('4');
RESET ROLE;
GRANT SELECT (v, sys) ON fact TO regress_watcher;
ALTER TABLE fact ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON fact USING (id % 2 = 0);
SET ROLE regress_watcher;
SELECT move('4');
RESET ROLE;
ALTER TABLE fact DISABLE ROW LEVEL SECURITY;
SET ROLE regress_watcher;
SELECT move('4');
SELECT close_window('w');
RESET ROLE;

-- A source whose settled past changes, that is altered, or that is dropped.
DROP VIEW seen;
SELECT open('SELECT sum(v) FROM fact');
BEGIN;
UPDATE fact SET sys = '[0,20)' WHERE id = 0;
SELECT move('2');
ROLLBACK;
BEGIN;
ALTER TABLE fact ALTER v TYPE text;
SELECT move('2');
ROLLBACK;
SELECT move('2');
DROP TABLE fact;
SELECT move('2');
SELECT close_window('w');

SET client_min_messages = warning;
DROP SCHEMA window_errors CASCADE;
DROP ROLE regress_watcher;
