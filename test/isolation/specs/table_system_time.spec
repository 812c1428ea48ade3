# Stamps under concurrency: who conflicts, who does not, and which instants are settled.

setup
{
  CREATE TABLE t (id int PRIMARY KEY, x int);
  CREATE TABLE marks (instant timestamptz);
  CREATE TABLE refers (id int REFERENCES t);
  SELECT enable_bitemporal('t');
}
setup { INSERT INTO t VALUES (1, 0), (2, 0); }
teardown { DROP TABLE t, t_history, marks, refers; }

session a
step a_begin    { BEGIN; }
step a_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM t; }
step a_write2   { UPDATE t SET x = 1 WHERE id = 2; }
step a_undone   { SAVEPOINT s; UPDATE t SET x = 1 WHERE id = 2; ROLLBACK TO s; }
step a_update3  { UPDATE t SET x = 10 WHERE id = 3; }
step a_insert1  { INSERT INTO t VALUES (1, 10); }
step a_insert3  { INSERT INTO t VALUES (3, 10); }
step a_lock1    { SELECT id FROM t WHERE id = 1 FOR UPDATE; }
step a_update1  { UPDATE t SET x = x + 10 WHERE id = 1; }
step a_merge1   { SELECT temporal_merge('t', 'SELECT 1 AS id, 5 AS x'); }
step a_unrelated { INSERT INTO marks SELECT WHERE false; SELECT pg_current_xact_id() IS NOT NULL AS has_id; }
step a_mark     { INSERT INTO marks SELECT bitemporal_settled(); }
step a_commit   { COMMIT; }

session b
step b_begin    { BEGIN; }
step b_insert3  { INSERT INTO t VALUES (3, 0); }
step b_update1  { UPDATE t SET x = x + 1 WHERE id = 1; }
step b_update3  { UPDATE t SET x = x + 1 WHERE id = 3; }
step b_upsert1  { INSERT INTO t VALUES (1, 0) ON CONFLICT (id) DO UPDATE SET x = t.x + 1; }
step b_delete1  { DELETE FROM t WHERE id = 1; }
step b_delete3  { DELETE FROM t WHERE id = 3; }
step b_refer1   { INSERT INTO refers VALUES (1); }
step b_mark     { INSERT INTO marks VALUES (bitemporal_settled()), (clock_timestamp()); }
step b_commit   { COMMIT; }
step b_read     { SELECT array_agg(x ORDER BY id) AS as_of_mark FROM marks, t_as_of(instant) GROUP BY instant ORDER BY instant; }
step b_settled  { SELECT array_agg(x ORDER BY id) AS settled FROM t_as_of(bitemporal_settled()); }
step b_versions { SELECT id, array_agg(x ORDER BY sys) AS versions, range_agg(sys) = multirange(range_merge(range_agg(sys))) AS seamless FROM t_versions() GROUP BY id ORDER BY id; }

# The answer as of the clock changes when an open writer commits. The answer as of the settled instant does not.
permutation a_begin a_write2 b_update1 b_mark b_read a_commit b_read b_settled
# A stamp outlasts the savepoint in which it was fixed.
permutation a_begin a_undone b_mark b_read a_write2 a_commit b_read
# A writer that commits between a reader's snapshot and its call is not settled for that reader.
permutation a_snapshot b_update1 a_mark a_commit b_read
# A transaction that does not write versions holds nothing back, and joins no versions.
permutation a_begin a_unrelated b_insert3 b_update3 b_update3 b_settled a_commit b_versions

# What counts is the first write, not the start of the transaction.
permutation a_begin b_insert3 a_update3 a_commit b_versions
permutation a_begin a_write2 b_insert3 a_update3 a_commit b_versions
permutation a_begin b_delete1 a_insert1 a_commit
permutation a_begin a_write2 b_delete1 a_insert1 a_commit
permutation a_begin a_write2 b_begin b_delete1 a_insert1 b_commit a_commit
# Also for a version that the snapshot never saw.
permutation a_snapshot a_write2 b_insert3 b_delete3 a_insert3 a_commit

# The clock is read once the row is locked, so writers of one row each never conflict.
permutation a_begin a_lock1 b_update1 a_update1 a_commit b_versions
permutation a_begin a_lock1 b_upsert1 a_update1 a_commit b_versions

# Like an UPDATE, a merge holds up other writers but not an ordinary foreign key.
permutation a_begin a_merge1 b_refer1 b_update1 a_commit b_versions
