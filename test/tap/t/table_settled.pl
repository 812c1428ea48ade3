# bitemporal_settled() stays before every writer that a snapshot does not see: prepared ones, also across a restart,
# and ones that committed long before the call.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('main', conf => "max_prepared_transactions = 2\nmax_connections = 10");
$node->safe_psql(
	'postgres', q{
	CREATE TABLE t (id int PRIMARY KEY, x int);
	SELECT enable_bitemporal('t');
	CREATE ROLE reader;
	CREATE DATABASE elsewhere;});

sub prepare_writer
{
	my ($id) = @_;
	return $node->safe_psql('postgres',
		"BEGIN; SAVEPOINT s; INSERT INTO t VALUES ($id, 0); SELECT bitemporal_now(); PREPARE TRANSACTION 'writer';");
}

sub is_settled
{
	my ($stamp, $database) = @_;
	return $node->safe_psql($database // 'postgres', "SET ROLE reader; SELECT bitemporal_settled() >= '$stamp'") eq 't';
}

# Takes a snapshot, runs statements in another session, then a query under that snapshot.
sub under_old_snapshot
{
	my ($meanwhile, $query) = @_;
	my $file = $node->basedir . '/meanwhile.sql';
	unlink $file;
	append_to_file($file, $meanwhile);
	local $ENV{PGPORT} = $node->port;
	my (undef, $output, $error) = $node->psql(
		'postgres', qq{
		BEGIN ISOLATION LEVEL REPEATABLE READ;
		SELECT WHERE false;
		\\! psql -X -q -d postgres -f '$file' >/dev/null
		$query;});
	return $output . $error;
}

my $stamp = prepare_writer(1);
ok(!is_settled($stamp), 'a prepared writer is not settled');
$node->safe_psql('elsewhere', 'CREATE EXTENSION bitemporal');
ok(is_settled($stamp, 'elsewhere'), 'which does not concern another database');
$node->stop('immediate');
$node->start;
ok(!is_settled($stamp), 'nor is it after a crash');
is(under_old_snapshot("COMMIT PREPARED 'writer'", "SELECT bitemporal_settled() < '$stamp'"),
	't', 'nor for a snapshot from before its commit');
ok(is_settled($stamp), 'but it is for a later one');

$stamp = prepare_writer(2);
$node->restart;
like(
	under_old_snapshot("COMMIT PREPARED 'writer'", 'SELECT bitemporal_settled()'),
	qr/could not tell which instants are settled/,
	'a stamp that was lost with a restart is not guessed');
ok(is_settled($stamp), 'and a retry succeeds');

my $writers = 'DO $$ BEGIN FOR i IN 1 .. 3000 LOOP PERFORM bitemporal_now(); COMMIT; END LOOP; END $$;';
$node->safe_psql('postgres', $writers);
my $before = $node->safe_psql('postgres', 'SELECT clock_timestamp()');
$node->safe_psql('postgres', $writers);
my $instant = under_old_snapshot("INSERT INTO t VALUES (3, 0); $writers", 'SELECT bitemporal_settled()');
is($node->safe_psql('postgres', "SELECT '$instant' < lower(sys), '$instant' > timestamptz '$before' FROM t WHERE id = 3"),
	't|t', 'an old snapshot gets an instant shortly before the first of thousands of later writers');
ok(is_settled($node->safe_psql('postgres', 'SELECT bitemporal_now()')), 'and a fresh one is not held back');

done_testing();
