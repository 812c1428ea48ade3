CREATE SCHEMA table_enable;
SET search_path = table_enable, public;
SET datestyle = iso; SET timezone = 'UTC';
\set SHOW_CONTEXT never

-- Bad input changes nothing.
CREATE TABLE t (id int, v text, doc json, spot point, tags int[], valid int4range, amounts numrange);
CREATE VIEW a_view AS SELECT 1 AS id;
SELECT enable_bitemporal('t', '{nothing}', 'valid');
SELECT enable_bitemporal('t', '{id}', 'nothing');
SELECT enable_bitemporal('t', '{id}', 'amounts');
SELECT enable_bitemporal('t', '{doc}', 'valid');
SELECT enable_bitemporal('t', '{tags}', 'valid');
SELECT enable_bitemporal('t', '{id}', 'valid', 'v');
SELECT enable_bitemporal('t', '{id,valid}', 'valid');
SELECT enable_bitemporal('t', '{id,id}');
SELECT enable_bitemporal('t', '{id,NULL}');
SELECT enable_bitemporal('t', '{}');
SELECT enable_bitemporal('t');
SELECT enable_bitemporal('a_view', '{id}');
SELECT enable_bitemporal(NULL);
SELECT enable_bitemporal(1);
SELECT disable_bitemporal('t');
INSERT INTO t (id, valid) VALUES (1, '[1,5)'), (1, '[4,9)');
SELECT enable_bitemporal('t', '{id}', 'valid');
UPDATE t SET valid = 'empty' WHERE valid @> 8;
SELECT enable_bitemporal('t', '{id}', 'valid');
UPDATE t SET id = NULL, valid = '[5,9)' WHERE isempty(valid);
SELECT enable_bitemporal('t', '{id}', 'valid');
DELETE FROM t WHERE id IS NULL;
ALTER TABLE t ADD PRIMARY KEY (id);
SELECT enable_bitemporal('t', '{id}', 'valid');
ALTER TABLE t DROP CONSTRAINT t_pkey;
CREATE TABLE heir () INHERITS (t);
SELECT enable_bitemporal('t', '{id}', 'valid');
DROP TABLE heir;
CREATE FUNCTION t_versions() RETURNS int RETURN 1;
SELECT enable_bitemporal('t', '{id}', 'valid');
DROP FUNCTION t_versions;
CREATE TABLE t_history (remark text);
SELECT enable_bitemporal('t', '{id}', 'valid');
DROP TABLE t_history;
SELECT (SELECT count(*) FROM pg_attribute WHERE attrelid = 't'::regclass AND attname = 'sys') AS sys_columns,
       (SELECT count(*) FROM pg_trigger WHERE tgrelid = 't'::regclass) AS triggers;
SELECT enable_bitemporal('t', '{id}', 'valid');
SELECT enable_bitemporal('t', '{id}', 'valid');
SELECT enable_bitemporal('t_history', '{id}', 'valid');

-- The table's own constraint serves if it matches, whatever its access method and order of columns.
CREATE TABLE own (id int, valid int4range, v int, EXCLUDE USING gist (valid WITH &&, id WITH =), PRIMARY KEY (id, valid));
CREATE TABLE md (id text, valid int4range, v int, EXCLUDE USING mdindex (id WITH =, valid WITH &&));
CREATE TABLE lax (id int, valid int4range, v int, EXCLUDE USING gist (id WITH =, valid WITH &&) WHERE (v > 0));
SELECT enable_bitemporal('own', valid => 'valid'), enable_bitemporal('md', '{id}', 'valid'), enable_bitemporal('lax', '{id}', 'valid');
SELECT tbl, key, (SELECT count(*) FROM pg_constraint WHERE conrelid = tbl AND contype = 'x') AS exclusions,
       temporal_merge(tbl, $$SELECT 1 AS id, 1 AS v, '[0,9)' AS valid$$) + temporal_merge(tbl, $$SELECT 1 AS id, 2 AS v, '[3,12)' AS valid$$)
         + for_portion_of('[1,2)', format('UPDATE %s SET v = 3', tbl)) AS written
FROM bitemporal_tables WHERE tbl IN ('own', 'md', 'lax') ORDER BY tbl::text;
SELECT v, valid FROM md ORDER BY valid;

-- What happens while a table is disabled does not leak into its past.
CREATE TABLE pause (id int PRIMARY KEY, x int);
SELECT enable_bitemporal('pause');
INSERT INTO pause VALUES (1, 1), (2, 1);
SELECT bitemporal_settled() AS before \gset
CREATE VIEW paused AS SELECT id FROM pause_versions();
SELECT disable_bitemporal('pause');
DROP VIEW paused;
SELECT disable_bitemporal('pause');
UPDATE pause SET x = 2 WHERE id = 1; DELETE FROM pause WHERE id = 2;
ALTER TABLE pause ADD y int;
INSERT INTO pause VALUES (3, 1);
SELECT bitemporal_settled() AS during \gset
SELECT enable_bitemporal('pause');
UPDATE pause SET x = 3 WHERE id = 1;
SELECT id, x, sys @> :'before'::timestamptz AS before, sys @> :'during'::timestamptz AS during, upper_inf(sys) AS now
FROM pause_versions() ORDER BY id, sys;
SELECT disable_bitemporal('pause', drop_history => true);
SELECT to_regclass('pause_history'), to_regproc('pause_as_of'), count(*) AS rows, count(sys) AS stamps FROM pause;
TRUNCATE pause;

-- A system period and a history of another extension's making are adopted, once they are sound.
CREATE TABLE old (id int PRIMARY KEY, x int, known tstzrange NOT NULL DEFAULT tstzrange(now(), NULL));
CREATE TABLE old_history (known tstzrange, x bigint, id int PRIMARY KEY, extra int);
INSERT INTO old VALUES (1, 3, '[2022-01-01,infinity)');
CREATE PROCEDURE adopt() LANGUAGE sql AS $$ SELECT enable_bitemporal('old', sys => 'known') $$;
CALL adopt();
ALTER TABLE old_history ALTER x TYPE int;
CALL adopt();
ALTER TABLE old_history DROP extra;
CALL adopt();
ALTER TABLE old_history DROP CONSTRAINT old_history_pkey;
INSERT INTO old_history VALUES ('[2020-01-01,2021-01-01)', 1, 1), ('[2021-01-01,)', 2, 1);
CALL adopt();
UPDATE old_history SET known = '[2021-01-01,2999-01-01)' WHERE x = 2;
CALL adopt();
UPDATE old_history SET known = '[2021-01-01,2022-01-02)' WHERE x = 2;
CALL adopt();
UPDATE old_history SET known = '[2021-01-01,2022-01-01)' WHERE x = 2;
CALL adopt();
SELECT id, x, known FROM old_as_of('infinity');
INSERT INTO old VALUES (2, 1); UPDATE old SET x = 4 WHERE id = 1;
SELECT day::date, id, x FROM unnest('{2020-06-01, 2021-06-01, 2022-06-01}'::timestamptz[]) day, old_as_of(day) ORDER BY day;

-- Without its history, a table cannot be written.
ALTER EVENT TRIGGER bitemporal_ddl_drop DISABLE;
DROP TABLE old_history;
ALTER EVENT TRIGGER bitemporal_ddl_drop ENABLE ALWAYS;
INSERT INTO old VALUES (3, 1);
SELECT disable_bitemporal('old');
CALL adopt();
INSERT INTO old VALUES (3, 1);

-- Settings that cannot be read are not stored, since they would break the view for everyone.
CREATE TABLE handmade (id int);
CREATE TRIGGER bitemporal_record AFTER INSERT ON handmade FOR EACH ROW EXECUTE FUNCTION bitemporal_record('2');
CREATE TRIGGER disguised AFTER INSERT ON handmade FOR EACH ROW EXECUTE FUNCTION bitemporal_record('1');
ALTER TRIGGER disguised ON handmade RENAME TO bitemporal_record;

-- Names of any shape work, or are refused if they cannot fit.
CREATE SCHEMA "Odd ""Schema""";
CREATE TABLE "Odd ""Schema"""."Ταμείο; 'x' %s" ("Key ""1""" varchar(5), "v$1%" int, "Gültig bis" int4range, "step" int);
\set odd '"Odd ""Schema"""."Ταμείο; ''x'' %s"'
SELECT enable_bitemporal(:'odd', ARRAY['Key "1"'], 'Gültig bis', 'Sys\''s');
SELECT temporal_merge(:'odd', $$SELECT 'k' AS "Key ""1""", 1 AS "v$1%", '[0,9)' AS "Gültig bis"$$);
SELECT temporal_merge(:'odd', $$SELECT 'k' AS "Key ""1""", 2 AS "v$1%", '[5,9)' AS "Gültig bis"$$);
ALTER TABLE :odd ADD "a%b" int;
SELECT for_portion_of('[0,1)', 'DELETE FROM ' || :'odd');
SELECT "v$1%", "Gültig bis" FROM "Odd ""Schema"""."Ταμείο; 'x' %s_versions"() ORDER BY 2;
SELECT erase_history(:'odd', key => '{"Key \"1\"": "k"}');
CREATE TABLE a_name_of_fifty_four_bytes_which_is_the_longest_to_fit (a_column_with_a_name_of_sixty_three_bytes_which_is_the_longest_ int PRIMARY KEY);
CREATE TABLE a_name_of_fifty_five_bytes_which_is_one_too_many_to_fit (id int PRIMARY KEY);
SELECT enable_bitemporal('a_name_of_fifty_four_bytes_which_is_the_longest_to_fit');
SELECT enable_bitemporal('a_name_of_fifty_five_bytes_which_is_one_too_many_to_fit');
ALTER TABLE own RENAME TO another_name_of_fifty_five_bytes_that_does_not_fit_here;

-- The replica identity is the whole row, unless a column cannot be compared or is not published.
CREATE TABLE derived (id int, valid int4range, twice int GENERATED ALWAYS AS (id * 2) STORED);
SELECT enable_bitemporal('derived', '{id}', 'valid');
SELECT relname, relreplident FROM pg_class WHERE oid = ANY ('{t, t_history, own, derived, derived_history}'::regclass[]) ORDER BY 1;

-- Temporary and unlogged tables.
CREATE TEMP TABLE brief (id int PRIMARY KEY, x int);
CREATE UNLOGGED TABLE loose (id int PRIMARY KEY, x int);
SELECT enable_bitemporal('brief'), enable_bitemporal('loose');
INSERT INTO brief VALUES (1, 1); UPDATE brief SET x = 2;
SELECT count(*) FROM pg_temp.brief_versions();
ALTER TABLE loose SET LOGGED;
SELECT relpersistence FROM pg_class WHERE oid = 'loose_history'::regclass;

SET client_min_messages = warning;
DROP SCHEMA table_enable, "Odd ""Schema""" CASCADE;
