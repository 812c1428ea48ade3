CREATE SCHEMA table_portion;
SET search_path = table_portion, public;
SET datestyle = iso; SET timezone = 'UTC';
CREATE TABLE t (id int, v text, valid int4range);
SELECT enable_bitemporal('t', '{id}', 'valid');
CREATE VIEW now AS SELECT id, string_agg(v || valid, ' ' ORDER BY valid) AS rows FROM t GROUP BY id ORDER BY id;

-- A gap stays a gap.
INSERT INTO t VALUES (1, 'old', '[10,40)'), (1, 'old', '[50,80)'), (2, 'a', '(,)');
SELECT for_portion_of('[20,)', $$UPDATE t SET v = 'new' WHERE id = 1$$);
TABLE now;
SELECT id, v, valid FROM t_history ORDER BY valid;

-- Typed and untyped portions, parameters, and a deletion from the middle.
SELECT for_portion_of(int4range(0, 5), 'UPDATE t SET v = $1 WHERE id = $2', ARRAY['it''s', '2']);
PREPARE cut AS SELECT for_portion_of($1, 'DELETE FROM t WHERE id = 2');
EXECUTE cut('(1,3]');
SELECT * FROM now WHERE id = 2;

-- A row that does not change is matched, but neither split nor versioned. An empty portion matches nothing.
SELECT count(*) AS closed FROM t_history \gset
SELECT for_portion_of('[55,60)', $$UPDATE t SET v = 'new'$$), for_portion_of('empty', 'DELETE FROM t');
SELECT count(*) - :closed AS closed_since FROM t_history;
TABLE now;

-- A join that matches a row twice splits it once; subqueries, aliases and a new key work.
SELECT for_portion_of('[60,70)', $$UPDATE t x SET (v) = (SELECT x.v || '!') FROM (VALUES (1), (1)) s (id) WHERE x.id = s.id$$);
SELECT for_portion_of('[12,14)', $$WITH k AS (SELECT 1 AS id) DELETE FROM t USING k, generate_series(1, 3) WHERE t.id = k.id$$);
SELECT for_portion_of('[72,74)', 'UPDATE t SET id = 3 WHERE id = 1');
SELECT * FROM now WHERE id <> 2;
SELECT for_portion_of('[72,74)', 'UPDATE t SET id = 3 WHERE id = 2');

-- Calls in one statement see each other, and the statement is evaluated once.
CREATE SEQUENCE calls;
INSERT INTO t VALUES (4, '-', '[0,9)');
SELECT sum(for_portion_of(int4range(i, i + 3), $$UPDATE t SET v = v || nextval('calls') WHERE id = 4$$))
FROM generate_series(1, 3, 2) i;
SELECT id, regexp_replace(rows, '\d(?=\d*\[)', '#', 'g'), currval('calls') FROM now WHERE id = 4;

-- A cancelled write leaves its row whole. Leftovers fire AFTER triggers only, when all pieces are in place.
CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  RAISE NOTICE '% % %, covered %', TG_WHEN, TG_OP, NEW.valid, (SELECT range_agg(valid) FROM t WHERE id = 5);
  RETURN CASE WHEN NEW.v <> 'cancel' THEN NEW END;
END $$;
INSERT INTO t VALUES (5, 'a', '[0,9)');
CREATE TRIGGER tell_before BEFORE INSERT OR UPDATE OR DELETE ON t FOR EACH ROW EXECUTE FUNCTION tell();
CREATE TRIGGER tell_after AFTER INSERT OR UPDATE ON t FOR EACH ROW EXECUTE FUNCTION tell();
SELECT for_portion_of('[3,5)', $$UPDATE t SET v = 'cancel' WHERE id = 5$$), for_portion_of('[3,5)', 'DELETE FROM t WHERE id = 5');
SELECT for_portion_of('[3,5)', $$UPDATE t SET v = 'b' WHERE id = 5$$);
SELECT * FROM now WHERE id = 5;
CREATE FUNCTION count_new() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  RAISE NOTICE '% of % rows', TG_OP, (SELECT count(*) FROM written);
  RETURN NULL;
END $$;
DROP TRIGGER tell_before ON t; DROP TRIGGER tell_after ON t;
CREATE TRIGGER inserted AFTER INSERT ON t REFERENCING NEW TABLE written FOR EACH ROW EXECUTE FUNCTION count_new();
CREATE TRIGGER updated AFTER UPDATE ON t REFERENCING NEW TABLE written EXECUTE FUNCTION count_new();
SELECT for_portion_of('[1,8)', $$UPDATE t SET v = 'c' WHERE id = 5$$);
DROP TRIGGER inserted ON t; DROP TRIGGER updated ON t;

-- Brackets mean what they say, and nothing is left over at infinity.
CREATE TABLE d (id int, v text, valid daterange, days int GENERATED ALWAYS AS (CASE WHEN isfinite(upper(valid)) THEN upper(valid) - lower(valid) END) STORED);
SELECT enable_bitemporal('d', '{id}', 'valid');
INSERT INTO d VALUES (1, 'a', '[2024-01-01,infinity]'), (2, 'a', '[2024-01-01,)');
SELECT for_portion_of('[2024-02-01,infinity)', $$UPDATE d SET v = 'b'$$);
SELECT id, v, valid, days FROM d ORDER BY id, valid;
CREATE TABLE ts (id int, v text, valid tstzrange);
SELECT enable_bitemporal('ts', '{id}', 'valid');
INSERT INTO ts VALUES (1, 'a', '[2024-01-01,2024-02-01]'), (1, 'b', '(2024-02-01,2024-03-01]');
SELECT for_portion_of('(2024-01-15,2024-02-01]', $$UPDATE ts SET v = 'c'$$);
SELECT v, valid FROM ts ORDER BY valid;

-- Constraints and domains hold for leftovers too.
CREATE DOMAIN long_period AS int8range CHECK (upper(VALUE) - lower(VALUE) >= 2);
CREATE TABLE dom (id text, v int, valid long_period);
SELECT enable_bitemporal('dom', '{id}', 'valid');
INSERT INTO dom VALUES ('k', 1, '[0,10)');
SELECT for_portion_of('[1,5)', 'UPDATE dom SET v = 2');
SELECT for_portion_of('[2,5)', 'UPDATE dom SET v = 2');

-- Bad input changes nothing.
CREATE TABLE plain (id int, valid int4range);
CREATE TABLE timeless (id int PRIMARY KEY);
SELECT enable_bitemporal('timeless');
SELECT count(*) AS versions FROM t_versions() \gset
SELECT for_portion_of('[1,2)', 'SELECT 1');
SELECT for_portion_of('[1,2)', 'DELETE FROM t; DELETE FROM t');
SELECT for_portion_of('[1,2)', 'DELETE FROM t WHERE nothing = 1');
SELECT for_portion_of('[1,2)', 'DELETE FROM plain');
SELECT for_portion_of('[1,2)', 'DELETE FROM timeless');
SELECT for_portion_of('[1,2)', $$UPDATE t SET valid = '[1,3)'$$);
SELECT for_portion_of('[1,2)', 'DELETE FROM t RETURNING id');
SELECT for_portion_of('[1,2)', 'DELETE FROM t WHERE CURRENT OF c');
SELECT for_portion_of('[1,2)', 'WITH x AS (DELETE FROM plain) DELETE FROM t');
SELECT for_portion_of('[1,2)', 'DELETE FROM t WHERE id = $1');
SELECT for_portion_of(daterange(NULL, NULL), 'DELETE FROM t');
SELECT for_portion_of(NULL, 'DELETE FROM t');
CREATE RULE swallow AS ON DELETE TO t DO INSTEAD NOTHING;
SELECT for_portion_of('[1,2)', 'DELETE FROM t');
DROP RULE swallow ON t;
BEGIN READ ONLY; SELECT for_portion_of('[1,2)', 'DELETE FROM t'); ROLLBACK;
SET session_replication_role = replica;
SELECT for_portion_of('[1,2)', 'DELETE FROM t');
RESET session_replication_role;
INSERT INTO t VALUES (NULL, 'a', '[1,2)');
INSERT INTO t VALUES (9, 'a', NULL);
UPDATE t SET valid = 'empty' WHERE id = 3;
INSERT INTO d VALUES (9, 'a', '[infinity,)');
SELECT count(*) - :versions AS new_versions FROM t_versions();

SET client_min_messages = warning;
DROP SCHEMA table_portion CASCADE;
