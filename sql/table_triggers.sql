-- Portion writes and merges among users' triggers and deferred constraints, and our triggers in the wrong places.
CREATE SCHEMA table_triggers;
SET search_path = table_triggers, public;
\set SHOW_CONTEXT never
CREATE TABLE t (id text, v text, valid int4range);
SELECT enable_bitemporal('t', '{id}', 'valid');
CREATE VIEW now AS SELECT id, string_agg(v || valid, ' ' ORDER BY valid) AS rows FROM t GROUP BY id ORDER BY id;
CREATE FUNCTION put(id text, rows text) RETURNS bigint LANGUAGE sql
  AS $f$ SELECT temporal_merge('t', format('SELECT %L AS id, * FROM (VALUES %s) s (v, valid)', id, rows)) $f$;
INSERT INTO t SELECT id, '-', '[0,100)' FROM unnest('{a,b,c,d,e}'::text[]) id;

CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  IF NEW.v = 'wide' THEN NEW.valid = int4range(lower(NEW.valid) - 1, upper(NEW.valid)); END IF;
  RETURN CASE NEW.v WHEN 'old' THEN OLD WHEN 'no' THEN NULL ELSE NEW END;
END $$;
CREATE TRIGGER meddle BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION meddle();

-- A trigger cannot make a key hold twice by moving a row onto its own leftovers.
SELECT for_portion_of('[10,20)', $$UPDATE t SET v = 'wide' WHERE id = 'a'$$);
\set VERBOSITY sqlstate
SELECT put('a', $$('wide', '[10,20)')$$);
SELECT put('a', $$('yes', '[10,20)'), ('wide', '[30,40)')$$);
\set VERBOSITY default

-- A write that it refuses, with NULL or with OLD, leaves the row whole and the merge's other rows in force.
SELECT for_portion_of('[10,20)', $$UPDATE t SET v = 'old' WHERE id = 'b'$$), put('b', $$('old', '[10,20)'), ('no', '[30,40)')$$);
SELECT put('c', $$('no', '[0,5)'), ('old', '[10,20)'), ('x', '[30,40)'), ('y', '[40,50)')$$);
SELECT put('d', $$('no', '[10,20)'), ('x', '[20,100)')$$);
TABLE now;
SELECT id, v, valid FROM t_history ORDER BY id;
DROP TRIGGER meddle ON t;

-- Nor can a function write where a leftover is about to go.
CREATE FUNCTION squat() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  IF NOT EXISTS (SELECT FROM t WHERE id = 'a') THEN INSERT INTO t VALUES ('a', 'squat', '[0,5)'); END IF;
  IF NOT EXISTS (SELECT FROM t WHERE id = 'e') THEN INSERT INTO t VALUES ('e', 'squat', '[0,5)'); END IF;
  RETURN OLD;
END $$;
CREATE TRIGGER squat BEFORE DELETE ON t FOR EACH ROW EXECUTE FUNCTION squat();
\set VERBOSITY sqlstate
SELECT for_portion_of('[10,20)', $$DELETE FROM t WHERE id IN ('a', 'e')$$);
DROP TRIGGER squat ON t;

-- A deferred constraint is checked on every piece of a row, and each replayed version knows its table.
CREATE TABLE booking (id int, room int, v int, valid int4range, CHECK (tableoid = 'booking'::regclass));
SELECT enable_bitemporal('booking', '{id}', 'valid');
ALTER TABLE booking ADD EXCLUDE USING mdindex (room WITH =, valid WITH &&) DEFERRABLE INITIALLY DEFERRED;
BEGIN;
INSERT INTO booking VALUES (1, 1, 0, '[5,6)'), (2, 1, 0, '[0,10)');
SELECT temporal_merge('booking', $$SELECT 2 AS id, * FROM (VALUES (1, '[0,5)'), (2, '[5,10)')) s (v, valid)$$);
COMMIT;
SELECT temporal_merge('booking', $$SELECT 3 AS id, v, '[0,1)' AS valid, make_date(2020, v, 1) AS known FROM generate_series(1, 2) v$$, 'known');
\set VERBOSITY default

-- Rows with a NULL key, loaded past the triggers, can be split and deleted.
CREATE TABLE child (id int, parent text, valid int4range);
SELECT enable_bitemporal('child', '{id}', 'valid'), add_temporal_foreign_key('child', '{parent}', 't');
SET session_replication_role = replica;
INSERT INTO t VALUES (NULL, '?', '[0,9)', '[2020-01-01,)');
RESET session_replication_role;
SELECT for_portion_of('[0,5)', $$UPDATE t SET id = 'f' WHERE id IS NULL$$);
DELETE FROM t WHERE id IS NULL;
SELECT * FROM now WHERE id = 'f' OR id IS NULL;

-- Our functions as triggers of the user's.
CREATE TRIGGER stray AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION bitemporal_check_child('1', 'id');
INSERT INTO t VALUES ('g', '-', '[0,1)');
CREATE VIEW facade AS TABLE t;
CREATE TRIGGER bitemporal_record AFTER DELETE ON facade EXECUTE FUNCTION bitemporal_record('1', 'sys', 'valid', 'id');
CREATE TRIGGER "~bitemporal_stamp" BEFORE UPDATE ON facade EXECUTE FUNCTION bitemporal_stamp();
SELECT for_portion_of('[1,2)', 'DELETE FROM facade');
SELECT temporal_merge('facade', $$SELECT 'a' AS id, '[1,2)' AS valid$$);
CREATE FOREIGN DATA WRAPPER table_triggers;
CREATE SERVER table_triggers FOREIGN DATA WRAPPER table_triggers;
CREATE FOREIGN TABLE far (id text, valid int4range, sys tstzrange) SERVER table_triggers;
CREATE TRIGGER bitemporal_record AFTER DELETE ON far FOR EACH ROW EXECUTE FUNCTION bitemporal_record('1', 'sys', 'valid', 'id');
CREATE TRIGGER "~bitemporal_stamp" BEFORE DELETE ON far FOR EACH ROW EXECUTE FUNCTION bitemporal_stamp();
SELECT temporal_merge('far', $$SELECT 'a' AS id, '[1,2)' AS valid$$);

-- A parallel worker does not get a stamp of its own.
CREATE FUNCTION mislabelled() RETURNS timestamptz LANGUAGE plpgsql PARALLEL SAFE AS $$ BEGIN RETURN bitemporal_now(); END $$;
SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SELECT id FROM t WHERE lower(sys) > mislabelled();

SET client_min_messages = warning;
DROP SCHEMA table_triggers CASCADE;
DROP FOREIGN DATA WRAPPER table_triggers CASCADE;
