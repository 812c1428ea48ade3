# The mark on a row that was split survives a crash and a failover, and does no harm after a rollback.
use strict;
use warnings;
use Bitemporal;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use Test::More;

my $primary = start_node('primary', allows_streaming => 1, conf => "max_prepared_transactions = 2\nautovacuum = off");
$primary->safe_psql(
	'postgres', q{
	CREATE TABLE t (id int, v text, valid int4range);
	SELECT enable_bitemporal('t', '{id}', 'valid');
	INSERT INTO t SELECT id, '-', '[0,9)' FROM generate_series(1, 400) id;});
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

$primary->safe_psql(
	'postgres', q{
	BEGIN;
	SAVEPOINT s;
	SELECT for_portion_of('[1,2)', 'DELETE FROM t');
	ROLLBACK TO s;
	UPDATE t SET v = 'a' WHERE id % 2 = 0;
	COMMIT;
	BEGIN;
	SELECT for_portion_of('[1,2)', $$UPDATE t SET v = 'undone'$$);
	ROLLBACK;
	VACUUM FREEZE t;
	SET wal_consistency_checking = 'all';
	SELECT for_portion_of('[3,4)', $$UPDATE t SET v = 'b' WHERE id > 380$$);
	RESET wal_consistency_checking;
	SELECT for_portion_of('[5,6)', $$UPDATE t SET v = 'c' WHERE id > 200$$);
	SET wal_consistency_checking = 'heap, heap2';
	DELETE FROM t WHERE id % 100 = 99;
	VACUUM t;
	RESET wal_consistency_checking;
	BEGIN;
	SELECT for_portion_of('[7,8)', $$UPDATE t SET v = 'd' WHERE id = 1$$);
	PREPARE TRANSACTION 'split';});
my $all = 'SELECT v::text FROM t_versions() v ORDER BY 1';
my $versions = $primary->safe_psql('postgres', $all);
$primary->wait_for_catchup($standby);
$primary->stop('immediate');
$standby->promote;
$primary->start;

for my $node ($primary, $standby)
{
	is($node->safe_psql('postgres', $all), $versions, $node->name . ': recovery gives the same versions');
	my $errors = '';
	my $update = "UPDATE t SET v = 'e' WHERE id = 1";
	my $waiter = IPC::Run::start([ 'psql', '-X', '-v', 'VERBOSITY=sqlstate', '-c', $update, $node->connstr('postgres') ],
		'>&', \$errors);
	$node->poll_query_until('postgres', 'SELECT count(*) > 0 FROM pg_locks WHERE NOT granted') or die 'nobody waits';
	$node->safe_psql('postgres', "COMMIT PREPARED 'split'");
	$waiter->finish;
	like($errors, qr/40001/, $node->name . ': a plain statement does not miss the pieces of a prepared split');
}

done_testing();
