# A command that had to wait acts on what it finds afterwards.

setup
{
  CREATE SCHEMA s;
  CREATE TABLE s.t (id int PRIMARY KEY) PARTITION BY LIST (id);
  CREATE TABLE s.t_1 PARTITION OF s.t FOR VALUES IN (1);
  CREATE TABLE s.t_2 PARTITION OF s.t FOR VALUES IN (2);
  CREATE TABLE s.plain (id int PRIMARY KEY);
  SELECT FROM enable_bitemporal('s.t');
}
teardown { SET client_min_messages = warning; DROP SCHEMA s CASCADE; }

session a
setup          { BEGIN; }
step a_rename  { ALTER TABLE s.t RENAME TO kept; }
step a_enable  { SELECT FROM enable_bitemporal('s.plain'); }
step a_write_1 { INSERT INTO s.t VALUES (1); }
step a_write_2 { INSERT INTO s.t VALUES (2); }
step a_commit  { COMMIT; }

session b
setup         { SET client_min_messages = warning; }
step b_drop   { DROP TABLE IF EXISTS s.t; }
step b_rename { ALTER TABLE s.plain RENAME TO renamed; }
step b_drop_2 { DROP TABLE s.t_2; }
step b_detach { ALTER TABLE s.t DETACH PARTITION s.t_2; }
step b_list   { SELECT tbl, history FROM bitemporal_tables WHERE tbl::text LIKE 's.%' ORDER BY tbl::text; }

permutation a_rename b_drop a_commit b_list
permutation a_enable b_rename a_commit b_list

# No deadlock with a writer that comes to the partition later.
permutation a_write_1 b_drop_2 a_write_2 a_commit
permutation a_write_1 b_detach a_write_2 a_commit
