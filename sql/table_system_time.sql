CREATE SCHEMA table_system_time;
SET search_path = table_system_time, public;
CREATE TABLE t (id int PRIMARY KEY, x int);
INSERT INTO t VALUES (1, 1);
SELECT enable_bitemporal('t');
SELECT * FROM bitemporal_tables WHERE tbl = 't'::regclass;

-- Each key's versions, and whether each starts where the one before ends.
CREATE VIEW story AS
SELECT id, string_agg(x || CASE WHEN upper_inf(sys) THEN '...' ELSE '' END, ' ' ORDER BY sys) AS versions,
       bool_and(NOT isempty(sys) AND coalesce(lower(sys) = previous_end, true)) AS seamless
FROM (SELECT *, lag(upper(sys)) OVER (PARTITION BY id ORDER BY sys) AS previous_end FROM t_versions()) v
GROUP BY id ORDER BY id;

-- An existing row is kept, and as-of answers do not change.
SELECT bitemporal_settled() AS first \gset
UPDATE t SET x = 2;
SELECT (SELECT x FROM t_as_of(:'first')) AS "then", (SELECT x FROM t_as_of('infinity')) AS latest,
       (SELECT x FROM t_as_of(bitemporal_settled())) AS settled, (SELECT x FROM t_as_of('2000-01-01')) AS long_ago;

-- An update that changes nothing leaves no version.
UPDATE t SET x = 2; UPDATE t SET x = 2; UPDATE t SET x = 2; UPDATE t SET x = 2, sys = sys;
TABLE story;

-- A transaction has one stamp, and leaves one version, savepoints or not.
BEGIN;
INSERT INTO t VALUES (2, 1); UPDATE t SET x = 2 WHERE id = 2; UPDATE t SET x = 3 WHERE id = 2;
SAVEPOINT a;
INSERT INTO t VALUES (3, 1); UPDATE t SET x = 10 WHERE id = 1;
ROLLBACK TO a;
INSERT INTO t VALUES (3, 2);
SAVEPOINT b;
UPDATE t SET x = x + 1 WHERE id IN (1, 3);
RELEASE b;
UPDATE t SET x = x + 1 WHERE id IN (1, 3);
INSERT INTO t VALUES (4, 1); DELETE FROM t WHERE id = 4;
SELECT bool_and(sys = tstzrange(bitemporal_now(), NULL)) AS one_stamp, bitemporal_settled() < bitemporal_now() AS unsettled FROM t;
COMMIT;
TABLE story;

-- Update, then delete: the earlier version is closed once.
BEGIN;
UPDATE t SET x = 99 WHERE id = 2; DELETE FROM t WHERE id = 2;
COMMIT;
TABLE story;

-- Every kind of statement closes one version for each row that it really changes.
INSERT INTO t VALUES (1, 5), (3, 4), (5, 1) ON CONFLICT (id) DO UPDATE SET x = excluded.x;
INSERT INTO t VALUES (1, 6), (6, 1) ON CONFLICT DO NOTHING;
MERGE INTO t USING (VALUES (1, 5), (3, 5), (5, NULL), (7, 1)) s (id, x) ON t.id = s.id
  WHEN MATCHED AND s.x IS NULL THEN DELETE WHEN MATCHED THEN UPDATE SET x = s.x WHEN NOT MATCHED THEN INSERT VALUES (id, x);
COPY t (id, x) FROM stdin;
8	1
9	1
\.
WITH gone AS (DELETE FROM t WHERE id = 9 RETURNING x) UPDATE t SET x = 2 WHERE id = 8;
UPDATE t SET id = 10 WHERE id = 6;
TABLE story;

-- A key that has no hash function: an insertion, then an update of another key, is no upsert.
CREATE TABLE flags (id bit(2) PRIMARY KEY, x int);
SELECT enable_bitemporal('flags');
INSERT INTO flags VALUES ('01', 1);
WITH added AS (INSERT INTO flags VALUES ('10', 2) RETURNING x) UPDATE flags SET x = added.x FROM added;
SELECT count(*) AS rows, count(DISTINCT sys) AS stamps FROM flags;

-- A failure halfway leaves nothing behind, also when it is caught.
DO $$ BEGIN
  UPDATE t SET x = 100, id = nullif(id, 8);
EXCEPTION WHEN not_null_violation THEN
  UPDATE t SET x = 2 WHERE id = 7;
END $$;
SELECT * FROM story WHERE id IN (1, 7);

-- Users cannot set system time.
UPDATE t SET sys = '[2000-01-01,)' WHERE id = 1;
UPDATE t SET sys = DEFAULT WHERE id = 1;
INSERT INTO t VALUES (20, 1, '[2000-01-01,)');

-- Nor can they truncate, or write to the history.
TRUNCATE t;
TRUNCATE t_history;
INSERT INTO t_history VALUES (1, 1, '[2000-01-01,2001-01-01)');
\set VERBOSITY terse
UPDATE t_history SET x = 0;
DELETE FROM t_history;
COPY t_history FROM stdin;
\.
\set VERBOSITY default

-- The functions are inlined, so a filter reaches both indexes.
SET enable_seqscan = off; SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT x FROM t_as_of(bitemporal_settled()) WHERE id = 1;
RESET enable_seqscan; RESET enable_bitmapscan;

-- Columns with no equality, generated and identity columns, and TOASTed values.
CREATE TABLE odd (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, doc json, place point, n numeric,
                  twice numeric GENERATED ALWAYS AS (n * 2) STORED, big text);
ALTER TABLE odd ALTER big SET STORAGE EXTERNAL;
SELECT enable_bitemporal('odd');
INSERT INTO odd (doc, place, n, big) VALUES ('{"a": 1}', '(1,1)', 1, repeat('a', 100000));
UPDATE odd SET doc = '{"a": 1}', place = '(1,1)', big = repeat('a', 100000);
UPDATE odd SET doc = '{"a": 2}';
UPDATE odd SET place = '(2,2)', n = 1.0;
UPDATE odd SET big = repeat('b', 100000);
DELETE FROM odd;
VACUUM FULL odd;
SELECT id, doc, place, n, twice, length(big), right(big, 1) FROM odd_versions() ORDER BY sys;

-- Other BEFORE triggers, early or late in the order of firing, change or cancel the write.
CREATE TABLE meddled (id int PRIMARY KEY, x int);
SELECT enable_bitemporal('meddled');
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  IF TG_OP = 'DELETE' OR NEW.x = -1 THEN RETURN NULL; END IF;
  IF NEW.x = -2 THEN NEW.sys = '[2000-01-01,)'; END IF;
  NEW.x = NEW.x * 10;
  RETURN NEW;
END $$;
INSERT INTO meddled VALUES (1, 1);
CREATE TRIGGER zzz BEFORE UPDATE OR DELETE ON meddled FOR EACH ROW EXECUTE FUNCTION meddle();
UPDATE meddled SET x = 2; UPDATE meddled SET x = -1; UPDATE meddled SET x = 2; UPDATE meddled SET x = x; DELETE FROM meddled;
ALTER TRIGGER zzz ON meddled RENAME TO "~~last";
UPDATE meddled SET x = 3; UPDATE meddled SET x = -1; UPDATE meddled SET x = x; DELETE FROM meddled;
\set VERBOSITY sqlstate
UPDATE meddled SET x = -2;
\set VERBOSITY default
SELECT array_agg(x ORDER BY sys) FROM meddled_versions();

-- An AFTER trigger that writes the row again, before or after ours has run.
CREATE TABLE echoed (id int PRIMARY KEY, x int);
SELECT enable_bitemporal('echoed');
CREATE FUNCTION echo() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE echoed SET x = x + 1; RETURN NULL; END $$;
CREATE TRIGGER a AFTER UPDATE ON echoed FOR EACH ROW WHEN (NEW.x = 10) EXECUTE FUNCTION echo();
CREATE TRIGGER z AFTER UPDATE ON echoed FOR EACH ROW WHEN (NEW.x = 20) EXECUTE FUNCTION echo();
INSERT INTO echoed VALUES (1, 1); UPDATE echoed SET x = 10; UPDATE echoed SET x = 20;
SELECT array_agg(x ORDER BY sys) FROM echoed_versions();

-- All calls in one statement agree on the settled instant.
SELECT count(DISTINCT instant) FROM (SELECT bitemporal_settled() AS instant FROM generate_series(1, 1000) OFFSET 0) calls;

SET client_min_messages = warning;
DROP SCHEMA table_system_time CASCADE;
