CREATE ROLE regress_owner; CREATE ROLE regress_clerk; CREATE ROLE regress_tenant;
CREATE SCHEMA table_rights AUTHORIZATION regress_owner;
GRANT USAGE ON SCHEMA table_rights TO PUBLIC;
SET search_path = table_rights, public;
\set SHOW_CONTEXT never
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS btree_gist SCHEMA public;
RESET client_min_messages;

SET ROLE regress_owner;
CREATE TABLE t (id int, tenant text, premium int, secret text, valid int4range);
ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO regress_clerk;
GRANT SELECT (id, premium), UPDATE (premium) ON t TO regress_clerk;
SELECT enable_bitemporal('t', '{id}', 'valid');
ALTER DEFAULT PRIVILEGES REVOKE ALL ON TABLES FROM regress_clerk;
INSERT INTO t VALUES (1, 'regress_tenant', 1, 'one', '[0,9)'), (2, 'other', 1, 'two', '[0,9)');

-- Rights on some columns: the portion needs no more than the plain statement, and the leftovers are kept whole.
SET ROLE regress_clerk;
SELECT for_portion_of('[3,6)', 'UPDATE t SET premium = premium + 1');
SELECT for_portion_of('[3,6)', $$UPDATE t SET secret = ''$$);
SELECT for_portion_of('[3,6)', 'UPDATE t SET premium = length(secret)');
SELECT for_portion_of('[3,6)', 'DELETE FROM t');
SELECT temporal_merge('t', $$SELECT 1 AS id, 5 AS premium, '[0,1)' AS valid$$);
SELECT id, premium FROM t_history ORDER BY id;
SELECT secret FROM t_history;
SELECT id FROM t_as_of('infinity');
INSERT INTO t_history (id) VALUES (1);
SELECT erase_history('t', 'infinity');
SELECT disable_bitemporal('t');
SET ROLE regress_owner;
GRANT SELECT (valid), INSERT (id, premium, valid) ON t TO regress_clerk;
SET ROLE regress_clerk;
SELECT temporal_merge('t', $$SELECT 2 AS id, 5 AS premium, '[8,11)' AS valid$$);
SELECT temporal_merge('t', $$SELECT 2 AS id, 'two' AS secret, '[0,1)' AS valid$$);
SELECT temporal_merge('t', $$SELECT 3 AS id, '[0,1)' AS valid, date '2020-01-01' AS known$$, 'known');
SET ROLE regress_owner;
SELECT id, premium, secret, valid FROM t ORDER BY id, valid;

-- The history's privileges are the table's, for reading only.
CREATE VIEW history_rights AS
SELECT role, has_any_column_privilege(role, 't_history', 'SELECT') AS reads_some, has_table_privilege(role, 't_history', 'SELECT') AS reads_all,
       has_table_privilege(role, 't_history', 'INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER') AS writes
FROM unnest('{regress_clerk, regress_tenant}'::name[]) role;
GRANT ALL ON t_history TO regress_tenant;
TABLE history_rights;
GRANT ALL ON ALL TABLES IN SCHEMA table_rights TO regress_tenant;
REVOKE ALL ON t FROM regress_clerk;
TABLE history_rights;

-- Even all privileges do not let a role take the triggers over.
SET ROLE regress_tenant;
CREATE OR REPLACE TRIGGER bitemporal_record BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
CREATE TRIGGER again AFTER UPDATE ON t FOR EACH ROW EXECUTE FUNCTION bitemporal_record('1', 'sys', '', 'premium');
CREATE TEMP TABLE mine (id int PRIMARY KEY);
SELECT enable_bitemporal('mine');
INSERT INTO mine VALUES (1); DELETE FROM mine;
CREATE FUNCTION pg_temp.replace_trigger() RETURNS int LANGUAGE sql AS $$
  CREATE OR REPLACE TRIGGER bitemporal_record BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
  SELECT 1 $$;
ALTER TABLE mine ALTER id TYPE bigint USING pg_temp.replace_trigger();
DROP TABLE mine, mine_history; DROP FUNCTION pg_temp.replace_trigger;

-- Row security.
SET ROLE regress_owner;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON t USING (tenant = current_user) WITH CHECK (tenant = current_user AND premium >= 10);
SET ROLE regress_tenant;
SELECT id, count(*) FROM t_versions() GROUP BY id;
SELECT for_portion_of('[1,2)', 'UPDATE t SET premium = 10');
SELECT for_portion_of('[7,8)', 'UPDATE t SET premium = 9');
SELECT temporal_merge('t', $$SELECT 1 AS id, 11 AS premium, '[4,5)' AS valid$$);
SELECT temporal_merge('t', $$SELECT 1 AS id, premium, valid FROM (VALUES (12, '[6,7)'), (9, '[8,9)')) s (premium, valid)$$);
SELECT temporal_merge('t', $$SELECT 2 AS id, 'two' AS secret, '[0,1)' AS valid$$);
SELECT temporal_merge('t', $$SELECT 2 AS id, 'guess' AS secret, '[0,1)' AS valid$$);
SELECT id, premium, valid FROM t ORDER BY valid;

-- The history follows policies as they change, also ones on the whole row or with subqueries.
SET ROLE regress_owner;
CREATE FUNCTION is_cheap(t) RETURNS boolean LANGUAGE sql AS 'SELECT $1.premium < 2';
CREATE POLICY cheap ON t AS RESTRICTIVE FOR SELECT TO regress_tenant USING (is_cheap(t));
ALTER POLICY own ON t USING (EXISTS (SELECT FROM (VALUES (2)) allowed (id) WHERE allowed.id = t.id));
ALTER TABLE t ADD extra int; ALTER TABLE t DROP secret; ALTER TABLE t ALTER extra TYPE bigint;
SET ROLE regress_tenant;
SELECT DISTINCT id, premium FROM t_history;
SET ROLE regress_owner;
DROP POLICY own ON t;
ALTER TABLE t_history DISABLE ROW LEVEL SECURITY;
SET ROLE regress_tenant;
SELECT count(*) FROM t_history;
SET ROLE regress_owner;
ALTER TABLE t FORCE ROW LEVEL SECURITY;
SELECT count(*) FROM t_history;
SELECT temporal_merge('t', $$SELECT 3 AS id, '[0,1)' AS valid, date '2020-01-01' AS known$$, 'known');

-- Erasing, which row security does not hinder.
SELECT erase_history('t');
SELECT erase_history('t', key => '{"id": 1, "tenant": "x"}');
SELECT erase_history('t', key => '[1]');
SELECT erase_history('t', key => '{"id": "one"}');
ALTER TABLE t NO FORCE ROW LEVEL SECURITY;
SELECT id, count(*) FROM t_history GROUP BY id ORDER BY id;
SELECT min(upper(sys)) AS first_end FROM t_history \gset
ALTER TABLE t FORCE ROW LEVEL SECURITY;
SELECT erase_history('t', :'first_end'::timestamptz - interval '1 microsecond') AS none_yet,
       erase_history('t', :'first_end', '{"id": 1}') AS both_conditions, erase_history('t', key => '{"id": "2"}') AS one_key;
ALTER TABLE t DISABLE ROW LEVEL SECURITY;
SELECT id, count(*) FROM t_history GROUP BY id ORDER BY id;
\set VERBOSITY terse
DELETE FROM t_history;

\set VERBOSITY default

-- A grant that lapses with its grantor lapses on the history too.
REVOKE ALL ON t FROM regress_tenant;
GRANT SELECT ON t TO regress_clerk WITH GRANT OPTION;
SET ROLE regress_clerk;
GRANT SELECT ON t TO regress_tenant;
RESET ROLE;
TABLE history_rights;
DROP OWNED BY regress_clerk;
TABLE history_rights;

-- Policies are copied as they are, whatever the settings, and whether or not the owner could have written them.
CREATE SCHEMA table_rights_closed;
CREATE TABLE table_rights_closed.allowed AS SELECT 1 AS id;
CREATE TABLE s (id int PRIMARY KEY, due timestamptz, v int);
CREATE TABLE s_history (sys tstzrange, v int, due timestamptz, id int) PARTITION BY LIST (id);
SELECT enable_bitemporal('s');
ALTER TABLE s OWNER TO regress_owner;
CREATE TABLE s_history_all PARTITION OF s_history DEFAULT;
GRANT SELECT ON s, table_rights_closed.allowed TO regress_tenant;
INSERT INTO s VALUES (1, '2024-01-01 00:00+00', 0), (2, '2024-01-01 00:00+00', 0); DELETE FROM s;
ALTER TABLE s ENABLE ROW LEVEL SECURITY;
SET datestyle = sql; SET timezone = 'Asia/Kolkata';
CREATE POLICY listed ON s USING (EXISTS (SELECT FROM table_rights_closed.allowed a WHERE a.id = s.id));
CREATE POLICY due ON s AS RESTRICTIVE USING (due = '2024-01-01 00:00+00');
RESET datestyle; RESET timezone;

-- Changes to the copies are undone, and a partition is no way round them, whoever owns it.
CREATE POLICY wide ON s_history USING (true);
ALTER POLICY listed ON s_history USING (true);
DROP POLICY listed ON s_history;
ALTER TABLE s_history_all DISABLE ROW LEVEL SECURITY;
SET ROLE regress_tenant;
SELECT id, (SELECT count(*) FROM s_history_all) AS in_partition FROM s_versions();

-- A closed version has system columns of its own, so a policy on those lets none pass.
RESET ROLE;
CREATE POLICY elsewhere ON s AS RESTRICTIVE USING (tableoid <> 's'::regclass);
SET ROLE regress_tenant;
SELECT count(*) FROM s_versions();

-- A function that runs with its owner's rights is not handed to the table's next owner.
SET ROLE regress_owner;
CREATE OR REPLACE FUNCTION s_versions() RETURNS SETOF s LANGUAGE sql SECURITY DEFINER AS 'TABLE s';
RESET ROLE;
ALTER TABLE s OWNER TO regress_clerk;
SELECT proname, proowner::regrole FROM pg_proc WHERE proname IN ('s_as_of', 's_versions') ORDER BY 1;

SET client_min_messages = warning;
DROP SCHEMA table_rights_closed CASCADE;
DROP SCHEMA table_rights CASCADE;
DROP ROLE regress_owner, regress_clerk, regress_tenant;
