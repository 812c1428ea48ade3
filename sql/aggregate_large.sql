-- Input beyond work_mem, parallel input, and input in nearly the right order.
CREATE SCHEMA aggregate_large;
SET search_path = aggregate_large, public;
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/oracles/across_time.sql
\set ECHO all
SET jit = off;

SELECT setseed(0.5);
CREATE TABLE event AS
SELECT id, id % 3 AS few, 'key ' || floor(random() * 6000) AS many, (random() * 1000)::int AS v, round((random() * 10)::numeric, 2) AS n,
       int8range(start, start + (random() * 3000)::int) AS valid
FROM (SELECT id, (random() * 300000)::int AS start FROM generate_series(1, 12000) id) s;
ANALYZE event;

CREATE FUNCTION digest(query text, memory text, options text DEFAULT '') RETURNS text LANGUAGE plpgsql SET work_mem = '4MB' AS $$
DECLARE
  call text := format('temporal_aggregate(%L, ''valid''%s)', query, options);
  result text;
BEGIN
  PERFORM set_config('work_mem', memory, true);
  EXECUTE format('SELECT count(*) || '' '' || sum(hashtext(t::text)) FROM %s %s', call, column_list(call)) INTO result;
  RETURN result;
END $$;

SELECT digest(query, '64kB') = digest(query, '64MB') AS spilled_agrees,
       agrees(query, 'valid', 'SELECT generate_series(1000::int8, 300000, 59999)') AS oracle
FROM unnest(ARRAY[
  'SELECT count(*), sum(v), min(v), bit_xor(v) FROM event WHERE true /*at*/',
  'SELECT few, sum(n), max(many), count(DISTINCT v) FROM event WHERE true /*at*/ GROUP BY few',
  'SELECT many, count(*), array_agg(id ORDER BY id) FROM event WHERE true /*at*/ GROUP BY many']) query;

-- A large group that turns up only after the others have filled the memory. Rows keep the order of the input.
SELECT digest(query, '64kB') = digest(query, '64MB') AS spilled_agrees
FROM unnest(ARRAY['SELECT least(id, 5000), sum(n) FROM event GROUP BY 1', 'SELECT array_agg(id) FROM event GROUP BY v']) query;

-- It does spill, to the server's temporary files.
SET temp_file_limit = 0;
SELECT digest('SELECT count(*) FROM event', '64MB') IS NOT NULL AS fits;
\set VERBOSITY sqlstate
SELECT digest('SELECT count(*) FROM event', '64kB');
\set VERBOSITY default
RESET temp_file_limit;

SELECT digest('SELECT few, sum(v) FROM event GROUP BY few', '4MB') AS serial \gset
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT digest('SELECT few, sum(v) FROM event GROUP BY few', '64kB') = :'serial' AS parallel_agrees;

-- Kline and Snodgrass, Table 2: of 10,000 rows, two that are 100 places apart are swapped.
SELECT * FROM k_ordering('SELECT FROM generate_series(1, 10000) i', 'int4range(CASE i WHEN 1 THEN 101 WHEN 101 THEN 1 ELSE i END, NULL)');
SELECT * FROM k_ordering('SELECT count(*) FROM (SELECT * FROM event ORDER BY lower(valid)) e', 'valid');
SELECT * FROM k_ordering('SELECT FROM event WHERE id < $1', 'valid', '{0}');

-- A table in nearly the right order. Neither parallel workers nor its index may change that order.
CREATE TABLE arrival AS SELECT * FROM event WHERE NOT isempty(valid) ORDER BY lower(valid) + random() * 200;
CREATE INDEX ON arrival (v);
ANALYZE arrival;
SELECT k FROM k_ordering('SELECT FROM arrival', 'valid') \gset
SELECT :k = max(abs(place - arrived)) AS k_is_right
FROM (SELECT row_number() OVER (ORDER BY ctid) AS arrived, row_number() OVER (ORDER BY lower(valid), ctid) AS place FROM arrival) r;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT digest(query, '64kB', ', k => ' || :k || options) = digest(query, '64MB', options) AS k_agrees
FROM unnest(ARRAY['SELECT count(*), max(n), bit_or(v) FROM arrival WHERE v >= 0', 'SELECT many, sum(v) FROM arrival GROUP BY many']) query,
     unnest(ARRAY['', $$, within => '[100000,150000)'$$]) options;
RESET enable_seqscan;
SELECT digest('SELECT count(*) FROM (SELECT * FROM event ORDER BY lower(valid)) e', '4MB', ', k => 0') = digest('SELECT count(*) FROM event', '4MB')
  AS ordered_subquery_agrees;

-- A broken promise is an error, even if only the last row breaks it and only the first result is wanted.
\set VERBOSITY sqlstate
SELECT digest('SELECT count(*) FROM arrival', '4MB', ', k => ' || :k - 1);
\set VERBOSITY default
SELECT * FROM temporal_aggregate('SELECT count(*) FROM generate_series(1, 5000) i', 'int4range(i % 5000, i % 5000 + 2)', k => 10)
  AS t(valid int4range, count bigint) LIMIT 1;

SET client_min_messages = warning;
DROP SCHEMA aggregate_large CASCADE;
