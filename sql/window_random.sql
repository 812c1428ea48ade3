-- Seeded random rows and paths: each step against a fresh query.
CREATE SCHEMA window_random;
SET search_path = window_random, public;
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/oracles/across_time.sql
\i :source/test/oracles/windows.sql
\set ECHO all
SET jit = off;
SET timezone = 'UTC';

SELECT setseed(0.75);
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN floor(random() * n);

-- The five period types, with the expression that gives the element at a tick and the distance of some ticks.
CREATE TABLE kind (number int, type text, element text, distance text);
INSERT INTO kind VALUES (0, 'int4range', '(%s)', '(%s)'), (1, 'int8range', '(%s + 5000000000)', '(%s)'),
  (2, 'daterange', $$(date '1999-12-20' + %s)$$, $$(%s * interval '1 day')$$),
  (3, 'tsrange', $$(timestamp '1999-12-31 23:59:59.99998' + %s * interval '1 us')$$, $$(%s * interval '1 us')$$),
  (4, 'tstzrange', $$(timestamptz '2024-03-10 09:59:59.99998' + %s * interval '1 us')$$, $$(%s * interval '1 us')$$);
CREATE FUNCTION period(k kind, lo text, hi text) RETURNS text LANGUAGE sql
RETURN format('%s(%s, %s)', k.type, format(k.element, lo), format(k.element, hi));
CREATE FUNCTION rule(n int) RETURNS text LANGUAGE sql RETURN (ARRAY['visible', 'started', 'ended', 'overlaps'])[1 + n % 4];
CREATE FUNCTION axis(k kind, over text, start int, range int, slide int, rule text) RETURNS text LANGUAGE sql
RETURN format('window_axis(%L, %s, %s, %s, %L)', over, format(k.element, start), format(k.distance, range), format(k.distance, slide), rule);
CREATE FUNCTION in_window(k kind, over text, start int, range int, rule text) RETURNS text LANGUAGE sql
RETURN matches(over, rule, period(k, start::text, (start + range)::text));
CREATE FUNCTION query(n int) RETURNS text LANGUAGE sql RETURN (ARRAY[
  'SELECT id, word FROM fact WHERE v > 1 /*at*/',
  'SELECT count(*), sum(v), min(word), var_pop(v), bit_xor(id) FROM fact WHERE true /*at*/',
  'SELECT word, count(DISTINCT v), max(v), sum(v / 4.0), array_agg(v ORDER BY v), percentile_disc(0.5) WITHIN GROUP (ORDER BY id)
   FROM fact WHERE true /*at*/ GROUP BY word HAVING count(*) <> 2',
  'SELECT id FROM fact WHERE true /*at*/',
  'SELECT DISTINCT count(*) FROM fact WHERE true /*at*/ GROUP BY v'])[1 + n % 5];

CREATE SEQUENCE ids;
CREATE FUNCTION add_facts(count int, s kind, a kind, starts text, ends text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($q$INSERT INTO fact SELECT nextval('ids'), pick(6), 'word ' || nullif(pick(4), 0), %s, CASE WHEN pick(20) > 0 THEN %s END
                    FROM (SELECT *, CASE WHEN pick(5) > 0 THEN coalesce(a, 5) + pick(20) END AS b, %s AS t
                          FROM (SELECT nullif(pick(30), 0) AS a, %s AS s FROM generate_series(1, %s)) r OFFSET 0) r$q$,
                 period(s, 's', 't'), period(a, 'a', 'b'), ends, starts, count);
END $$;
CREATE FUNCTION new_facts(s kind, a kind) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE TABLE fact (id int, v int, word text, sys %s, valid %s)', s.type, a.type);
  PERFORM add_facts(150, s, a, 'nullif(pick(30), 0)', 'CASE WHEN pick(3) > 0 THEN coalesce(s, 5) + pick(15) END');
END $$;

-- Returns the number of steps at which something was in the window.
CREATE FUNCTION fixed_path(n int, s kind, a kind) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
  s_start int := 8 + pick(15); s_range int := 1 + pick(9); s_slide int := pick(5) - 2; s_share int := pick(3);
  a_start int := 8 + pick(15); a_range int := 1 + pick(9); a_slide int := pick(5) - 2; a_share int := 1 + pick(2);
  ratio text := CASE WHEN n % 3 > 0 THEN s_share || ':' || a_share END;
  call text := format('sliding_window(%L, 8, %s, %s, %L)', query(n), axis(s, 'sys', s_start, s_range, s_slide, rule(n)),
                      axis(a, 'valid', a_start, a_range, a_slide, rule(n / 4)), ratio);
  before text[] := '{}'; after text[]; got text[]; busy int := 0;
BEGIN
  PERFORM new_facts(s, a);
  EXECUTE format('CREATE TABLE got AS SELECT step, fields(to_json(t), 3) AS output FROM %s %s', call, column_list(call));
  FOR i IN 0..8 LOOP
    after := answer(query(n), in_window(s, 'sys', s_start, s_range, rule(n)) || ' AND ' || in_window(a, 'valid', a_start, a_range, rule(n / 4)));
    got := ARRAY(SELECT output FROM got WHERE step = i ORDER BY 1);
    ASSERT got = CASE WHEN query(n) LIKE 'SELECT id%' THEN changes(before, after) ELSE after END, format('%s at step %s: %s', call, i, got);
    before := after;
    busy := busy + (after <> '{}')::int;
    IF ratio IS NULL OR i % (s_share + a_share) < s_share THEN s_start := s_start + s_slide; END IF;
    IF ratio IS NULL OR i % (s_share + a_share) >= s_share THEN a_start := a_start + a_slide; END IF;
  END LOOP;
  DROP TABLE fact, got;
  RETURN busy;
END $$;
SELECT count(*) AS paths, sum(fixed_path(n, s, a)) > 300 AS mostly_busy
FROM generate_series(0, 49) n, kind s, kind a WHERE s.number = n / 2 % 5 AND a.number = n / 10;

-- A random walk, while versions start and end. It commits, so that the past settles.
CREATE TABLE walked (busy int);
CREATE PROCEDURE walk(n int) LANGUAGE plpgsql AS $$
DECLARE
  s kind := (SELECT k FROM kind k WHERE number = n % 4 + n / 20 % 2); a kind := (SELECT k FROM kind k WHERE number = n / 8 % 5);
  s_rule text := rule(n / 2); a_rule text := rule(n / 3); retroactive boolean := n % 3 > 0;
  s_start int := 15; s_range int := 1 + pick(9); a_start int; a_range int := 1 + pick(9); clock int := 30;
  before text[] := '{}'; after text[]; got text[]; call text; busy int := 0;
BEGIN
  PERFORM new_facts(s, a);
  COMMIT;
  EXECUTE format('SELECT open_window(''w'', %L, %s, %s, %L, %L)', query(n), axis(s, 'sys', s_start, s_range, 0, s_rule),
                 axis(a, 'valid', 0, a_range, 0, a_rule), retroactive, nullif(pick(3) * 5, 0));
  FOR i IN 1..14 LOOP
    clock := clock + pick(4);
    EXECUTE format('UPDATE fact SET sys = sys * %s WHERE upper_inf(sys) AND pick(3) = 0', period(s, 'NULL::int', clock::text));
    PERFORM add_facts(15, s, a, clock::text, 'NULL::int');
    IF pick(3) > 0 THEN COMMIT; END IF;

    s_start := CASE WHEN retroactive THEN pick(clock) ELSE greatest(s_start, clock - pick(12)) END;
    a_start := pick(30);
    call := format('move_window(''w'', %s, %s)', format(s.element, s_start + s_range), format(a.element, a_start + a_range));
    EXECUTE format('SELECT ARRAY(SELECT fields(to_json(t), 3) FROM %s %s ORDER BY 1)', call, column_list(call)) INTO got;
    after := answer(query(n), in_window(s, 'sys', s_start, s_range, s_rule) || ' AND ' || in_window(a, 'valid', a_start, a_range, a_rule));
    ASSERT got = CASE WHEN query(n) LIKE 'SELECT id%' THEN changes(before, after) ELSE after END, format('walk %s, move %s: %s', n, i, got);
    before := after;
    busy := busy + (after <> '{}')::int;
    IF pick(2) > 0 THEN COMMIT; ELSE ROLLBACK; END IF;
  END LOOP;
  PERFORM close_window('w');
  DROP TABLE fact;
  INSERT INTO walked VALUES (busy);
END $$;
DO $$ BEGIN FOR n IN 0..39 LOOP CALL walk(n); END LOOP; END $$;
SELECT count(*) AS walks, sum(busy) > 400 AS mostly_busy FROM walked;

SET client_min_messages = warning;
DROP SCHEMA window_random CASCADE;
