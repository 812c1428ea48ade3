-- The tables are temporary, so that no other session's snapshot keeps their rows alive.
SELECT setseed(0.25);

-- A window of 20,000 rows moves through time: old pages empty, and new ones take their place.
CREATE TEMP TABLE queue (id int, valid int4range);
CREATE INDEX queue_index ON queue USING mdindex (valid);
CREATE TEMP TABLE sizes (round int, bytes bigint);
SELECT format('INSERT INTO queue SELECT n, int4range(n, n + 1 + (random() * 3000)::int) FROM generate_series(%s, %s) n',
              5000 * round, 5000 * round + 4999),
       format('DELETE FROM queue WHERE id < %s', 5000 * (round - 3)),
       'VACUUM queue',
       format('INSERT INTO sizes VALUES (%s, pg_relation_size(''queue_index''))', round)
FROM generate_series(1, 40) round
\set ECHO none
\gexec
\set ECHO all
SELECT max(bytes) <= 1.25 * max(bytes) FILTER (WHERE round <= 10) AS steady FROM sizes;
SELECT mdindex_check('queue_index'), entries FROM mdindex_stats('queue_index');

-- An emptied index shrinks to a root and a leaf, and keeps the rest for reuse.
DELETE FROM queue;
VACUUM queue;
SELECT version, levels, directory_pages, leaf_pages, free_pages = pages - 2 AS rest_free, entries
FROM mdindex_stats('queue_index');

-- A scan marks the entries of dead rows, so that a key's old versions do not slow its next update.
CREATE TEMP TABLE hot (id int, valid int4range, EXCLUDE USING mdindex (id WITH =, valid WITH &&));
INSERT INTO hot VALUES (1, '[0,1)');
UPDATE hot SET valid = '[0,2)';
UPDATE hot SET valid = '[0,3)';
UPDATE hot SET valid = '[0,4)';
SELECT mdindex_check('hot_id_valid_excl'), entries, dead_entries FROM mdindex_stats('hot_id_valid_excl');
VACUUM (INDEX_CLEANUP ON) hot;
SELECT mdindex_check('hot_id_valid_excl'), entries, dead_entries FROM mdindex_stats('hot_id_valid_excl');

DROP TABLE queue, sizes, hot;
