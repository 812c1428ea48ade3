# Two transactions each look for what the other then inserts. One must fail, even if the leaf was passed by at the
# time and a third has widened or split it since. Work on distant periods must not fail.

setup
{
  CREATE TABLE mdindex_shift (id int, during int4range) WITH (autovacuum_enabled = off);
  INSERT INTO mdindex_shift SELECT n, int4range(10 * n, 10 * n + 5) FROM generate_series(1, 10000) n;
  CREATE INDEX mdindex_shift_index ON mdindex_shift USING mdindex (during);
}
teardown { DROP TABLE mdindex_shift; }

session a
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; }
step a_read_inside { SELECT count(*) FROM mdindex_shift WHERE during @> 20007; }
step a_read_beyond { SELECT count(*) FROM mdindex_shift WHERE during @> 500000; }
step a_write_theirs { INSERT INTO mdindex_shift VALUES (0, '[70006,70009)'); }
step a_write_own { INSERT INTO mdindex_shift VALUES (0, '[20006,20009)'); }
step a_commit { COMMIT; }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off; }
step b_read { SELECT count(*) FROM mdindex_shift WHERE during @> 70007; }
step b_write_inside { INSERT INTO mdindex_shift VALUES (0, '[20006,20009)'); }
step b_write_beyond { INSERT INTO mdindex_shift VALUES (0, '[500000,500001)'); }
step b_write_own { INSERT INTO mdindex_shift VALUES (0, '[70006,70009)'); }
step b_commit { COMMIT; }

session c
step c_widen { INSERT INTO mdindex_shift VALUES (0, '[499990,499991)'), (0, '[500010,500011)'); }
step c_split { INSERT INTO mdindex_shift SELECT 0, int4range(19000 + n % 1000, 20000) FROM generate_series(1, 5000) n; }
step c_check { SELECT mdindex_check('mdindex_shift_index'); }

permutation a_read_inside b_read a_write_theirs b_write_inside a_commit b_commit c_check
permutation a_read_inside b_read c_split a_write_theirs b_write_inside a_commit b_commit c_check
permutation a_read_beyond b_read c_widen a_write_theirs b_write_beyond a_commit b_commit c_check
permutation a_read_inside b_read a_write_own b_write_own a_commit b_commit c_check
