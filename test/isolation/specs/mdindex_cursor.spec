# A scan that stands still while its pages are split, merged, freed and reused goes on to return each of its rows once:
# the 2,000 multiples of 10, whose sum is 20,010,000.

setup
{
  CREATE TABLE mdindex_log (id int, during int4range) WITH (autovacuum_enabled = off);
  CREATE INDEX mdindex_log_index ON mdindex_log USING mdindex (during);
  INSERT INTO mdindex_log SELECT n, int4range(n, n + 5) FROM generate_series(1, 20000) n;
  CREATE FUNCTION mdindex_fetch(cursor refcursor, most int, OUT count int, OUT sum bigint) LANGUAGE plpgsql AS $$
  DECLARE
    id int;
  BEGIN
    count := 0;
    sum := coalesce(nullif(current_setting('mdindex_test.sum', true), ''), '0');
    WHILE count < most LOOP
      FETCH cursor INTO id;
      EXIT WHEN NOT FOUND;
      count := count + 1;
      sum := sum + id;
    END LOOP;
    PERFORM set_config('mdindex_test.sum', sum::text, true);
  END $$;
}
teardown { DROP TABLE mdindex_log; DROP FUNCTION mdindex_fetch; }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step open
{
  BEGIN;
  DECLARE scan CURSOR FOR SELECT id FROM mdindex_log WHERE during && '[0,)';
  SELECT count FROM mdindex_fetch('scan', 300);
}
step finish { SELECT * FROM mdindex_fetch('scan', 100000); }
step check { COMMIT; SELECT mdindex_check('mdindex_log_index'); }

session writer
step thin { DELETE FROM mdindex_log WHERE id % 10 > 0; }
step vacuum { VACUUM mdindex_log; }
step grow { INSERT INTO mdindex_log SELECT n, int4range(n, n + 3) FROM generate_series(20000, 1, -1) n; }
step empty { DELETE FROM mdindex_log; }

permutation thin open grow finish check
permutation thin open vacuum finish check
permutation thin open vacuum grow empty vacuum finish check
