# Clients make random portion writes and merges, roll some back, and read at settled instants, while the server is
# stopped in immediate mode. Afterwards the history is exactly what the committed writes amount to.
use strict;
use warnings;
use Bitemporal;
use IPC::Run;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('main', conf => "deadlock_timeout = '50ms'");
$node->safe_psql(
	'postgres', q{
	CREATE TABLE t (id int, n bigint, valid int4range);
	SELECT enable_bitemporal('t', '{id}', 'valid');
	CREATE TABLE writes (nth bigserial, stamp timestamptz, id int, kind int, amount int, portion int4range);
	CREATE TABLE readings (instant timestamptz, answer text);

	CREATE FUNCTION answer(instant timestamptz) RETURNS text LANGUAGE sql STABLE AS $$
	  SELECT string_agg(format('%s %s %s', id, n, valid), ', ' ORDER BY id, valid) FROM t_as_of(instant) $$;

	CREATE FUNCTION write(id int, kind int, amount int, portion int4range) RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN
	  IF kind < 4 THEN
	    PERFORM temporal_merge('t', 'SELECT $1 AS id, $2 AS n, $3 AS valid', params => ARRAY[id::text, amount::text, portion::text]);
	  ELSIF for_portion_of(portion, CASE kind WHEN 4 THEN 'DELETE FROM t' ELSE 'UPDATE t SET n = n + ' || amount END
	                                || ' WHERE id = ' || id) = 0 THEN
	    RETURN 0;
	  END IF;
	  INSERT INTO writes (stamp, id, kind, amount, portion) VALUES (bitemporal_now(), id, kind, amount, portion);
	  RETURN currval('writes_nth_seq');
	END $$;});

my $draw = q{
	\set id random(1, 4)
	\set kind random(1, 9)
	\set amount random(1, 1000000000)
	\set first random(0, 15)
	\set end :first + random(1, 6)
};
my $write = "$draw SELECT write(:id, :kind, :amount, int4range(:first, :end)) AS nth \\gset\n";
my $notes = $node->basedir . '/acknowledged';
my %scripts = (
	single => $write,
	noted => "$write \\shell echo :nth >> $notes\n",
	several => "BEGIN; $write SAVEPOINT s; $write ROLLBACK TO s; $write COMMIT;",
	undone => "BEGIN; $write ROLLBACK;",
	reader => 'INSERT INTO readings SELECT bitemporal_settled(), answer(bitemporal_settled());');
# No SQL command may end in a variable: pgbench then reads, and may write, beyond the end of its text.
append_to_file($node->basedir . "/$_", "$scripts{$_}\n") for keys %scripts;

sub start_clients
{
	my ($output, $options, @names) = @_;
	my @files = map { ('-f', $node->basedir . "/$_") } @names;
	return IPC::Run::start([ 'pgbench', '-n', '-c', 6, @$options, @files, $node->connstr('postgres') ], '>&', $output);
}

# With one write each, transactions never fail.
my $output = '';
start_clients(\$output, [ '-t', 150, '--random-seed=1' ], 'single@4', qw(undone reader))->finish;
like($output, qr/actually processed: 900\/900/, 'single writes all take effect, with no retry');

for my $round (2, 3)
{
	my $goal = $node->safe_psql('postgres', 'SELECT count(*) + 500 FROM writes');
	my $clients = start_clients(\$output, [ '-T', 150, '--max-tries=100', "--random-seed=$round" ], 'single@4', qw(noted several undone reader));
	$node->poll_query_until('postgres', "SELECT count(*) > $goal FROM writes") or die "the clients make no progress: $output";
	$node->stop('immediate');
	$clients->finish;
	$node->start;
}

my $acknowledged = join ',', grep { $_ != 0 } split ' ', slurp_file($notes);
is($node->safe_psql('postgres', "SELECT bool_and(nth IN (SELECT nth FROM writes)) FROM unnest('{$acknowledged}'::int[]) nth"),
	't', 'no write that a client saw commit is missing');

# The writes to a key are numbered in the order in which they held its lock.
# After each write, an instant's value is that of the last merge or deletion, plus the updates since.
is( $node->safe_psql(
		'postgres', q{
		WITH touches AS (
		  SELECT *, count(*) FILTER (WHERE kind <= 4) OVER (PARTITION BY id, instant ORDER BY nth) AS era
		  FROM writes, generate_series(lower(portion), upper(portion) - 1) instant),
		results AS (
		  SELECT id, instant, nth, stamp, CASE WHEN first_value(kind) OVER era < 4 THEN sum(amount) OVER era END AS n
		  FROM touches WINDOW era AS (PARTITION BY id, instant, era ORDER BY nth)),
		steps AS (SELECT *, lag(n) OVER (PARTITION BY id, instant ORDER BY nth) AS before FROM results),
		lasting AS (
		  SELECT *, tstzrange(stamp, lead(stamp) OVER (PARTITION BY id, instant ORDER BY nth)) AS sys
		  FROM steps WHERE n IS DISTINCT FROM before),
		model AS (SELECT id, instant, n, range_agg(sys) FROM lasting WHERE n IS NOT NULL AND NOT isempty(sys) GROUP BY 1, 2, 3),
		stored AS (
		  SELECT id, instant, n::numeric, range_agg(sys)
		  FROM t_versions(), generate_series(lower(valid), upper(valid) - 1) instant GROUP BY 1, 2, 3)
		SELECT (SELECT count(*) FROM (TABLE model EXCEPT TABLE stored) d), (SELECT count(*) FROM (TABLE stored EXCEPT TABLE model) d),
		       (SELECT count(*) > 2000 FROM model)}),
	'0|0|t',
	'at every instant of both times, the table holds what the committed writes made');

is( $node->safe_psql(
		'postgres', q{
		SELECT count(*) FROM (SELECT sys, lag(sys) OVER (PARTITION BY id, instant ORDER BY sys) AS earlier
		                      FROM t_versions(), generate_series(lower(valid), upper(valid) - 1) instant) v
		WHERE isempty(sys) OR sys && earlier}),
	0,
	'no two versions of a key overlap in both times');

is($node->safe_psql('postgres', 'SELECT count(*) FILTER (WHERE answer IS DISTINCT FROM answer(instant)), count(answer) > 100 FROM readings'),
	'0|t', 'every answer read at a settled instant is unchanged');

done_testing();
