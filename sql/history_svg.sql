-- bitemporal_svg.
SET timezone = 'Europe/Berlin';
SET datestyle = 'German';
\pset format unaligned
\pset tuples_only on

-- Open sides have an arrowhead in place of a line. Labels stay text. Captions are ISO, in the session's zone.
SELECT bitemporal_svg(box::btbox, label) FROM (VALUES
  ('[2024-01-01,) x [2024-01-01,2024-02-01 12:30)', '</text><script>alert("1 & 2")</script>'),
  ('(,2024-03-01) x [2024-02-01 12:30,)', E'Zoë\x01'),
  ('[2024-03-01,2024-03-02) x [2024-02-01 12:30,)', NULL),
  ('empty', 'not drawn'),
  (NULL, 'not drawn')) t (box, label);

SELECT bitemporal_svg(NULL, 'no box') IS NULL;

-- Many boxes, and the ends of time.
SELECT count(*) FROM regexp_matches((
  SELECT bitemporal_svg(btpoint(at, at), at::text)
  FROM (SELECT to_timestamp(i * i) FROM generate_series(1, 2000) i UNION ALL VALUES (timestamptz '-infinity'), ('infinity')) t (at)),
  '</rect>', 'g');

-- As a window function it draws the history so far.
SELECT regexp_count(bitemporal_svg(btpoint(to_timestamp(i)), 'a') OVER (ORDER BY i), '</rect>') FROM generate_series(1, 3) i;

-- docs/diagram.svg is the picture that the demo draws. To renew it, write the result of TABLE staff_diagram there.
SET timezone = 'UTC';
\getenv source PG_ABS_SRCDIR
\set demo :source /demo/40_history.sql
\set picture `cat :'source'/docs/diagram.svg`
BEGIN;
\set ECHO none
\o /dev/null
\i :demo
\o
\set ECHO all
SELECT svg = :'picture' || E'\n' FROM staff_diagram;
ROLLBACK;

-- Too much is refused before anything is drawn.
SELECT bitemporal_svg('(,) x (,)', NULL) FROM (SELECT generate_series(1, 1000001)) boxes;
SELECT bitemporal_svg('(,) x (,)', repeat('<', 1 << 20)) FROM generate_series(1, 33);
