-- btbox: text, constructors, operators, order and hash.
SET timezone = 'UTC';
SET datestyle = 'ISO';

SELECT text::btbox FROM (VALUES
  ('[2024-01-01,2024-06-01) x [2024-02-01,)'),
  (' ( "2024-01-01" , 2024-06-01 ]X(,) '),
  ('[-infinity,infinity] x [0044-03-15 BC,infinity)'),
  ('[2024-01-01,2024-01-01) x (,)'),
  ('(,) x [infinity,infinity]'),
  ('Empty')) t (text);

SELECT btbox('[2024-01-01,infinity]', '(2024-02-01,)'), btbox('empty', '(,)') AS empty, btbox(NULL, '(,)') AS "null";
SELECT valid_time(b), system_time(b) FROM (VALUES (btpoint('2024-01-01', '2024-02-01')), ('empty')) t (b);

-- As of infinity, or of no time, is the latest knowledge.
SELECT btbox('(,)', sys) && btpoint(now(), 'infinity') AS at_infinity, btbox('(,)', sys) @> btpoint(now()) AS at_null,
       btbox('(,)', sys) && btpoint(now(), '-infinity') AS at_minus_infinity
FROM (VALUES (tstzrange '[2024-01-01,)'), ('(,3000-01-01)')) t (sys);

-- Each operator means what it means for both ranges.
CREATE TEMP TABLE boxes AS
WITH periods (period) AS (VALUES (tstzrange '(,)'), ('(,2024-02-01)'), ('[2024-01-01,2024-02-01)'), ('[2024-02-01,)'),
                                 ('[2024-01-15,2024-03-01)'))
SELECT v.period AS valid, s.period AS sys, btbox(v.period, s.period) AS box FROM periods v, periods s
UNION ALL SELECT 'empty', 'empty', 'empty';

SELECT count(*) AS pairs,
       bool_and((a.box && b.box) = (a.valid && b.valid AND a.sys && b.sys)) AS "&&",
       bool_and((a.box @> b.box) = (a.valid @> b.valid AND a.sys @> b.sys)) AS "@>",
       bool_and((a.box <@ b.box) = (a.valid <@ b.valid AND a.sys <@ b.sys)) AS "<@",
       bool_and(a.box * b.box = btbox(a.valid * b.valid, a.sys * b.sys)) AS "*",
       bool_and((a.box = b.box) = ((a.valid, a.sys) = (b.valid, b.sys))) AS "=",
       bool_and((a.box <> b.box) = ((a.valid, a.sys) <> (b.valid, b.sys))) AS "<>",
       bool_and((a.box < b.box) = ((a.valid, a.sys) < (b.valid, b.sys))) AS "<",
       bool_and((a.box <= b.box) = ((a.valid, a.sys) <= (b.valid, b.sys))) AS "<=",
       bool_and((a.box > b.box) = ((a.valid, a.sys) > (b.valid, b.sys))) AS ">",
       bool_and((a.box >= b.box) = ((a.valid, a.sys) >= (b.valid, b.sys))) AS ">="
FROM boxes a, boxes b;

SET enable_sort = off;
SELECT count(*) AS by_hash FROM (SELECT DISTINCT a.box * b.box FROM boxes a, boxes b) t;
RESET enable_sort;
SELECT count(DISTINCT a.box * b.box) AS by_sort FROM boxes a, boxes b;

-- Text is the same in every date style, and is read back in another zone and style.
SET datestyle = 'SQL, DMY';
SET timezone = 'Asia/Kolkata';
SELECT btbox('[2024-03-02 00:00+00,)', '[1800-01-01 00:00+00,)')::text AS written \gset
\echo :written
SET datestyle = 'German, MDY';
SET timezone = 'America/New_York';
SELECT :'written'::btbox = btbox('[2024-03-02 00:00+00,)', '[1800-01-01 00:00+00,)') AS same,
       btpoint('infinity', '-infinity')::text::btbox = btpoint('infinity', '-infinity') AS same_at_the_ends;
SET timezone = 'UTC';

SELECT '[2024-01-01,)'::btbox;
SELECT '[2024-01-01,) x [soon,)'::btbox;
SELECT '(,) x [2024-02-01,2024-01-01)'::btbox;

-- The operators leave queries on arrays, ranges and other types as they were, untyped operands included.
CREATE TYPE pg_temp.pair AS (a int, b int);
CREATE DOMAIN pg_temp.numbers AS int[];
SELECT ARRAY[1] && '{1}' AS a, '{1}' && ARRAY[1] AS b, ARRAY['x'::varchar] && '{x}' AS c, ARRAY[1] @> '{1}' AS d,
       ARRAY[(1, 2)::pg_temp.pair] && '{"(1,2)"}' AS e, '{1}'::pg_temp.numbers && '{1}' AS f,
       (ARRAY[1] && NULL) IS NULL AS g, int4range(1, 5) && '[2,3)' AS h, '[2,3)' <@ int4range(1, 5) AS i,
       int4range(1, 5) @> 2 AS j, int4range(1, 5) * '[2,9)' = '[2,5)' AS k, '{[1,5)}'::int4multirange && '{[2,3)}' AS l,
       '{"a":1}'::jsonb @> '{}' AS m, '2' * 3 = 6 AS n, 'a' < 'b' AS o, 'a' = 'a' AS p;
PREPARE untyped AS SELECT ARRAY[1] && $1 AS a, $2 && tstzrange(NULL, NULL) AS b, $3 <@ ARRAY['x'] AS c;
EXECUTE untyped('{1}', '[2024-01-01,)', '{x}');
