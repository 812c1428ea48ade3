# Two transactions edit one history. The one with the earlier stamp cannot write after the other;
# locking the row before the stamp is read avoids that.

setup
{
  CREATE TABLE employee (salary packed_bta_bigint);
  INSERT INTO employee VALUES (NULL);
}
teardown { DROP TABLE employee; }

session first
setup { BEGIN; }
step first_locks { SELECT true AS locked FROM employee FOR UPDATE; }
step first_puts { UPDATE employee SET salary = bta_put(salary, 1, '[2024-01-01,)'); }
step first_commits { COMMIT; }

session second
setup { BEGIN; }
step second_locks { SELECT true AS locked FROM employee FOR UPDATE; }
step second_puts
{
  DO $$
  BEGIN
    UPDATE employee SET salary = bta_put(salary, 2, '[2024-06-01,)');
  EXCEPTION WHEN serialization_failure THEN
    RAISE NOTICE 'serialization failure';
  END $$;
}
step second_commits { COMMIT; }
step look { SELECT bta_values(salary), bta_value(salary, '2024-07-01'), bta_check(salary) FROM employee; }

permutation first_puts second_puts first_commits second_commits look
permutation first_locks second_puts first_puts first_commits second_commits look
permutation first_locks second_locks first_puts first_commits second_puts second_commits look
