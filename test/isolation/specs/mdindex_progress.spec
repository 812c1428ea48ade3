# A build shows its phase. The index's expression holds it up while it reads the table.

setup
{
  CREATE TABLE mdindex_slow AS SELECT 1 AS n;
  CREATE FUNCTION mdindex_held_up(n int) RETURNS int4range IMMUTABLE LANGUAGE plpgsql AS
    $$ BEGIN PERFORM pg_advisory_xact_lock(n); RETURN int4range(n, NULL); END $$;
}
teardown { DROP TABLE mdindex_slow; DROP FUNCTION mdindex_held_up; }

session watcher
step hold { SELECT pg_advisory_lock(1); }
step watch { SELECT phase FROM pg_stat_progress_create_index WHERE relid = 'mdindex_slow'::regclass; }
step release { SELECT pg_advisory_unlock(1); }
step phases
{
  SELECT pg_indexam_progress_phasename(oid, n) FROM pg_am, generate_series(1, 5) n WHERE amname = 'mdindex' ORDER BY n;
}

session builder
step build { CREATE INDEX ON mdindex_slow USING mdindex (mdindex_held_up(n)); }

permutation hold build watch release phases
