CREATE SCHEMA aggregate_errors;
SET search_path = aggregate_errors, public;
CREATE TABLE job (id int, dept text, pay numeric(8, 2), valid daterange);
INSERT INTO job VALUES (1, 'lab', 10, '[2024-01-01,2024-02-01)'), (2, 'sales', 20, '[2024-01-15,)');

CREATE FUNCTION outcome(query text, over text DEFAULT 'valid', options text DEFAULT '') RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  hint text;
BEGIN
  RETURN QUERY EXECUTE format('SELECT t::text FROM (SELECT temporal_aggregate(%L, %L%s)) r(t)', query, over, options);
EXCEPTION WHEN others THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  RETURN NEXT SQLSTATE || ' ' || SQLERRM || coalesce(' / ' || nullif(hint, ''), '');
END $$;
SET datestyle = ISO;
\pset tuples_only on
\pset format unaligned

-- Errors point into the user's text.
SELECT * FROM temporal_aggregate('SELECT count(*) FROM job WHERE dpt = 1', 'valid') AS t(valid daterange, n bigint);
SELECT * FROM temporal_aggregate('SELECT count(*) FROM job', 'valid * vald') AS t(valid daterange, n bigint);
SELECT * FROM temporal_aggregate('SELECT count(*) FORM job', 'valid') AS t(valid daterange, n bigint);

-- A wrong column list gets the right one.
SELECT * FROM temporal_aggregate('SELECT dept, count(*), count(pay), 1, pay AS "Pay" FROM job GROUP BY dept, pay', 'valid') AS t(valid daterange);
SELECT * FROM temporal_aggregate('SELECT count(*) FROM job', 'valid * valid') AS t(valid daterange, n int);
SELECT * FROM temporal_aggregate('SELECT sum(pay) FROM job', 'valid') AS t(valid daterange, total numeric(2, 0));

-- Arguments.
SELECT outcome(NULL);
SELECT outcome('SELECT count(*) FROM job', NULL);
SELECT outcome('');
SELECT outcome('SELECT count(*) FROM job', '');
SELECT outcome('SELECT count(*) FROM job', 'pay');
SELECT outcome('SELECT count(*) FROM job', 'numrange(1, 2)');
SELECT outcome('SELECT count(*) FROM job', 'valid, valid');
SELECT outcome('SELECT count(*) FROM job', 'valid FROM job');
SELECT outcome('SELECT count(*) FROM job', 'valid; DROP TABLE job');
SELECT outcome('SELECT count(*) FROM job', 'range_intersect_agg(valid)');
SELECT outcome('SELECT count(*) FROM job', options => $$, within => 'last year'$$);
SELECT outcome('SELECT count(*) FROM job', options => ', within => int4range(1, 2)');
SELECT outcome('SELECT count(*) FROM job', options => ', k => -1');
SELECT outcome(format('SELECT %s1 FROM job', repeat('count(*), ', 1663)));
SELECT outcome('SELECT count(*) FROM job WHERE id = $1');
SELECT outcome('SELECT count(*) FROM job WHERE id = $1', options => $$, params => '{one}'$$);
SELECT outcome('SELECT count(*) FROM job WHERE id = $2', options => $$, params => '{1,2}'$$);
SELECT outcome('SELECT count(*) FROM job WHERE dept = $1', options => $$, within => '(,)', params => ARRAY['lab'' OR true --']$$);

-- What has no meaning at an instant.
SELECT outcome('SELECT id FROM job');
SELECT outcome('SELECT count(*) FROM job ORDER BY 1');
SELECT outcome('SELECT count(*) FROM job LIMIT 1');
SELECT outcome('SELECT rank() OVER (ORDER BY count(*)) FROM job GROUP BY dept');
SELECT outcome('SELECT count(*) FROM job UNION SELECT 1');
SELECT outcome('SELECT count(*) FROM job GROUP BY ROLLUP (dept)');
SELECT outcome('SELECT DISTINCT ON (dept) id FROM job');
SELECT outcome('SELECT unnest(array_agg(id)) FROM job');

-- The nullable side of an outer join, however it is reached. The other side is fine.
CREATE VIEW paired AS SELECT a.valid AS own, b.valid AS other FROM job a LEFT JOIN job b ON b.id = a.id + 1;
SELECT outcome('SELECT count(*) FROM job a LEFT JOIN job b USING (id)', 'a.valid * b.valid');
SELECT outcome('SELECT count(*) FROM job a FULL JOIN job b USING (valid)');
SELECT outcome('SELECT count(*) FROM paired', 'other');
SELECT outcome('WITH p AS MATERIALIZED (TABLE paired UNION ALL TABLE paired) SELECT count(*) FROM p', '(SELECT other)');
SELECT outcome('SELECT count(other) FROM paired', 'own');

-- A query cannot write, and afterwards the transaction can.
CREATE FUNCTION sack() RETURNS int LANGUAGE sql AS 'DELETE FROM job RETURNING 1';
SELECT outcome('DELETE FROM job');
SELECT outcome('SELECT count(*) FROM job; DELETE FROM job');
SELECT outcome('WITH gone AS (DELETE FROM job RETURNING *) SELECT count(*) FROM gone');
SELECT outcome('SELECT count(*) INTO copy FROM job');
SELECT outcome('SELECT id FROM job FOR UPDATE');
SELECT outcome('SELECT count(*) FROM job WHERE sack() = 1');
SELECT outcome('SELECT count(*) + sack() FROM job');
SELECT outcome('SELECT count(*) + sack() FROM job', options => ', k => 0');
BEGIN;
SELECT outcome('SELECT count(*) + sack() FROM job');
INSERT INTO job VALUES (3, 'lab', 30, '[2024-03-01,)');
COMMIT;
SELECT count(*) FROM job;

-- The caller's rights and row security apply, also to `over`, to subqueries and to the aggregates.
CREATE ROLE regress_analyst;
CREATE TABLE secret AS SELECT 1 AS s;
CREATE AGGREGATE private_sum(int) (sfunc = int4pl, stype = int);
REVOKE ALL ON FUNCTION private_sum FROM PUBLIC;
GRANT USAGE ON SCHEMA aggregate_errors TO regress_analyst;
GRANT SELECT (id, dept) ON job TO regress_analyst;
ALTER TABLE job ENABLE ROW LEVEL SECURITY;
CREATE POLICY lab_only ON job USING (dept = 'lab');
SET ROLE regress_analyst;
SELECT outcome('SELECT count(*) FROM job');
RESET ROLE;
GRANT SELECT (valid) ON job TO regress_analyst;
SET ROLE regress_analyst;
SELECT outcome('SELECT count(*), max(id) FROM job');
SELECT outcome('SELECT sum(pay) FROM job');
SELECT outcome('SELECT count(*) + (SELECT s FROM secret) FROM job');
SELECT outcome('SELECT private_sum(id) FROM job');
RESET ROLE;
BEGIN;
REVOKE EXECUTE ON FUNCTION temporal_aggregate(text, text, text, int, text[]) FROM PUBLIC;
SET LOCAL ROLE regress_analyst;
SELECT * FROM temporal_aggregate('SELECT count(*) FROM job', 'valid') AS t(valid daterange, n bigint);
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA aggregate_errors CASCADE;
DROP ROLE regress_analyst;
