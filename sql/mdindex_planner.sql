-- The planner takes the index where it helps, and only there.
CREATE SCHEMA mdindex_planner;
SET search_path = mdindex_planner, public;
SET max_parallel_workers_per_gather = 0;

-- The scans in a query's plan.
CREATE FUNCTION scans(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
  plan jsonb;
BEGIN
  EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
  RETURN QUERY SELECT concat_ws(' ', node ->> 'Node Type', coalesce(node ->> 'Index Name', node ->> 'Relation Name'))
               FROM jsonb_path_query(plan, 'strict $.** ? (@."Node Type" like_regex "Scan")') node;
END $$;

CREATE TEMP TABLE stay AS
SELECT n AS id, n % 3000 AS guest, int4range(n * 7919 % 30000, n * 7919 % 30000 + 1 + n % 9) AS nights, md5(n::text) AS note
FROM generate_series(1, 30000) n;
CREATE INDEX by_guest ON stay USING mdindex (guest, nights);
VACUUM ANALYZE stay;

-- A key alone is enough.
SELECT scans('SELECT note FROM stay WHERE guest = 7');
SELECT scans('SELECT note FROM stay WHERE guest IN (7, 8) AND nights && ''[1,20000)''');
CREATE INDEX by_time ON stay USING mdindex (nights) INCLUDE (id);
CREATE INDEX by_id ON stay (id);
SELECT condition, string_agg(scan, ', ') AS plan
FROM unnest(ARRAY['nights @> 500', 'nights && ''[500,900)''', 'nights && ''[500,)''', 'nights << ''[30,)''',
                  'nights >> ''[1,30)''', 'nights IS NULL', 'nights IS NOT NULL', 'guest = 7 AND nights && ''[500,)''',
                  'id = 7 AND nights @> 500', 'lower(nights) = 500']) WITH ORDINALITY c (condition, position),
     scans('SELECT note FROM stay WHERE ' || condition) scan
GROUP BY position, condition ORDER BY position;
SELECT scans('SELECT sum(id) FROM stay WHERE nights && ''[500,9000)''');
SELECT scans('SELECT b.id FROM stay a JOIN stay b ON a.nights && b.nights WHERE a.id = 7');

DROP TABLE stay;
SET client_min_messages = warning;
DROP SCHEMA mdindex_planner CASCADE;
