-- A function that is not STRICT gets NULL for each argument in turn, the others being good.
-- Only timeseq_cat refuses its good values, since a sequence cannot follow itself.
SET client_min_messages = warning;
BEGIN;
CREATE SCHEMA extension_nulls;
SET LOCAL search_path = extension_nulls, public;
CREATE TABLE plain (id int, valid daterange);
CREATE TABLE parent (LIKE plain);
CREATE TABLE child (LIKE plain);
SELECT FROM enable_bitemporal('parent', '{id}', 'valid') a, enable_bitemporal('child', '{id}', 'valid') b;
INSERT INTO parent VALUES (1, '(,)');
SELECT add_temporal_foreign_key('child', '{id}', 'parent');

-- Good values, by the argument's name or else its type.
CREATE TABLE good (function name, argument text, value text);
INSERT INTO good VALUES
  ('enable_bitemporal', 'tbl', $$'plain'$$), ('enable_bitemporal', 'key', $$'{id}'$$),
  ('enable_bitemporal', 'valid', $$'valid'$$), ('enable_bitemporal', 'sys', $$'sys'$$),
  ('add_temporal_foreign_key', 'tbl', $$'parent'$$), ('drop_temporal_foreign_key', 'name', $$'child_id_tfkey'$$),
  ('temporal_merge', 'query', $$'SELECT id, valid FROM parent'$$), ('temporal_merge', 'known_at', 'NULL'),
  ('move_window', 'sys', $$'2024-01-01'$$), ('move_window', 'app', $$'2024-01-01'$$),
  ('window_axis', 'range', $$'1 day'$$), ('window_axis', 'slide', $$'1 day'$$), ('temporal_aggregate', 'within', $$'(,)'$$);
INSERT INTO good (argument, value) VALUES
  ('tbl', $$'child'$$), ('parent', $$'parent'$$), ('columns', $$'{id}'$$), ('key', $$'{"id": 1}'$$), ('portion', $$'(,)'$$),
  ('statement', $$'UPDATE parent SET id = id'$$), ('query', $$'SELECT count(*) FROM parent_versions()'$$), ('params', $$'{}'$$),
  ('over', $$'valid'$$), ('start', $$'2024-01-01'$$), ('match', $$'started'$$), ('ratio', $$'1:1'$$), ('name', $$'w'$$),
  ('app', $$window_axis('valid', '2024-01-01')$$), ('value', $$'1'$$), ('op', $$'>'$$), ('interpolation', $$'step'$$),
  ('window_axis', $$window_axis('sys', '2024-01-01')$$), ('timeseq', $$'{0@2024-01-01, 2@2024-01-02}'$$),
  ('timestamp with time zone', $$'2024-01-01 12:00'$$), ('tstzrange', $$'(,)'$$), ('boolean', 'false'), ('integer', '1'),
  ('double precision', '1'), ('history', $$'{"(-infinity,infinity,-infinity,infinity,1)"}'$$);

-- The call with NULL at that position, or at none.
CREATE FUNCTION call(f pg_proc, missing int) RETURNS text LANGUAGE sql AS $$
  SELECT format('SELECT %s(%s)', f.proname, string_agg(
    CASE WHEN position = missing THEN 'NULL' ELSE value END ||
    CASE type WHEN '"any"' THEN '::varchar' WHEN 'anyarray' THEN '::bta[]' ELSE '::' || type END, ', ' ORDER BY position))
  FROM generate_series(1, f.pronargs) position, format_type(f.proargtypes[position - 1], NULL) type,
    LATERAL (SELECT value FROM good WHERE coalesce(function = f.proname, true) AND argument IN (f.proargnames[position], type)
             ORDER BY function, argument = type LIMIT 1) best $$;

-- Each call is undone, and has a live window to work on unless it opens one.
CREATE FUNCTION outcome(f pg_proc, missing int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  PERFORM close_window(name) FROM open_windows;
  IF f.proname IN ('move_window', 'close_window') THEN
    EXECUTE (SELECT call(p, 0) FROM pg_proc p WHERE proname = 'open_window');
  ELSIF f.proname = 'disable_bitemporal' THEN
    PERFORM drop_temporal_foreign_key('child', 'child_id_tfkey');
  END IF;
  EXECUTE call(f, missing);
  RAISE SQLSTATE 'U0000';
EXCEPTION WHEN others THEN
  RETURN CASE SQLSTATE WHEN 'U0000' THEN 'ok' ELSE SQLSTATE END;
END $$;

SELECT DISTINCT proname COLLATE "C", outcome(p, 0) AS good,
  (SELECT string_agg(concat(proargnames[i], ' ', result), ', ' ORDER BY i)
   FROM generate_series(1, pronargs) i, outcome(p, i) result WHERE result <> 'ok') COLLATE "C" AS refused
FROM pg_proc p JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = ('pg_proc'::regclass, p.oid, 'e')
  JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'bitemporal'
WHERE NOT proisstrict AND prokind = 'f' AND pronargs > 0 AND NOT 'internal'::regtype = ANY (proargtypes)
ORDER BY 1, 2, 3;
SELECT FROM open_windows, close_window(name);
ROLLBACK;
