-- Compares queries across time with the server's own answer at each instant.
-- A query marks with /*at*/ the place in its WHERE at which the oracle adds a condition on time.

-- The column list of a call, from the hint that a wrong one gets.
CREATE FUNCTION column_list(call text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  hint text;
BEGIN
  EXECUTE format('SELECT FROM %s AS t(wrong xml)', call);
  RAISE 'a wrong column list was accepted';
EXCEPTION WHEN datatype_mismatch THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  IF hint NOT LIKE 'Use AS t(%' THEN RAISE; END IF;
  RETURN substr(hint, 5);
END $$;

-- A row as JSON, which keeps a numeric's scale, without the names of its columns.
CREATE FUNCTION fields(r json, skip int DEFAULT 0) RETURNS text LANGUAGE sql IMMUTABLE
RETURN (SELECT coalesce(string_agg(value::text, ' | ' ORDER BY n), '') FROM json_each(r) WITH ORDINALITY e(key, value, n) WHERE n > skip);

-- 'ok' if temporal_aggregate agrees with the query at each of the `instants` (a query that returns them), its
-- periods are maximal, and there are some. `options` are further arguments. Neighbours are told apart by their
-- output, so the select list must show the group.
CREATE FUNCTION agrees(query text, over text, instants text, options text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  call text := format('temporal_aggregate(%L, %L%s)', query, over, options);
  columns text := column_list(call);
  difference text;
BEGIN
  EXECUTE format($q$
    WITH ours AS MATERIALIZED (
           SELECT %s AS period, fields(to_json(t), 1) AS output FROM %s %s),
         instant(at) AS (%s),
         got AS (SELECT at, output FROM instant JOIN ours ON period @> at),
         expected AS (SELECT at, fields(to_json(answer)) FROM instant, LATERAL (%s) answer)
    (SELECT 'unexpected ' || g::text FROM (TABLE got EXCEPT ALL TABLE expected) g)
    UNION ALL (SELECT 'missing ' || e::text FROM (TABLE expected EXCEPT ALL TABLE got) e)
    UNION ALL (SELECT 'not maximal ' || a::text FROM ours a JOIN ours b ON a.output = b.output AND upper(a.period) = lower(b.period))
    UNION ALL (SELECT 'not [) ' || ours::text FROM ours
               WHERE isempty(period) OR upper_inc(period) OR NOT (lower_inc(period) OR lower_inf(period)))
    UNION ALL (SELECT 'nothing compared' WHERE NOT EXISTS (TABLE got))
    LIMIT 1$q$,
    substring(columns FROM '\((\S+)'), call, columns, instants,
    replace(query, '/*at*/', format('AND (%s) @> instant.at', over)))
  INTO difference;
  RETURN coalesce(difference, 'ok');
END $$;
