# A temporal foreign key holds when parent and child are written at the same time.

setup
{
  SET client_min_messages = warning;
  CREATE TABLE parent (id int, v int, valid int4range);
  CREATE TABLE child (id int, parent int, valid int4range);
  SELECT enable_bitemporal('parent', ARRAY['id'], 'valid'), enable_bitemporal('child', ARRAY['id'], 'valid');
  INSERT INTO parent VALUES (1, 0, '[1,3)'), (1, 0, '[3,9)');
  DO $$ BEGIN PERFORM add_temporal_foreign_key('child', ARRAY['parent'], 'parent'); END $$;
}
teardown { DROP TABLE child, child_history, parent, parent_history; }

session p
step p_begin    { BEGIN; }
step p_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM child; }
step p_shorten  { UPDATE parent SET valid = '[1,2)' WHERE valid = '[1,3)'; }
step p_cut      { SELECT for_portion_of('[4,5)', 'DELETE FROM parent'); }
step p_split    { SELECT for_portion_of('[4,5)', 'UPDATE parent SET v = 1'); }
step p_commit   { COMMIT; }
step p_rollback { ROLLBACK; }

session c
step c_begin    { BEGIN; }
step c_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM parent; }
step c_insert   { INSERT INTO child VALUES (1, 1, '[2,7)'); }
step c_commit   { COMMIT; }
step c_rollback { ROLLBACK; }

permutation p_begin p_shorten c_insert p_commit
permutation p_begin p_cut c_insert p_commit
permutation p_begin p_cut c_insert p_rollback
permutation p_begin p_split c_insert p_commit
permutation c_begin c_insert p_shorten c_commit
permutation c_begin c_insert p_cut c_commit
permutation c_begin c_insert p_cut c_rollback
permutation c_begin c_insert p_split c_commit
permutation p_snapshot c_insert p_cut p_commit
permutation c_snapshot p_cut c_insert c_commit
