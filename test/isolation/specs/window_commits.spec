# A live window over a bitemporal table takes in other connections' commits, late ones included, and never their
# rollbacks. Each move shows the changes in what is known now, and a fresh query stands beside it.

setup
{
  CREATE TABLE rate (id int, v int, valid int4range);
  SELECT enable_bitemporal('rate', key => ARRAY['id'], valid => 'valid');
  INSERT INTO rate VALUES (1, 10, '[0,)'), (2, 20, '[0,)');
}

teardown
{
  SELECT disable_bitemporal('rate', drop_history => true);
  DROP TABLE rate;
}

session watcher
setup { SELECT open_window('w', 'SELECT v FROM rate_versions()', window_axis('sys', '2999-01-01'), window_axis('valid', 5)); }
step move
{
  SELECT string_agg(to_char(change * v, 'FMS99'), ' ' ORDER BY change, v) AS changes,
         (SELECT string_agg(v::text, ' ' ORDER BY v) FROM rate WHERE valid @> 5) AS fresh
  FROM move_window('w') AS t(step int, sys tstzrange, app int4range, change smallint, v int);
}
step watcher_begins { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step watcher_writes { UPDATE rate SET v = 23 WHERE id = 2; }
step watcher_rolls_back { ROLLBACK; }
teardown { SELECT close_window('w'); }

session early
step early_writes { BEGIN; UPDATE rate SET v = 11 WHERE id = 1; }
step early_commits { COMMIT; }
step early_rolls_back { ROLLBACK; }

session late
step late_writes { UPDATE rate SET v = v + 1 WHERE id = 2; }

# The earlier stamp commits after the later one has been taken in.
permutation move early_writes late_writes move late_writes move early_commits move move
permutation move early_writes late_writes move early_rolls_back move

# A commit that the watcher's snapshot does not see yet, and the watcher's own write.
permutation early_writes watcher_begins move early_commits watcher_writes move watcher_rolls_back move
