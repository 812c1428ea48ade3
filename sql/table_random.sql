-- Random portion updates, deletions and merges, against plain SQL on a table with one row for each key and instant.
CREATE SCHEMA table_random;
SET search_path = table_random, public;
CREATE TABLE t (id int, a int, b int DEFAULT 0, valid int4range);
SELECT enable_bitemporal('t', '{id}', 'valid');
CREATE TABLE model (id int, instant int, a int, b int DEFAULT 0, PRIMARY KEY (id, instant));
CREATE TABLE input (id int, a int, valid int4range);
CREATE TABLE remembered (known timestamptz, id int, instant int, a int, b int);
CREATE TABLE moments (known timestamptz);
CREATE VIEW instants AS SELECT generate_series(-1, 31) AS instant;

CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN floor(random() * n);
CREATE FUNCTION any_period() RETURNS int4range LANGUAGE sql AS $$
  SELECT int4range(CASE WHEN pick(12) > 0 THEN start END, CASE WHEN pick(12) > 0 THEN start + 1 + pick(10) END)
  FROM (SELECT pick(20) AS start OFFSET 0) s
$$;

CREATE PROCEDURE random_merge() LANGUAGE plpgsql AS $$
DECLARE
  expected bigint;
  counted bigint;
BEGIN
  DELETE FROM input;
  FOR i IN 0 .. pick(6) LOOP
    INSERT INTO input SELECT * FROM (SELECT pick(4), pick(3), any_period() OFFSET 0) n (id, a, valid)
    WHERE NOT EXISTS (SELECT FROM input o WHERE o.id = n.id AND o.valid && n.valid);
  END LOOP;
  SELECT count(*) INTO expected FROM input i
  WHERE EXISTS (SELECT i.id, instant, i.a FROM instants WHERE i.valid @> instant EXCEPT SELECT id, instant, a FROM model);
  counted := temporal_merge('t', 'TABLE input');
  ASSERT counted = expected, format('the merge counted %s, not %s', counted, expected);
  INSERT INTO model SELECT id, instant, a FROM input JOIN instants ON valid @> instant
  ON CONFLICT (id, instant) DO UPDATE SET a = excluded.a;
END $$;

CREATE PROCEDURE random_portion() LANGUAGE plpgsql AS $$
DECLARE
  portion int4range := any_period();
  statement text := (ARRAY['UPDATE %s SET a = ' || pick(3), 'UPDATE %s SET b = (a + b) %% 3', 'DELETE FROM %s'])[1 + pick(3)]
                    || (ARRAY[' WHERE id = ', ' WHERE a = ', ' WHERE b + id = '])[1 + pick(3)] || pick(4);
BEGIN
  PERFORM for_portion_of(portion, format(statement, 't'));
  EXECUTE format(statement, 'model') || ' AND $1 @> instant' USING portion;
END $$;

SELECT setseed(0.42);
DO $$ BEGIN
  FOR round IN 1 .. 300 LOOP
    FOR step IN 0 .. pick(3) LOOP
      BEGIN
        IF pick(2) = 0 THEN CALL random_merge(); ELSE CALL random_portion(); END IF;
        IF pick(8) = 0 THEN RAISE division_by_zero; END IF;
      EXCEPTION WHEN division_by_zero THEN
      END;
    END LOOP;
    IF pick(10) = 0 THEN ROLLBACK; END IF;
    INSERT INTO moments VALUES (bitemporal_now());
    INSERT INTO remembered SELECT bitemporal_now(), * FROM model;
    COMMIT;
  END LOOP;
END $$;

CREATE VIEW answers AS SELECT known, id, instant, a, b FROM moments, t_as_of(known) JOIN instants ON valid @> instant;
SELECT (SELECT count(*) FROM (TABLE answers EXCEPT ALL TABLE remembered) d) AS invented,
       (SELECT count(*) FROM (TABLE remembered EXCEPT ALL TABLE answers) d) AS lost,
       (SELECT count(*) > 10000 FROM remembered) AND (SELECT count(*) > 500 FROM t_history) AS substantial;
SELECT count(*) AS overlapping FROM t_versions() x JOIN t_versions() y
  ON x.id = y.id AND x.valid && y.valid AND x.sys && y.sys AND (x.valid, x.sys) <> (y.valid, y.sys);

-- A replay, in one call or in several, gives at each instant the latest word that was known by then.
CREATE TABLE r (id int, a int, valid int4range);
SELECT enable_bitemporal('r', '{id}', 'valid');
CREATE TABLE log AS
SELECT id, pick(3) AS a, any_period() AS valid, timestamptz '2020-01-01' + day * interval '24 hours' AS known
FROM generate_series(1, 5) id, generate_series(1, 60) day WHERE pick(id + day * 0) = 0;
SELECT bool_and(temporal_merge('r', 'SELECT * FROM log WHERE extract(month FROM known) = $1 ORDER BY random()', 'known', ARRAY[month::text]) > 0)
FROM generate_series(1, 2) month;
CREATE VIEW days AS SELECT DISTINCT known AS day FROM log WHERE known < '2020-03-01';
CREATE VIEW replayed AS SELECT day, id, instant, a FROM days, r_as_of(day) JOIN instants ON valid @> instant;
CREATE VIEW logged AS SELECT DISTINCT ON (day, id, instant) day, id, instant, a
FROM days JOIN log ON known <= day JOIN instants ON valid @> instant ORDER BY day, id, instant, known DESC;
SELECT (SELECT count(*) FROM (TABLE replayed EXCEPT ALL TABLE logged) d) AS invented,
       (SELECT count(*) FROM (TABLE logged EXCEPT ALL TABLE replayed) d) AS lost,
       (SELECT count(*) > 5000 FROM logged) AS substantial;

SET client_min_messages = warning;
DROP SCHEMA table_random CASCADE;
