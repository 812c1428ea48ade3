# A parallel restore sets the rights on a table and on its history at the same time.

setup
{
  CREATE TABLE t (id int PRIMARY KEY);
  SELECT enable_bitemporal('t');
}
teardown { DROP TABLE t, t_history; }

session a
setup         { SET client_min_messages = warning; BEGIN; }
step a_grant  { GRANT SELECT ON t_history TO pg_monitor; }
step a_policy { CREATE POLICY p ON t_history FOR SELECT USING (id > 0); }
step a_commit { COMMIT; }

session b
step b_grant  { GRANT SELECT ON t TO pg_monitor; }
step b_policy { CREATE POLICY p ON t USING (id > 0); }
step b_rights { SELECT has_table_privilege('pg_monitor', 't_history', 'SELECT') AS reads, count(*) AS policies FROM pg_policies WHERE tablename = 't_history'; }

permutation a_grant b_grant a_commit b_rights
permutation a_policy b_policy a_commit b_rights
