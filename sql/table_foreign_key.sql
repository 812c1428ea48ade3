CREATE SCHEMA table_foreign_key;
CREATE ROLE regress_child_owner;
GRANT ALL ON SCHEMA table_foreign_key TO regress_child_owner;
SET search_path = table_foreign_key, public;
\set SHOW_CONTEXT never
CREATE TABLE parent (id int, v int, valid int4range) PARTITION BY LIST (id);
CREATE TABLE parent_1 PARTITION OF parent FOR VALUES IN (1);
CREATE TABLE parent_2 PARTITION OF parent FOR VALUES IN (2);
CREATE TABLE child (id int, parent int, label text, valid int4range);
SELECT enable_bitemporal('parent', '{id}', 'valid'), enable_bitemporal('child', '{id}', 'valid');
INSERT INTO parent VALUES (1, 0, '[1,3)'), (1, 0, '[3,5)');
INSERT INTO child VALUES (1, 1, '', '[2,6)');

-- Bad input, and rows that are not covered already.
CREATE TABLE plain (id int PRIMARY KEY);
SELECT add_temporal_foreign_key('child', '{parent}', 'plain');
SELECT enable_bitemporal('plain');
SELECT add_temporal_foreign_key('child', '{parent}', 'plain');
SELECT add_temporal_foreign_key('child', '{nothing}', 'parent');
SELECT add_temporal_foreign_key('child', '{label}', 'parent');
SELECT add_temporal_foreign_key('child', '{parent,id}', 'parent');
SELECT add_temporal_foreign_key('child', '{parent}', 'parent');
UPDATE child SET valid = '[2,5)';
SELECT add_temporal_foreign_key('child', '{parent}', 'parent');
SELECT add_temporal_foreign_key('child', '{parent}', 'parent');

-- The parent cannot give up an instant that a child needs.
DELETE FROM parent WHERE valid = '[1,3)';
\set VERBOSITY terse
UPDATE parent SET valid = '[1,2)' WHERE valid = '[1,3)';
UPDATE parent SET id = 2 WHERE valid = '[3,5)';
SELECT for_portion_of('[3,4)', 'DELETE FROM parent');

-- It may be split, merged over, or rearranged within a statement.
SELECT for_portion_of('[2,4)', 'UPDATE parent SET v = 1');
SELECT temporal_merge('parent', $$SELECT 1 AS id, i AS v, int4range(i, i + 1) AS valid FROM generate_series(2, 6) i$$);
WITH gone AS (DELETE FROM parent WHERE valid && '[2,5)' RETURNING id) INSERT INTO parent SELECT DISTINCT id, 9, int4range(2, 5) FROM gone;
SELECT for_portion_of('[1,2)', 'DELETE FROM parent');
SELECT id, v, valid FROM parent ORDER BY valid;

-- Children are checked however they are written. A NULL refers to nothing.
INSERT INTO child VALUES (2, 3, '', '[2,3)');
UPDATE child SET valid = '[1,5)';
SELECT for_portion_of('[3,4)', 'UPDATE child SET parent = 2');
SELECT temporal_merge('child', $$SELECT 1 AS id, 1 AS parent, '[4,8)' AS valid$$);
SELECT temporal_merge('child', $$SELECT 5 AS id, 1 AS parent, '[4,8)' AS valid, date '2020-01-01' AS known$$, 'known');
SELECT temporal_merge('child', $$SELECT 1 AS id, 1 AS parent, '[4,7)' AS valid$$);
INSERT INTO child VALUES (2, NULL, '', '(,)');

-- A table may refer to itself, and a merge is judged as a whole.
CREATE TABLE staff (name varchar(9), boss text, valid int4range);
SELECT enable_bitemporal('staff', '{name}', 'valid'), add_temporal_foreign_key('staff', '{boss}', 'staff');
INSERT INTO staff VALUES ('a', NULL, '[0,9)');
SELECT temporal_merge('staff', $$SELECT * FROM (VALUES ('a', 'z', '[2,4)'), ('z', NULL, '[2,4)')) s (name, boss, valid)$$);
DELETE FROM staff WHERE name = 'z';
DELETE FROM staff;
DROP TABLE staff, staff_history;

-- The key follows schema changes, or refuses them.
ALTER TABLE child RENAME parent TO owner; ALTER TABLE parent RENAME id TO number; ALTER TABLE parent RENAME TO elder;
INSERT INTO child VALUES (3, 2, '', '[2,3)');
DELETE FROM elder;
\set VERBOSITY default
ALTER TABLE child DROP owner;
ALTER TABLE child ALTER owner TYPE bigint;
ALTER TABLE child ALTER owner TYPE int USING owner + 1;
SELECT disable_bitemporal('elder');
DROP TABLE elder;
SELECT drop_temporal_foreign_key('child', 'nothing');
SELECT drop_temporal_foreign_key('child', 'child_parent_tfkey');
SELECT count(*) FROM pg_trigger WHERE tgrelid IN ('child'::regclass, 'elder'::regclass) AND tgconstraint <> 0;

-- Triggers made by hand: on a table without valid time, and with no parent.
CREATE TABLE timeless (id int PRIMARY KEY);
SELECT enable_bitemporal('timeless');
CREATE CONSTRAINT TRIGGER handmade AFTER INSERT ON timeless FROM elder
  FOR EACH ROW EXECUTE FUNCTION bitemporal_check_child('1', 'id');
INSERT INTO timeless VALUES (1);
DROP TRIGGER handmade ON timeless;
DROP TABLE timeless, timeless_history;
CREATE TRIGGER handmade AFTER INSERT ON child FOR EACH ROW EXECUTE FUNCTION bitemporal_check_child('1', 'owner');
SELECT drop_temporal_foreign_key('child', 'handmade');
DROP TRIGGER handmade ON child;

-- It takes REFERENCES, and no right to read the parent, whose row security it ignores.
ALTER TABLE child OWNER TO regress_child_owner;
ALTER TABLE elder ENABLE ROW LEVEL SECURITY;
SET ROLE regress_child_owner;
SELECT add_temporal_foreign_key('child', '{owner}', 'elder');
RESET ROLE;
GRANT REFERENCES ON elder TO regress_child_owner;
SET ROLE regress_child_owner;
SELECT add_temporal_foreign_key('child', '{owner}', 'elder');
INSERT INTO child VALUES (3, 1, '', '[2,3)');
INSERT INTO child VALUES (4, 1, '', '[2,30)');
DROP TABLE child, child_history;
RESET ROLE;
DELETE FROM elder;

SET client_min_messages = warning;
DROP SCHEMA table_foreign_key CASCADE;
DROP ROLE regress_child_owner;
