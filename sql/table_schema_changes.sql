CREATE SCHEMA table_ddl;
CREATE SCHEMA table_ddl_other;
CREATE ROLE regress_table_heir;
SET search_path = table_ddl, table_ddl_other, public;
\set SHOW_CONTEXT never

-- A column was dropped before versioning began, and another added.
CREATE TABLE t (junk int, id int, a text, valid int4range);
ALTER TABLE t DROP junk, ADD b int;
SELECT enable_bitemporal('t', '{id}', 'valid');
INSERT INTO t VALUES (1, '10', '[0,9)', 1);
UPDATE t SET a = '20', b = 2;
PREPARE versions AS SELECT to_jsonb(v) - 'sys' - 'known' AS version FROM t_versions() v ORDER BY b;
EXECUTE versions;

-- The history and the functions follow the columns.
ALTER TABLE t ADD c text NOT NULL DEFAULT 'new';
ALTER TABLE t RENAME a TO amount;
ALTER TABLE t ALTER amount TYPE numeric USING amount::numeric / 4;
UPDATE t SET b = 3;
EXECUTE versions;
ALTER TABLE t DROP c;
ALTER TABLE t ADD c text;
ALTER TABLE t DROP amount, ADD amount date, ALTER b TYPE bigint;
EXECUTE versions;
ALTER TABLE t RENAME id TO ident; ALTER TABLE t RENAME valid TO during; ALTER TABLE t RENAME sys TO known;
ALTER TABLE t ALTER ident TYPE bigint, ALTER during TYPE int8range USING int8range(lower(during), upper(during));
SELECT for_portion_of('[0,5)', 'UPDATE t SET b = 4');
SELECT ident, b, during FROM t_as_of('infinity') ORDER BY b;
SELECT * FROM bitemporal_tables WHERE tbl = 't'::regclass;
ALTER TABLE t ADD spare int DEFAULT 7; UPDATE t SET spare = 8 WHERE b = 4;
ALTER TABLE t ALTER c TYPE text USING spare::text, DROP spare;
SELECT b, c FROM t_versions() WHERE c IS NOT NULL ORDER BY b, c;

-- Columns that a domain keeps from being NULL, and columns that go with something else.
CREATE DOMAIN grade AS int NOT NULL;
CREATE FUNCTION twice(bigint) RETURNS bigint IMMUTABLE RETURN $1 * 2;
ALTER TABLE t ADD g grade DEFAULT 1, ADD b2 bigint GENERATED ALWAYS AS (twice(b)) STORED;
SELECT b, g, b2 FROM t_versions() ORDER BY b, g, b2;
SET client_min_messages = warning;
DROP DOMAIN grade CASCADE; DROP FUNCTION twice CASCADE;
RESET client_min_messages;
SELECT string_agg(attname, ' ' ORDER BY attname) FROM pg_attribute WHERE attrelid = 't_history'::regclass AND attnum > 0 AND NOT attisdropped;

-- And they follow the table.
ALTER TABLE t RENAME TO u;
ALTER TABLE u SET SCHEMA table_ddl_other;
ALTER SCHEMA table_ddl_other RENAME TO table_ddl_moved;
SET search_path = table_ddl, table_ddl_moved, public;
ALTER TABLE u OWNER TO regress_table_heir;
UPDATE u SET b = b + 10;
SELECT count(*) FROM table_ddl_moved.u_versions();
SELECT relname, relowner::regrole FROM pg_class WHERE relnamespace = 'table_ddl_moved'::regnamespace AND relkind = 'r'
UNION ALL SELECT proname, proowner::regrole FROM pg_proc WHERE pronamespace = 'table_ddl_moved'::regnamespace ORDER BY 1;

-- What would lose or invent versions is refused.
ALTER TABLE u DROP ident;
ALTER TABLE u DROP known;
SET session_replication_role = replica;
ALTER TABLE u DROP known;
RESET session_replication_role;
ALTER TABLE u ALTER known TYPE tstzrange USING '(,)';
ALTER TABLE u ALTER during TYPE numrange USING numrange(lower(during), upper(during));
ALTER TABLE u DROP CONSTRAINT t_id_valid_excl;
ALTER TABLE u ADD UNIQUE (b);
CREATE UNIQUE INDEX ON u (ident, b);
ALTER TRIGGER bitemporal_record ON u RENAME TO other;
CREATE TABLE heir () INHERITS (u);
ALTER TABLE u_history ADD d int;
ALTER TABLE u_history RENAME b TO d;
ALTER TABLE u_history RENAME TO v_history;
ALTER TABLE u_history OWNER TO CURRENT_USER;
DROP TABLE u_history;
CREATE TABLE table_ddl_moved.w_history ();
ALTER TABLE u RENAME TO w;
CREATE TABLE merged (id numeric PRIMARY KEY);
SELECT enable_bitemporal('merged');
INSERT INTO merged VALUES (1.1), (1.2); DELETE FROM merged;
\set VERBOSITY terse
ALTER TABLE merged ALTER id TYPE int;
\set VERBOSITY default

-- The key's constraint can be swapped for another.
ALTER TABLE u ADD EXCLUDE USING mdindex (ident WITH =, during WITH &&), DROP CONSTRAINT t_id_valid_excl;
SELECT temporal_merge('u', $$SELECT 1 AS ident, 0 AS b, '[1,2)' AS during$$);

-- An index on the history finds what a scan finds, and the history works without its own.
CREATE INDEX ON u_history (b);
DROP INDEX t_history_id_upper_idx;
DELETE FROM u WHERE b = 0; INSERT INTO u (ident, b, during) VALUES (1, 0, '[1,2)');
SET enable_seqscan = off;
SELECT count(*) AS by_index FROM u_history WHERE b >= 0 \gset
RESET enable_seqscan;
SELECT :by_index AS by_index, count(*) AS by_scan FROM u_history;

-- Dropping a table leaves all its versions in the history, unless that is dropped with it.
SELECT count(*) FROM u_versions();
DROP TABLE u;
SELECT count(*), bool_or(upper_inf(known)) AS any_open FROM u_history;
DROP TABLE u_history;
DROP TABLE merged_history, merged;

-- Partitions, of the table and of its history, with columns in any order.
CREATE TABLE p (id int, v text, valid int4range) PARTITION BY RANGE (id);
CREATE TABLE p_low PARTITION OF p FOR VALUES FROM (0) TO (10);
CREATE TABLE p_history (sys tstzrange, valid int4range, v text, id int) PARTITION BY RANGE (upper(sys));
CREATE TABLE p_history_old PARTITION OF p_history FOR VALUES FROM (MINVALUE) TO ('2021-01-01');
INSERT INTO p VALUES (1, 'a', '[0,9)');
SELECT enable_bitemporal('p_low', '{id}', 'valid');
SELECT enable_bitemporal('p', '{v}', 'valid');
SELECT enable_bitemporal('p', '{id}', 'valid');
CREATE TABLE p_history_new PARTITION OF p_history DEFAULT;
CREATE TABLE p_high (sys tstzrange NOT NULL, junk int, valid int4range, v text, id int);
ALTER TABLE p_high DROP junk;
INSERT INTO p_high VALUES ('[2000-01-01,)', '[0,1)', 'forged', 10);
ALTER TABLE p ATTACH PARTITION p_high FOR VALUES FROM (10) TO (20);
DELETE FROM p_high;
ALTER TABLE p ATTACH PARTITION p_high FOR VALUES FROM (10) TO (20);
CREATE TABLE p_rest PARTITION OF p DEFAULT PARTITION BY HASH (id);
CREATE TABLE p_rest_0 PARTITION OF p_rest FOR VALUES WITH (MODULUS 1, REMAINDER 0);

UPDATE p SET id = 11;
SELECT for_portion_of('[3,6)', 'UPDATE p SET id = 21');
SELECT for_portion_of('[0,1)', $$UPDATE p_high SET v = 'b'$$), for_portion_of('[0,1)', 'DELETE FROM p WHERE false');
SELECT temporal_merge('p', $$SELECT id, 'c' AS v, '[5,7)' AS valid FROM unnest('{1,11,21}'::int[]) id$$);
SELECT temporal_merge('p', $$SELECT 12 AS id, n::text AS v, int4range(n, 9) AS valid, make_date(2019 + n, 6, 1) AS known
                             FROM generate_series(0, 2) n$$, 'known');
SELECT tableoid::regclass, id, string_agg(v || valid, ' ' ORDER BY valid) FROM p GROUP BY 1, 2 ORDER BY 2;
SELECT tableoid::regclass, id, string_agg(v || valid, ' ' ORDER BY sys, valid) FROM p_history GROUP BY 1, 2 ORDER BY 2, 3;
INSERT INTO p VALUES (21, 'twice', '[3,4)');
TRUNCATE p_rest_0;
\set VERBOSITY terse
DELETE FROM p_history_new;
\set VERBOSITY default
ALTER TABLE p DETACH PARTITION p_high;
DROP TABLE p_rest;
ALTER TABLE p ADD w int; ALTER TABLE p RENAME id TO ident;
DELETE FROM p WHERE ident >= 10;
ALTER TABLE p DETACH PARTITION p_high;
TRUNCATE p_high;
DROP TABLE p_rest, p_history_old;
SELECT count(*), erase_history('p', before => 'infinity') FROM p_history;
SELECT disable_bitemporal('p'), enable_bitemporal('p', '{ident}', 'valid');
SELECT ident, v, upper_inf(sys) AS current FROM p_versions() ORDER BY sys;

SET client_min_messages = warning;
DROP SCHEMA table_ddl, table_ddl_moved CASCADE;
DROP ROLE regress_table_heir;
