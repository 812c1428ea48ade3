# While other connections write and roll back, a live window on a random walk agrees with a fresh query, and it reads
# only what is new.
use strict;
use warnings;
use Bitemporal;
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('window', conf => 'autovacuum = off');
$node->safe_psql(
	'postgres', q{
	CREATE TABLE stock (id int, v int, valid int4range);
	SELECT enable_bitemporal('stock', key => '{id}', valid => 'valid');
	INSERT INTO stock SELECT id, id % 100, '[0,100)' FROM generate_series(1, 3000) id;
	CREATE INDEX ON stock (lower(sys));
	CREATE INDEX ON stock (upper(sys));
	CREATE INDEX ON stock_history (lower(sys));
	CREATE INDEX ON stock_history (upper(sys));
	ANALYZE;

	CREATE PROCEDURE walk(moves int) LANGUAGE plpgsql AS $$
	DECLARE
		began timestamptz := clock_timestamp();
		known timestamptz;
		day int;
		wrong bigint;
	BEGIN
		PERFORM setseed(0.5);
		PERFORM open_window('w', 'SELECT id % 3, count(*), sum(v), max(v) FROM stock_versions() GROUP BY 1',
		                    window_axis('sys', began), window_axis('valid', 0), checkpoint_every => 20);
		FOR i IN 1..moves LOOP
			COMMIT;
			known := least(began + (clock_timestamp() - began) * random() * 2, clock_timestamp());
			day := floor(random() * 100);
			SELECT count(*) INTO wrong
			FROM move_window('w', known, day) AS t(step int, sys tstzrange, app int4range, g int, count bigint, sum bigint, max int)
			FULL JOIN (SELECT id % 3 AS g, count(*), sum(v), max(v) FROM stock_as_of(known) WHERE valid @> day GROUP BY 1) fresh
			  USING (g, count, sum, max)
			WHERE step IS NULL OR fresh.g IS NULL;
			ASSERT wrong = 0, format('move %s differs', i);
		END LOOP;
	END $$;
});

my $script = $node->basedir . '/write.sql';
append_to_file(
	$script, q{
\set id random(1, 40) * 2 + :client_id
\set day random(0, 95)
\set fate random(1, 4)
BEGIN;
SELECT for_portion_of(int4range(:day, :day + 20), 'UPDATE stock SET v = v + 1 WHERE id = $1', ARRAY[:id::text]);
SELECT pg_sleep(random() * 0.01);
\if :fate = 1
ROLLBACK;
\else
COMMIT;
\endif
});
my ($out, $error) = ('', '');
my $writers = IPC::Run::start([ 'pgbench', '-n', '-c2', '-t200', '--random-seed=1', '-f', $script, $node->connstr('postgres') ],
	'>', \$out, '2>', \$error);
is(error_of($node, 'CALL walk(400)'), '', 'each move agrees with a fresh query');
ok($writers->finish, 'the writers succeed') or diag($error);

sub rows_read_by_a_move
{
	return $node->safe_psql(
		'postgres', q{
		ANALYZE;
		SELECT FROM open_window('w', 'SELECT count(*) FROM stock_versions()', window_axis('sys', now()));
		UPDATE stock SET v = v + 1 WHERE id = 2000;
		SELECT FROM pg_stat_force_next_flush();
		BEGIN;
		SELECT FROM move_window('w') AS t(step int, sys tstzrange, n bigint);
		SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables;});
}
is(rows_read_by_a_move(), 2, 'with B-trees, a move reads the new version and the one that it closed');

$node->safe_psql(
	'postgres', q{
	DROP INDEX stock_lower_idx, stock_upper_idx, stock_history_lower_idx, stock_history_upper_idx;
	UPDATE stock SET v = v + 1;
	CREATE INDEX ON stock USING mdindex (sys);
	CREATE INDEX ON stock_history USING mdindex (sys);});
is(rows_read_by_a_move(), 2, 'so it does with mdindex');

done_testing();
