# Portion writes and merges on one key queue up and all take effect. Other keys are not held up.

setup
{
  SET client_min_messages = warning;
  CREATE TABLE t (id int, v text, valid int4range);
  SELECT enable_bitemporal('t', ARRAY['id'], 'valid');
  CREATE FUNCTION put(id int, v text, valid text) RETURNS bigint LANGUAGE sql AS $$
    SELECT temporal_merge('t', 'SELECT $1 AS id, $2 AS v, $3 AS valid', params => ARRAY[id::text, v, valid]) $$;
  CREATE FUNCTION put_many(first int, v text) RETURNS bigint LANGUAGE sql AS $$
    SELECT temporal_merge('t', 'SELECT id, $2 AS v, ''[0,5)'' AS valid FROM generate_series($1::int, $1::int + 299) id',
                          params => ARRAY[first::text, v]) $$;
}
setup { INSERT INTO t VALUES (1, '-', '[0,10)'), (2, '-', '[0,10)'); }
teardown { DROP TABLE t, t_history; DROP FUNCTION put, put_many; }

session a
setup           { BEGIN; }
step a_delete   { SELECT for_portion_of('[0,1)', 'DELETE FROM t WHERE id = 1'); }
step a_update   { SELECT for_portion_of('[6,8)', $$UPDATE t SET v = v || 'a' WHERE id = 1$$); }
step a_merge    { SELECT put(1, 'a', '[6,8)'); }
step a_new      { SELECT put(3, 'a', '[0,5)'); }
step a_many     { SELECT put_many(100, 'a'); }
step a_locks    { SELECT count(*) <= 64 AS few_locks FROM pg_locks WHERE pid = pg_backend_pid(); }
step a_plain    { UPDATE t SET v = 'A' WHERE id = 1; }
step a_insert   { INSERT INTO t VALUES (3, 'A', '[0,5)'); }
step a_extend   { INSERT INTO t VALUES (1, 'A', '[10,20)'); }
step a_commit   { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_begin    { BEGIN; }
step b_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM t; }
step b_update   { SELECT for_portion_of('[2,3)', $$UPDATE t SET v = v || 'b' WHERE id = 1$$); }
step b_wide     { SELECT for_portion_of('[5,15)', $$UPDATE t SET v = v || 'b' WHERE id = 1$$); }
step b_append   { SELECT temporal_merge('t', $$SELECT id, v || 'b' AS v, valid FROM t WHERE id = 1$$); }
step b_new      { SELECT put(3, 'b', '[3,8)'); }
step b_many     { SELECT put_many(300, 'b'); }
step b_others   { SELECT put(2, 'b', '[8,12)'), put(4, 'b', '[0,1)'), for_portion_of('[0,1)', 'DELETE FROM t WHERE id = 2'), put_many(1000, 'b'); }
step b_plain    { UPDATE t SET v = 'B' WHERE id = 1 AND valid @> 2; }
step b_commit   { COMMIT; }

session c
step c_update   { SELECT for_portion_of('[4,5)', $$UPDATE t SET v = v || 'c' WHERE id = 1$$); }
step c_rows     { SELECT id, string_agg(v || valid, ' ' ORDER BY valid) AS rows FROM t WHERE id IN (1, 3) GROUP BY id ORDER BY id; }
step c_many     { SELECT v, count(*) FROM t WHERE id >= 100 GROUP BY v ORDER BY v; }

permutation a_delete b_begin b_update c_update a_commit b_commit c_rows
permutation a_delete b_update a_rollback c_rows
# A merge that has waited runs its query again.
permutation a_update b_append a_commit c_rows
# A gap has no row to lock.
permutation a_new b_new a_commit c_rows
permutation a_insert b_new a_commit c_rows
permutation a_insert b_new a_new a_commit c_rows
# More keys than a transaction takes locks for.
permutation a_many a_locks b_many a_commit c_many
permutation a_update a_new a_many b_others a_commit

# Behind a plain statement, whose transaction may go on to a call of its own.
permutation a_plain b_update a_update a_commit c_rows
permutation a_extend b_wide a_commit c_rows
# A plain statement cannot follow a row into its pieces, and fails where it would silently miss them.
permutation a_update b_plain a_commit b_plain c_rows
permutation a_delete b_plain a_commit
permutation a_merge b_plain a_commit
permutation a_update b_plain a_rollback c_rows

# A stricter level cannot take a newer snapshot.
permutation b_snapshot a_update b_update a_commit b_commit
permutation b_snapshot a_new a_commit b_new b_commit
