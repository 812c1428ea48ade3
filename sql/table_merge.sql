CREATE SCHEMA table_merge;
SET search_path = table_merge, public;
SET datestyle = iso; SET timezone = 'UTC';
CREATE TABLE t (id int, v varchar(3), note text DEFAULT '', valid int4range);
SELECT enable_bitemporal('t', '{id}', 'valid');
CREATE VIEW now AS SELECT id, string_agg(v || note || valid, ' ' ORDER BY valid) AS rows FROM t GROUP BY id ORDER BY id;
CREATE FUNCTION put(rows text) RETURNS bigint LANGUAGE sql
  AS $f$ SELECT temporal_merge('t', format('SELECT * FROM (VALUES %s) s (id, v, valid)', rows)) $f$;

-- Two merges in one transaction leave no closed version.
BEGIN;
SELECT put($$(1, 'a', '[1,10)')$$), put($$(1, 'b', '[3,5)')$$);
COMMIT;
SELECT *, (SELECT count(*) FROM t_history) AS closed FROM now;

-- What is known already makes no version and does not count; rows are never joined.
SELECT put($$(2, 'a', '[1,10)')$$);
SELECT put($$(2, 'a', '[5,15)'), (1, 'a', '[6,8)')$$);
SELECT *, (SELECT count(*) FROM t_history) AS closed FROM now;

-- A column that is left out keeps its value, or takes its default in a gap. One row may be cut in many places.
INSERT INTO t VALUES (3, 'a', '*', '[0,20)'), (3, 'a', '+', '[25,30)');
SELECT put($$(3, 'b', '[2,4)'), (3, 'a', '[5,6)'), (3, 'c', '[8,10)'), (3, 'd', '[18,27)')$$);
SELECT * FROM now WHERE id = 3;
SELECT v, note, valid FROM t_history ORDER BY valid;

-- Rows that agree may overlap, and rows that do not may not.
SELECT put($$(4, 'a', '[1,5)'), (4, 'a', '[1,5)'), (4, 'a', '[3,8)')$$);
SELECT put($$(4, 'a', '[1,20)'), (4, 'a', '[2,3)'), (4, 'b', '[10,30)')$$);
SELECT * FROM now WHERE id = 4;

-- Parameters, NULLs, a query on the table itself, and one with no values or no rows.
SELECT temporal_merge('t', 'SELECT $1 AS id, NULL AS v, $2 AS valid', params => '{5, "[1,2)"}') FROM generate_series(1, 2);
SELECT temporal_merge('t', $$SELECT id, upper(v) AS v, valid * '[4,6)' AS valid FROM t WHERE id = 1 AND valid && '[4,6)'$$);
SELECT temporal_merge('t', $$SELECT 5 AS id, '[0,3)' AS valid$$), temporal_merge('t', 'SELECT id, valid FROM t WHERE false');
SELECT id, v, valid FROM t WHERE id IN (1, 5) ORDER BY id, valid;

-- With system time only, it is an upsert.
CREATE TABLE price (item text, shop int, cents int NOT NULL, euros numeric GENERATED ALWAYS AS (cents / 100) STORED, PRIMARY KEY (item, shop));
SELECT enable_bitemporal('price');
SELECT temporal_merge('price', $$SELECT * FROM (VALUES ('tea', 1, 100), ('tea', 2, 100)) s (item, shop, cents)$$);
SELECT temporal_merge('price', $$SELECT * FROM (VALUES ('tea', 1, 100), ('tea', 2, 200)) s (item, shop, cents)$$);
SELECT item, shop, euros, upper_inf(sys) AS current FROM price_versions() ORDER BY shop, sys;

-- Past knowledge is replayed in its order.
CREATE FUNCTION replay(rows text) RETURNS bigint LANGUAGE sql
  AS $f$ SELECT temporal_merge('t', format('SELECT * FROM (VALUES %s) s (id, v, valid, known)', rows), known_at => 'known') $f$;
SELECT replay($$(7, 'c', '[6,7)', date '2020-02-01'), (7, 'a', '[0,10)', '2020-01-01'), (7, 'b', '[2,4)', '2020-02-01'),
                (7, 'b', '[2,3)', '2020-03-01')$$);
SELECT replay($$(7, 'd', '[8,12)', '2020-04-01'), (7, 'e', '[8,9)', '2020-05-01')$$);
SELECT v, note, valid, lower(sys)::date AS since, upper(sys)::date AS until FROM t_versions() WHERE id = 7 ORDER BY since, valid;
SELECT replay($$(7, 'f', '[20,21)', '2020-05-01')$$);
SELECT replay($$(7, 'x', '[8,9)', '2020-05-01')$$);
SELECT replay($$(7, 'x', '[30,31)', '2020-04-15')$$);
SELECT replay($$(8, 'x', '[0,1)', '2999-01-01')$$);
SELECT replay($$(8, 'x', '[0,1)', '-infinity')$$);
SELECT replay($$(8, 'x', '[0,1)', NULL)$$);
SELECT replay($$(8, 'x', '[0,1)', '2020-01-01'), (8, 'y', '[0,1)', '2020-01-01')$$);
DELETE FROM t WHERE id = 7;
\set VERBOSITY terse
SELECT replay($$(7, 'x', '[30,31)', '2021-01-01')$$);

-- Replayed versions get their generated columns and obey the constraints; a row that others refer to stays.
CREATE TABLE sale (item text, shop int, FOREIGN KEY (item, shop) REFERENCES price ON DELETE CASCADE);
CREATE FUNCTION jam(rows text) RETURNS bigint LANGUAGE sql
  AS $f$ SELECT temporal_merge('price', format('SELECT ''jam'' AS item, 1 AS shop, * FROM (VALUES %s) s (cents, known)', rows), 'known') $f$;
SELECT jam($$(NULL, '2020-01-01'), (200, '2020-02-01')$$);
SELECT jam($$(100, '2020-01-01'), (200, '2020-02-01')$$);
INSERT INTO sale VALUES ('jam', 1);
SELECT jam($$(300, '2020-03-01')$$);
SELECT array_agg(euros ORDER BY sys), (SELECT count(*) FROM sale) AS sales FROM price_versions() WHERE item = 'jam';
\set VERBOSITY default

-- Input that does not fit in work_mem.
SET work_mem = '64kB';
SELECT temporal_merge('t', $$SELECT id, 'a' AS v, '[0,10)' AS valid FROM generate_series(1001, 4000) id$$);
SELECT temporal_merge('t', $$SELECT id, 'b' AS v, int4range(i, i + 1) AS valid FROM generate_series(1001, 4000) id, (VALUES (2), (5)) s (i)$$);
SELECT for_portion_of('[8,9)', 'DELETE FROM t WHERE id > 1000');
SELECT rows, count(*) FROM now WHERE id > 1000 GROUP BY rows;
RESET work_mem;

-- Bad input changes nothing.
SELECT count(*) AS versions FROM t_versions() \gset
SELECT temporal_merge('sale', 'SELECT 1');
SELECT temporal_merge('t', 'DELETE FROM t');
SELECT temporal_merge('t', 'SELECT 1 AS id');
SELECT temporal_merge('t', $$SELECT 1 AS id, '[1,2)' AS valid, 1 AS colour$$);
SELECT temporal_merge('t', $$SELECT 1 AS id, '[1,2)' AS valid, 'a' AS v, 'b' AS v$$);
SELECT temporal_merge('t', $$SELECT 1 AS id, daterange(NULL, NULL) AS valid$$);
SELECT temporal_merge('t', $$SELECT 1 AS id, '[1,2)' AS valid$$, known_at => 'when');
SELECT temporal_merge('t', 'SELECT * FROM t');
SELECT temporal_merge('t', NULL);
\set VERBOSITY terse
SELECT put($$(1, 'z', '[1,2)'), (NULL, 'a', '[1,2)')$$);
SELECT put($$(1, 'z', NULL)$$);
SELECT put($$(1, 'z', 'empty')$$);
SELECT put($$(1, 'long', '[1,2)')$$);
SELECT count(*) - :versions AS new_versions FROM t_versions();

SET client_min_messages = warning;
DROP SCHEMA table_merge CASCADE;
