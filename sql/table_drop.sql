-- Commands that drop parts of a bitemporal table without naming it, or without being its owner.
CREATE ROLE regress_drop_landlord; CREATE ROLE regress_drop_owner; CREATE ROLE regress_drop_guest;
CREATE SCHEMA table_drop AUTHORIZATION regress_drop_landlord;
CREATE SCHEMA table_drop_annex;
GRANT ALL ON SCHEMA table_drop TO regress_drop_owner;
SET search_path = table_drop, public;
\set SHOW_CONTEXT never

SET ROLE regress_drop_owner;
CREATE TABLE p (id int PRIMARY KEY, v text) PARTITION BY LIST (id);
CREATE TABLE p_1 PARTITION OF p FOR VALUES IN (1);
CREATE TABLE p_history (LIKE p, sys tstzrange) PARTITION BY LIST (id);
CREATE TABLE p_1_history PARTITION OF p_history DEFAULT;
SELECT enable_bitemporal('p');
RESET ROLE;
CREATE TABLE table_drop_annex.p_2 PARTITION OF p FOR VALUES IN (2);
CREATE TABLE table_drop_annex.p_2_history PARTITION OF p_history FOR VALUES IN (2);
CREATE TABLE p_3 PARTITION OF p FOR VALUES IN (3);
CREATE TABLE p_4 PARTITION OF p FOR VALUES IN (4);
ALTER TABLE p_3 OWNER TO regress_drop_guest;
INSERT INTO p SELECT generate_series(1, 4), 'a';

-- A partition with rows does not go with its schema or its owner.
DROP SCHEMA table_drop_annex CASCADE;
DROP OWNED BY regress_drop_guest;
DELETE FROM p WHERE id IN (2, 3);
DROP SCHEMA table_drop_annex CASCADE;
DROP OWNED BY regress_drop_guest;
SELECT erase_history('p', key => '{"id": 2}');
DROP SCHEMA table_drop_annex CASCADE;
SELECT id, upper_inf(sys) AS current FROM p_versions() ORDER BY id;

-- A role that may not drop it learns nothing of its rows.
SET ROLE regress_drop_guest;
\set VERBOSITY sqlstate
DROP OWNED BY regress_drop_owner;
\set VERBOSITY default
DROP SCHEMA table_drop CASCADE;

-- The schema's owner may drop any table in it, and meets the same rules. One partition has yet another owner.
SET ROLE regress_drop_landlord;
DROP TABLE p_1;
DROP TABLE p;
RESET ROLE;
SELECT id, upper_inf(sys) AS current FROM p_history ORDER BY id;

-- A partitioned table goes with the type of its partition key.
CREATE DOMAIN code AS int;
CREATE TABLE q (id code PRIMARY KEY) PARTITION BY LIST (id);
SELECT enable_bitemporal('q');
SET client_min_messages = warning;
DROP DOMAIN code CASCADE;
RESET client_min_messages;

-- A column takes its past along, and CASCADE reaches what depends on that.
SET ROLE regress_drop_owner;
CREATE TABLE t (id int PRIMARY KEY, v text);
SELECT enable_bitemporal('t');
CREATE VIEW old_values AS SELECT v FROM t_history;
ALTER TABLE t DROP v;
ALTER TABLE t DROP v CASCADE;

-- DROP OWNED says what history it drops, and takes another's temporal foreign key along only with CASCADE.
CREATE TABLE parent (id int, valid int4range, EXCLUDE USING mdindex (id WITH =, valid WITH &&));
RESET ROLE;
CREATE TABLE child (LIKE parent INCLUDING ALL);
SELECT enable_bitemporal('parent', '{id}', 'valid'), enable_bitemporal('child', '{id}', 'valid');
SELECT add_temporal_foreign_key('child', '{id}', 'parent');
DROP OWNED BY regress_drop_owner;
DROP OWNED BY regress_drop_owner CASCADE;
INSERT INTO child VALUES (1, '[0,1)');

SET client_min_messages = warning;
DROP SCHEMA table_drop CASCADE;
DROP ROLE regress_drop_landlord, regress_drop_owner, regress_drop_guest;
