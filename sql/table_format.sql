-- Tables in version 1 of their settings, as pg_dump restores them. Users' catalogs and dumps hold these, so every release
-- must read them: add samples here, and never change one.
SET timezone = 'UTC';
SET datestyle = 'ISO';
SET client_min_messages = warning;
BEGIN;
CREATE EXTENSION IF NOT EXISTS btree_gist;
CREATE SCHEMA table_format;
SET LOCAL search_path = table_format, public;
SET LOCAL check_function_bodies = off;

CREATE TABLE plan (id integer, region text, fee integer, valid daterange, known tstzrange NOT NULL);
CREATE TABLE member (id integer, plan integer, region text, valid daterange, sys tstzrange NOT NULL);
CREATE TABLE note (id integer NOT NULL, body text, sys tstzrange NOT NULL);
CREATE FUNCTION note_as_of(known_at timestamp with time zone) RETURNS SETOF note LANGUAGE sql STABLE PARALLEL SAFE
  AS $_$SELECT * FROM (SELECT id, body, sys FROM table_format.note UNION ALL SELECT id, body, sys FROM table_format.note_history) versions WHERE sys OPERATOR(pg_catalog.@>) $1$_$;
CREATE FUNCTION note_versions() RETURNS SETOF note LANGUAGE sql STABLE PARALLEL SAFE
  AS $$SELECT id, body, sys FROM table_format.note UNION ALL SELECT id, body, sys FROM table_format.note_history$$;
CREATE TABLE plan_history (id integer, region text, fee integer, valid daterange, known tstzrange);
CREATE TABLE member_history (id integer, plan integer, region text, valid daterange, sys tstzrange);
CREATE TABLE note_history (id integer, body text, sys tstzrange);

INSERT INTO plan VALUES (1, 'north', 10, '[2024-01-01,)', '[2024-01-01,)');
INSERT INTO member VALUES (7, 1, 'north', '[2024-02-01,2024-06-01)', '[2024-02-01,)');
INSERT INTO note VALUES (1, 'second', '[2024-03-01,)');
INSERT INTO note_history VALUES (1, 'first', '[2024-01-01,2024-03-01)');

ALTER TABLE ONLY plan ADD CONSTRAINT plan_id_region_valid_excl EXCLUDE USING gist (id WITH =, region WITH =, valid WITH &&);
ALTER TABLE ONLY member ADD CONSTRAINT member_id_valid_excl EXCLUDE USING gist (id WITH =, valid WITH &&);
ALTER TABLE ONLY note ADD CONSTRAINT note_pkey PRIMARY KEY (id);
CREATE INDEX note_history_id_upper_idx ON note_history USING btree (id, upper(sys));
CREATE TRIGGER bitemporal_guard BEFORE TRUNCATE ON note FOR EACH STATEMENT EXECUTE FUNCTION bitemporal_guard();
CREATE TRIGGER bitemporal_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON note_history
  FOR EACH STATEMENT EXECUTE FUNCTION bitemporal_guard();
CREATE TRIGGER bitemporal_record AFTER INSERT OR DELETE OR UPDATE ON plan
  FOR EACH ROW EXECUTE FUNCTION bitemporal_record('1', 'known', 'valid', 'id', 'region');
CREATE TRIGGER bitemporal_record AFTER INSERT OR DELETE OR UPDATE ON member
  FOR EACH ROW EXECUTE FUNCTION bitemporal_record('1', 'sys', 'valid', 'id');
CREATE TRIGGER bitemporal_record AFTER INSERT OR DELETE OR UPDATE ON note
  FOR EACH ROW EXECUTE FUNCTION bitemporal_record('1', 'sys', '', 'id');
CREATE CONSTRAINT TRIGGER member_plan_tfkey AFTER INSERT OR UPDATE ON member FROM plan
  FOR EACH ROW EXECUTE FUNCTION bitemporal_check_child('1', 'plan', 'region');
CREATE CONSTRAINT TRIGGER member_plan_tfkey_parent AFTER DELETE OR UPDATE ON plan FROM member
  FOR EACH ROW EXECUTE FUNCTION bitemporal_check_parent('1', 'member_plan_tfkey');
CREATE TRIGGER "~bitemporal_stamp" BEFORE INSERT OR DELETE OR UPDATE ON plan FOR EACH ROW EXECUTE FUNCTION bitemporal_stamp();
CREATE TRIGGER "~bitemporal_stamp" BEFORE INSERT OR DELETE OR UPDATE ON member FOR EACH ROW EXECUTE FUNCTION bitemporal_stamp();
CREATE TRIGGER "~bitemporal_stamp" BEFORE INSERT OR DELETE OR UPDATE ON note FOR EACH ROW EXECUTE FUNCTION bitemporal_stamp();

SELECT * FROM bitemporal_tables WHERE tbl::text IN ('plan', 'member', 'note') ORDER BY tbl::text;

-- They keep versions, follow a schema change, and are guarded.
SELECT for_portion_of('[2024-03-01,)', 'UPDATE plan SET fee = 12');
SELECT fee, valid FROM plan ORDER BY valid;
SELECT fee, valid, lower(known) FROM plan_history;
UPDATE note SET body = 'third';
ALTER TABLE note RENAME body TO text;
SELECT text FROM note_versions() ORDER BY sys;
SELECT text FROM note_as_of('2024-02-01');
\set ON_ERROR_ROLLBACK on
\set VERBOSITY terse
DELETE FROM note_history;
INSERT INTO member VALUES (8, 1, 'south', '[2024-02-01,)');
DELETE FROM plan WHERE fee = 12;
ROLLBACK;
