# A table sharded by key over two servers answers on the coordinator as it does on one server, and the shards apply
# the filters on time.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $coordinator = start_node('coordinator');
my @shards = map { start_node("shard$_") } 0, 1;

my $table = q{
	CREATE TABLE policy (id int, premium int, valid daterange);
	SELECT enable_bitemporal('policy', key => '{id}', valid => 'valid');};

# The same seeded revisions of the keys from $low up to $high, with the same stamps.
sub revise
{
	my ($node, $low, $high) = @_;
	$node->safe_psql(
		'postgres', qq{
		SELECT setseed(0.3);
		CREATE TEMP TABLE log AS
		SELECT n % 40 AS id, (random() * 100)::int AS premium, daterange(day, day + 1 + (random() * 90)::int) AS valid,
		       timestamptz '2024-01-01' + n * interval '7 hours' AS known
		FROM (SELECT n, date '2024-01-01' + (random() * 200)::int AS day FROM generate_series(1, 600) n) drawn;
		SELECT temporal_merge('policy', 'SELECT * FROM log WHERE id >= $low AND id < $high', known_at => 'known');});
}

$coordinator->safe_psql('postgres', "CREATE SCHEMA single; SET search_path = single, public; $table");
{
	local $ENV{PGOPTIONS} = '-c search_path=single,public';
	revise($coordinator, 0, 40);
}
$coordinator->safe_psql(
	'postgres', q{
	CREATE EXTENSION postgres_fdw;
	CREATE TABLE policy (id int, premium int, valid daterange, sys tstzrange) PARTITION BY RANGE (id);
	CREATE TABLE policy_history (LIKE policy) PARTITION BY RANGE (id);
	CREATE FUNCTION policy_versions() RETURNS SETOF policy LANGUAGE sql STABLE
	  BEGIN ATOMIC TABLE policy UNION ALL TABLE policy_history; END;
	CREATE FUNCTION policy_as_of(known_at timestamptz) RETURNS SETOF policy LANGUAGE sql STABLE
	  BEGIN ATOMIC SELECT * FROM policy_versions() WHERE sys @> known_at; END;});
for my $i (0, 1)
{
	my ($host, $port, $low, $high) = ($shards[$i]->host, $shards[$i]->port, 20 * $i, 20 * $i + 20);
	$shards[$i]->safe_psql('postgres', $table);
	revise($shards[$i], $low, $high);
	$coordinator->safe_psql(
		'postgres', qq{
		CREATE SERVER shard$i FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '$host', port '$port', dbname 'postgres');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$i;
		CREATE FOREIGN TABLE policy_$i PARTITION OF policy FOR VALUES FROM ($low) TO ($high)
		  SERVER shard$i OPTIONS (table_name 'policy');
		CREATE FOREIGN TABLE policy_history_$i PARTITION OF policy_history FOR VALUES FROM ($low) TO ($high)
		  SERVER shard$i OPTIONS (table_name 'policy_history');});
	$shards[$i]->safe_psql('postgres', 'ALTER DATABASE postgres SET log_statement = "all"');
}

my $axes = q{window_axis('sys', '2024-03-01', slide => '3 days'), window_axis('valid', '2024-02-01', '10 days', '2 days')};
my $step = 'AS t(step int, sys tstzrange, app daterange, count bigint, sum bigint)';
my $totals = q{'SELECT count(*), sum(premium) FROM policy_versions()'};
my %questions = (
	'as of' => [ q{SELECT * FROM policy_as_of('2024-04-01') ORDER BY id, valid}, qr/sys @> '2024-04-01/ ],
	'aggregate' => [
		q{SELECT * FROM temporal_aggregate('SELECT sum(premium), max(id) FROM policy_as_of($1)', 'valid',
		    '[2024-03-01,2024-05-01)', params => '{2024-05-01}') AS t(valid daterange, sum bigint, max int)},
		qr/valid && '\[2024-03-01,2024-05-01\)'/
	],
	'sliding window' => [ "SELECT * FROM sliding_window($totals, 20, $axes) $step", qr/sys && '\["2024-03-01/ ],
	'live window' => [
		qq{SET client_min_messages = warning; SELECT FROM open_window('w', $totals, $axes);
		   SELECT * FROM move_window('w') $step; SELECT * FROM move_window('w', '2024-06-01', '2024-04-01') $step}
	]);
for my $name (sort keys %questions)
{
	my ($sql, $filter) = @{ $questions{$name} };
	my $single = $coordinator->safe_psql('postgres', "SET search_path = single, public; $sql");
	like($single, qr/\n/, "$name has rows");
	is($coordinator->safe_psql('postgres', $sql), $single, "$name equals the single server's");
	next unless $filter;
	like(PostgreSQL::Test::Utils::slurp_file($_->logfile), $filter, "$name is filtered on " . $_->name) for @shards;
}

is( $coordinator->safe_psql(
		'postgres', q{
		DELETE FROM policy WHERE id = 25;
		INSERT INTO policy VALUES (25, 1, '[2030-01-01,)');
		UPDATE policy SET premium = 2 WHERE id = 25;
		SELECT premium, upper_inf(sys) FROM policy_versions() WHERE valid = '[2030-01-01,)' ORDER BY sys}),
	"1|f\n2|t",
	'plain writes through the coordinator are versioned on the shard');

done_testing();
