# Of two racing inserts that overlap, one waits for the other, and only one can win.

setup
{
  CREATE TABLE mdindex_room (id int, during int4range, EXCLUDE USING mdindex (id WITH =, during WITH &&));
}
teardown { DROP TABLE mdindex_room; }

session a
setup { BEGIN; }
step a_insert { INSERT INTO mdindex_room VALUES (500, '[1,10)'); }
step a_split { INSERT INTO mdindex_room SELECT n / 10, int4range(100 + n, 101 + n) FROM generate_series(1, 9000) n; }
step a_commit { COMMIT; }
step a_abort { ROLLBACK; }

session b
step b_overlap { INSERT INTO mdindex_room VALUES (500, '[9,20)'); }
step b_beside { INSERT INTO mdindex_room VALUES (500, '[10,20)'), (501, '[1,10)'); }
step b_try { INSERT INTO mdindex_room VALUES (500, '[9,20)') ON CONFLICT DO NOTHING RETURNING *; }
step b_check { SELECT mdindex_check('mdindex_room_id_during_excl'); }

permutation a_insert b_overlap a_split a_commit b_check
permutation a_insert b_overlap a_split a_abort b_check
permutation a_insert b_beside a_commit b_check
permutation a_insert b_try a_commit b_check
permutation a_insert b_try a_abort b_check
