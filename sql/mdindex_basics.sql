CREATE SCHEMA mdindex_basics;
SET search_path = mdindex_basics, public;
SET timezone = 'UTC';
SET datestyle = 'ISO';
\pset null '(null)'

-- Brackets, infinity and no bound stay distinct, and come back from the index as they went in.
CREATE TABLE edge (valid tsrange);
CREATE INDEX ON edge USING mdindex (valid);
INSERT INTO edge VALUES (NULL), ('empty'), ('(,)'), ('[-infinity,infinity]'), ('[2024-01-01,)'),
  ('[2024-01-01,infinity)'), ('[2024-01-01,infinity]'), ('(2024-01-01,2024-01-01 00:00:00.000001)'),
  ('[2023-01-01,2024-01-01)'), ('[2023-01-01,2024-01-01]');
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT * FROM edge WHERE timestamp 'infinity' <@ valid;
SELECT * FROM edge WHERE timestamp 'infinity' <@ valid ORDER BY 1;
SELECT * FROM edge WHERE valid = '[2024-01-01,)';
SELECT * FROM edge WHERE valid -|- '[2023-06-01,2024-01-01]' ORDER BY 1;
SELECT * FROM edge WHERE valid -|- '[2023-06-01,2024-01-01)' AND valid -|- '[infinity,)';
SELECT * FROM edge WHERE valid <@ '[2023-01-01,2024-01-01)' ORDER BY 1;
SELECT count(*) FROM edge WHERE valid @> 'empty'::tsrange;
SELECT count(*) FROM edge WHERE valid && (SELECT NULL::tsrange);
SELECT * FROM edge WHERE valid IS NULL;

-- Keys compare as their types do, across integer widths and display forms.
CREATE DOMAIN span AS int4range;
CREATE TABLE keyed (small int2, amount numeric, name varchar(20), during span);
INSERT INTO keyed VALUES (-1, 1.0, 'a', '[1,5)'), (-1, 1.000, 'a', '[5,9)'), (-1, 'NaN', 'b', '[1,5)'), (NULL, 1, 'a', '[1,5)');
CREATE INDEX ON keyed USING mdindex (small, amount, name, during);
EXPLAIN (COSTS OFF) SELECT * FROM keyed WHERE small = -1::int8 AND amount = 1 AND name = 'a';
SELECT * FROM keyed WHERE small = -1::int8 AND amount = 1 AND name = 'a' ORDER BY during;
SELECT count(*) FROM keyed WHERE small = 65535;
SELECT * FROM keyed WHERE amount = 'NaN' AND during @> 4;

-- Included values of any type, compressed and stored out of line too.
CREATE TABLE wide (valid int4range, flag bool, note text, ratio float4, who name, list int8[], gap interval);
INSERT INTO wide SELECT int4range(n, n + 2), nullif(n % 3, 0) = 1, repeat('ab', nullif(n % 5, 0) * n * 30), -n / 8.0,
  'who ' || n, ARRAY[n, NULL], nullif(n % 2, 0) * interval '1 mon 1 s' FROM generate_series(1, 300) n;
CREATE INDEX wide_index ON wide USING mdindex (valid) INCLUDE (flag, note, ratio, who, list, gap);
INSERT INTO wide SELECT * FROM wide;
CREATE TABLE from_index AS SELECT * FROM wide WHERE valid && '(,)';
EXPLAIN (COSTS OFF) SELECT * FROM wide WHERE valid && '(,)';
RESET enable_seqscan;
RESET enable_bitmapscan;
SELECT count(*) FROM (TABLE wide INTERSECT ALL SELECT * FROM from_index) same;
INSERT INTO wide (valid, note) SELECT '[1,2)', string_agg(md5(n::text), '') FROM generate_series(1, 100) n;
-- A change of the column's storage is no damage, and a rebuild still has room for each row.
ALTER TABLE wide ALTER note SET STORAGE PLAIN, ALTER list SET STORAGE PLAIN;
SELECT mdindex_check('wide_index');
REINDEX INDEX wide_index;

-- As many columns as an index can have, beside the largest payload.
SELECT 'CREATE TABLE many AS SELECT ' || string_agg(format('nullif(hashint8extended(n, %s), hashint8extended(%1$s, %1$s)) AS k%1$s', i), ', ')
       || ', int8range(-n, n) AS a, int8range(n, NULL) AS b FROM generate_series(1, 400) n' AS create_many,
       string_agg('k' || i, ', ') AS keys
FROM generate_series(1, 29) i \gset
:create_many;
SELECT left(string_agg(md5(n::text), ''), 2716) AS incompressible FROM generate_series(1, 100) n \gset
ALTER TABLE many ADD filler text DEFAULT :'incompressible';
CREATE INDEX many_index ON many USING mdindex (:keys, a, b) INCLUDE (filler);
INSERT INTO many TABLE many;
SELECT mdindex_check('many_index'), levels > 3 AS deep FROM mdindex_stats('many_index');

-- Exclusion constraints.
CREATE TABLE policy (id int, valid daterange, premium int, EXCLUDE USING mdindex (id WITH =, valid WITH &&));
INSERT INTO policy VALUES (1, '[2024-01-01,2024-06-01)', 10), (1, '[2024-06-01,)', 20), (2, '(,)', 30),
  (1, 'empty', 0), (1, 'empty', 0), (NULL, '(,)', 0), (NULL, '(,)', 0);
INSERT INTO policy VALUES (1, '[2024-05-31,2024-06-01)', 40);
INSERT INTO policy VALUES (1, '[2030-01-01,)', 40), (3, '(,)', 50), (3, '(,)', 60) ON CONFLICT DO NOTHING RETURNING *;
UPDATE policy SET valid = '[2024-01-01,2024-06-02)' WHERE premium = 10;
UPDATE policy SET valid = '[2023-01-01,2024-06-01)' WHERE premium = 10;
ALTER TABLE policy ADD EXCLUDE USING mdindex (valid WITH =) WHERE (id > 1);
CREATE TABLE booking (room text, starts int, ends int,
  EXCLUDE USING mdindex (room WITH =, int4range(starts, ends) WITH &&) DEFERRABLE INITIALLY DEFERRED);
-- These two names have the same hash.
SELECT min(n) AS one, max(n) AS other FROM generate_series(1, 300000) n GROUP BY hashtext(n::text) HAVING count(*) > 1 LIMIT 1 \gset
INSERT INTO booking VALUES (:one, 1, 5), (:other, 1, 5), ('a', 1, 5);
BEGIN;
INSERT INTO booking VALUES ('a', 4, 9);
UPDATE booking SET ends = 4 WHERE room = 'a' AND starts = 1;
COMMIT;
INSERT INTO booking VALUES ('a', 8, 10);

-- Partial, partitioned, unlogged and temporary indexes; building and rebuilding them.
CREATE TABLE part (id int, valid int8range) PARTITION BY HASH (id);
CREATE TABLE part_0 PARTITION OF part FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE UNLOGGED TABLE part_1 PARTITION OF part FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX part_index ON part USING mdindex (valid) WHERE id % 10 = 0;
INSERT INTO part SELECT n, int8range(n, n + 50) FROM generate_series(1, 20000) n;
ANALYZE part;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM part WHERE valid @> 100::int8 AND id % 10 = 0;
SELECT array_agg(id ORDER BY id) FROM part WHERE valid @> 100::int8 AND id % 10 = 0;
RESET enable_bitmapscan;
REINDEX INDEX CONCURRENTLY part_index;
SELECT sum(mdindex_check(relid)) FROM pg_partition_tree('part_index') WHERE isleaf;
CREATE TEMP TABLE scratch AS TABLE part;
CREATE INDEX scratch_index ON scratch USING mdindex (id, valid);
INSERT INTO scratch TABLE part;
DELETE FROM scratch WHERE id % 4 > 0;
VACUUM scratch;
SELECT mdindex_check('scratch_index'), entries FROM mdindex_stats('scratch_index');
CLUSTER scratch USING scratch_index;
SELECT mdindex_check('scratch_index');
DROP TABLE scratch;

-- A build that spills, in more runs than one merge takes, makes the same pages as one in memory.
CREATE TABLE big AS SELECT n::text AS name, int4range(n * 7919 % 100003, NULL) AS valid FROM generate_series(1, 250000) n;
CREATE INDEX roomy ON big USING mdindex (valid) INCLUDE (name);
SET maintenance_work_mem = '1MB';
CREATE INDEX CONCURRENTLY cramped ON big USING mdindex (valid) INCLUDE (name);
RESET maintenance_work_mem;
SELECT mdindex_check('cramped'), mdindex_stats('cramped') = mdindex_stats('roomy') AS same;

-- What it cannot do.
CREATE TABLE odd (id int, a int4range, b daterange, c tsrange, n numrange);
CREATE INDEX ON odd USING mdindex (id);
CREATE INDEX ON odd USING mdindex (a, id);
CREATE INDEX ON odd USING mdindex (a, b, c);
CREATE INDEX ON odd USING mdindex (n);
CREATE UNIQUE INDEX ON odd USING mdindex (a);
CREATE INDEX ON odd USING mdindex (a) WITH (fillfactor = 5);
CREATE INDEX odd_btree ON odd (id);
SELECT mdindex_check('odd_btree');
SELECT mdindex_stats('odd');
SELECT mdindex_check('part_index');
SELECT mdindex_check(0);

-- Only the owner may inspect an index, and a superuser's check runs the owner's code as the owner.
CREATE ROLE regress_mdindex_owner;
GRANT ALL ON SCHEMA mdindex_basics TO regress_mdindex_owner;
SET ROLE regress_mdindex_owner;
SELECT mdindex_check('wide_index');
SELECT mdindex_stats('wide_index');
CREATE FUNCTION noisy(r int4range) RETURNS int4range IMMUTABLE LANGUAGE plpgsql AS
  $$ BEGIN RAISE NOTICE 'running as %', current_user; RETURN r; END $$;
CREATE TABLE owned AS SELECT int4range(1, 2) AS valid;
CREATE INDEX owned_index ON owned USING mdindex (noisy(valid));
RESET ROLE;
SELECT mdindex_check('owned_index');

-- Operator classes: the shipped ones, a user's own, and faulty ones.
SELECT opcname, amvalidate(c.oid) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'mdindex' ORDER BY 1;
CREATE OPERATOR CLASS char_ops FOR TYPE "char" USING mdindex AS OPERATOR 18 =, FUNCTION 1 hashchar("char");
CREATE OPERATOR CLASS no_hash FOR TYPE bytea USING mdindex AS OPERATOR 18 =;
CREATE OPERATOR CLASS bad_hash FOR TYPE name USING mdindex AS OPERATOR 3 =, FUNCTION 1 text(name);
CREATE OPERATOR CLASS swapped FOR TYPE anyrange USING mdindex AS OPERATOR 1 >>, OPERATOR 2 &<, OPERATOR 3 &&,
  OPERATOR 4 &>, OPERATOR 5 <<, OPERATOR 6 -|-, OPERATOR 7 @>, OPERATOR 8 <@, OPERATOR 18 =;
SELECT opcname, amvalidate(oid) FROM (SELECT oid, opcname FROM pg_opclass
  WHERE opcnamespace = 'mdindex_basics'::regnamespace ORDER BY 2) own;
CREATE TABLE custom (grade "char", raw bytea, valid int4range, EXCLUDE USING mdindex (grade char_ops WITH =, valid WITH &&));
INSERT INTO custom VALUES ('a', '', '[1,3)'), ('b', '', '[1,3)'), ('a', '', '[2,4)');
CREATE INDEX ON custom USING mdindex (raw no_hash, valid);

SET client_min_messages = warning;
DROP SCHEMA mdindex_basics CASCADE;
DROP ROLE regress_mdindex_owner;
