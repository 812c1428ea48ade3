CREATE SCHEMA aggregate_basics;
SET search_path = aggregate_basics, public;
SET datestyle = ISO;
SET timezone = 'UTC';

-- Kline and Snodgrass, "Computing Temporal Aggregates", Table 1.
CREATE TABLE employed (name text, dept text, salary int, valid int4range);
INSERT INTO employed VALUES ('a', 'sales', 40, '[18,)'), ('b', 'sales', 45, '[8,20]'), ('c', 'lab', 35, '[7,12]'), ('c', 'lab', 37, '[18,21]');
SELECT * FROM temporal_aggregate('SELECT count(*) FROM employed', 'valid', within => '[0,)') AS t(valid int4range, count bigint);

-- Woo et al., "Temporal Aggregation Using a Multidimensional Index", Figure 2.
-- When the minimum leaves at 12, the new one comes from the rows still alive; the paper keeps 35.
CREATE TABLE woo (salary int, valid int4range);
INSERT INTO woo VALUES (40, '[18,25)'), (37, '[14,21)'), (35, '[5,12)'), (45, '[8,23)');
SELECT * FROM temporal_aggregate('SELECT count(*) FROM woo', 'valid') AS t(valid int4range, count bigint);
SELECT * FROM temporal_aggregate('SELECT min(salary) FROM woo', 'valid') AS t(valid int4range, min int);

-- A group has rows only while it has members; without groups, the gaps count too.
SELECT * FROM temporal_aggregate('SELECT dept, count(*), max(salary) FROM employed GROUP BY dept', over => 'valid')
  AS t(valid int4range, dept text, staff bigint, top int);
SELECT * FROM temporal_aggregate('SELECT count(*), sum(salary), avg(salary) FROM employed WHERE dept = $1', 'valid', params => '{lab}')
  AS t(valid int4range, count bigint, sum bigint, avg numeric);

-- No rows: nothing, unless `within` says when.
SELECT * FROM temporal_aggregate('SELECT count(*) FROM employed WHERE false', 'valid') AS t(valid int4range, count bigint);
SELECT * FROM temporal_aggregate('SELECT count(*) FROM employed WHERE false', 'valid', '(,)') AS t(valid int4range, count bigint);
SELECT * FROM temporal_aggregate('SELECT count(*) FROM employed WHERE false', 'valid', '[1,3]', k => 0) AS t(valid int4range, count bigint);
SELECT * FROM temporal_aggregate('SELECT count(*) FROM employed', 'valid', 'empty') AS t(valid int4range, count bigint);

-- `within` as a typed value, as a parameter without a type, and as NULL. Parameters reach `over` too.
SELECT * FROM temporal_aggregate('SELECT count(*) FROM woo', 'valid', int4range(10, 13)) AS t(valid int4range, count bigint);
PREPARE untyped AS SELECT * FROM temporal_aggregate($1, $2, within => $3) AS t(valid int4range, count bigint);
EXECUTE untyped('SELECT count(*) FROM woo', 'valid', '[10,13)');
SELECT count(*) FROM temporal_aggregate('SELECT count(*) FROM woo', 'valid', NULL::int4range) AS t(valid int4range, count bigint);
SELECT * FROM temporal_aggregate('SELECT count(*) FROM woo WHERE salary > $1', 'int4range(lower(valid), $2)', params => '{38,30}')
  AS t(valid int4range, count bigint);

-- `over` is not evaluated on rows that WHERE rejects.
CREATE TABLE dirty AS VALUES (1, 5, 'Y'), (9, 2, 'N');
SELECT * FROM temporal_aggregate($$SELECT count(*) FROM dirty WHERE upper(btrim(lower(column3))) = 'Y'$$, 'int4range(column1, column2)', '[2,3)')
  AS t(valid int4range, count bigint);

-- Coalescing.
SELECT * FROM temporal_aggregate($$SELECT DISTINCT v FROM (VALUES ('a', int4range(1, 2)), ('a', '[2,3)'), ('a', '[4,5)')) r(v, valid)$$, 'valid')
  AS t(valid int4range, v text);

-- Brackets mean what they say, at the type's resolution. Infinite bounds are no bounds, and nothing is left at infinity.
SELECT * FROM temporal_aggregate($$SELECT count(*) FROM unnest('{"(2024-01-01,2024-01-02]", "[-infinity,2024-01-01)", "[2024-01-03,infinity]",
  "[infinity,infinity]", "[-infinity,-infinity]", empty, NULL}'::tstzrange[]) p$$, 'p') AS t(p tstzrange, count bigint);
SELECT * FROM temporal_aggregate($$SELECT count(*) FROM unnest('{"(-infinity,2024-01-01]", "[2024-01-01,infinity)", "[infinity,)"}'::daterange[]) p$$, 'p')
  AS t(p daterange, count bigint);

-- The types' extreme values.
SELECT * FROM temporal_aggregate($$SELECT count(*) FROM unnest('{"[-9223372036854775808,0)", "[-9223372036854775807,9223372036854775807)",
  "[9223372036854775807,)", "[5,)"}'::int8range[]) p$$, 'p') AS t(p int8range, count bigint);
SELECT * FROM temporal_aggregate($$SELECT count(*) FROM unnest('{"[-2147483648,2147483647)", "[2147483646,)"}'::int4range[]) p$$, 'p')
  AS t(p int4range, count bigint);
SELECT * FROM temporal_aggregate($$SELECT count(*) FROM (VALUES (tsrange('4714-11-24 BC', '294276-12-31 23:59:59.999999', '[]')),
  (tsrange('294276-12-31 23:59:59.999999', NULL)), (tsrange('294276-12-31 23:59:59.999999', NULL, '()'))) r(p)$$, 'p') AS t(p tsrange, count bigint);

-- A float sum keeps no trace of a value that has left. A numeric sum has the scale of the values that hold.
CREATE TABLE amounts (f float8, n numeric, valid int4range);
INSERT INTO amounts VALUES (0.1, 1.5, '[0,12)'), (1e20, 2.125, '[1,2)'), ('NaN', 'NaN', '[3,4)'), ('Infinity', 'Infinity', '[5,7)'),
  ('-Infinity', '-Infinity', '[6,8)'), (-0.1, -1.50, '[9,10)'), ('-0', 0, '[11,13)');
SELECT * FROM temporal_aggregate('SELECT sum(f), avg(f), max(f), sum(n), avg(n), min(n) FROM amounts', 'valid')
  AS t(valid int4range, sum_f float8, avg_f float8, max_f float8, sum_n numeric, avg_n numeric, min_n numeric);

-- Overflow is an error just where the answer overflows.
SELECT * FROM temporal_aggregate($$SELECT sum(v), avg(v) FROM (VALUES (9223372036854775807, int4range(0, 2)), (9223372036854775807, '[1,2)'),
  (-9223372036854775808, '[2,3)'), (-9223372036854775808, '[2,3)')) r(v, valid)$$, 'valid') AS t(valid int4range, sum numeric, avg numeric);
SELECT * FROM temporal_aggregate($$SELECT sum(v) FROM (VALUES (1e308::float8, int4range(0, 1)), (1.5e308, '[1,2)')) r(v, valid)$$, 'valid')
  AS t(valid int4range, sum float8);
SELECT * FROM temporal_aggregate($$SELECT sum(v) FROM (VALUES (3e38::real, int4range(0, 2)), (3e38::real, '[1,2)')) r(v, valid)$$, 'valid')
  AS t(valid int4range, sum real);

-- Each aggregate gets the best method that it allows.
SET client_min_messages = debug1;
SELECT * FROM temporal_aggregate($$SELECT max(name), round(var_pop(salary), 1), bit_or(salary), string_agg(name, '' ORDER BY salary) FROM employed$$,
  'valid', '[18,23)') AS t(valid int4range, max text, variance numeric, bits int, names text);
RESET client_min_messages;

-- Alone in FROM, the rows stream. Elsewhere they go through a Function Scan, with the same result.
CREATE VIEW head_count AS SELECT * FROM temporal_aggregate('SELECT count(*) FROM woo', 'valid') AS t(valid int4range, count bigint);
EXPLAIN (COSTS OFF) SELECT valid FROM head_count WHERE count > 2;
SELECT valid FROM head_count WHERE count > 2;
SELECT t FROM temporal_aggregate('SELECT min(salary) FROM woo', 'valid', '[11,13)') AS t(valid int4range, min int);
SELECT * FROM ROWS FROM (temporal_aggregate('SELECT min(salary) FROM woo', 'valid', '[11,13)') AS (valid int4range, min int)) WITH ORDINALITY;
SELECT temporal_aggregate('SELECT min(salary) FROM woo', 'valid', '[11,13)');

-- Repeated scans, with the same arguments and with changing ones.
SELECT at, (SELECT count FROM head_count WHERE valid @> at) AS same,
       (SELECT count FROM temporal_aggregate('SELECT count(*) FROM woo', 'valid', int4range(at, at + 1)) AS t(valid int4range, count bigint)) AS changing
FROM unnest('{6,9,19,24}'::int[]) at;

-- A parameter that only the filter reads does not repeat the call for ever.
CREATE FUNCTION announced(int4range) RETURNS int4range LANGUAGE plpgsql AS $$BEGIN RAISE NOTICE 'called'; RETURN $1; END$$;
SELECT (SELECT count FROM temporal_aggregate('SELECT count(*) FROM woo', 'valid', announced('[0,30)')) AS t(valid int4range, count bigint)
        WHERE valid @> at)
FROM unnest('{6,9,19,24}'::int[]) at;

-- A cursor keeps its snapshot, between other statements and beyond its transaction.
BEGIN;
DECLARE held CURSOR WITH HOLD FOR SELECT * FROM temporal_aggregate(
  'SELECT count(*) + (SELECT count(*) FROM woo) FROM woo', 'valid', '[5,14)') AS t(valid int4range, count bigint);
DELETE FROM woo;
FETCH held;
SAVEPOINT s;
FETCH held;
ROLLBACK TO s;
COMMIT;
FETCH ALL held;
CLOSE held;

SET client_min_messages = warning;
DROP SCHEMA aggregate_basics CASCADE;
