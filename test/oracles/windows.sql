-- Compares windows with the server's own answer for each window. It needs across_time.sql.

-- The condition under which a period is in the window `w`, the range [from, to).
CREATE FUNCTION matches(period text, rule text, w text) RETURNS text LANGUAGE sql
RETURN format(CASE rule
  WHEN 'visible' THEN '%1$s @> upper(%2$s)'
  WHEN 'started' THEN '%2$s @> lower(%1$s)'
  WHEN 'ended' THEN '%2$s @> upper(%1$s)'
  WHEN 'overlaps' THEN '%1$s && %2$s' END, period, w);

-- The rows of a query under a condition, sorted.
CREATE FUNCTION answer(query text, condition text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
  result text[];
BEGIN
  EXECUTE format('SELECT ARRAY(SELECT fields(to_json(a)) FROM (%s) a ORDER BY 1)', replace(query, '/*at*/', 'AND ' || condition)) INTO result;
  RETURN result;
END $$;

-- What a window reports for a query that does not group, given its rows before and after. The rows must be distinct.
CREATE FUNCTION changes(before text[], after text[]) RETURNS text[] LANGUAGE sql
RETURN ARRAY((SELECT '-1 | ' || unnest(before) EXCEPT ALL SELECT '-1 | ' || unnest(after))
             UNION ALL (SELECT '1 | ' || unnest(after) EXCEPT ALL SELECT '1 | ' || unnest(before)) ORDER BY 1);
