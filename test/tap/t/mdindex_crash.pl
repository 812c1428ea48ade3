# After an immediate shutdown in the middle of splits or of a vacuum, the index has every committed row.
use strict;
use warnings;
use Bitemporal;
use Mdindex;
use Test::More;

my $node = start_node('crash', conf => "wal_consistency_checking = generic\nwal_writer_delay = 1ms\nautovacuum = off");
create_churn_table($node);
$node->safe_psql(
	'postgres', q{
	CREATE UNLOGGED TABLE fleeting AS SELECT id, valid FROM churn;
	CREATE INDEX fleeting_index ON fleeting USING mdindex (valid);
	CREATE INDEX churn_built ON churn USING mdindex (valid)});

sub crash_when
{
	my ($clients, $condition) = @_;
	$node->poll_query_until('postgres', $condition) or die "never true: $condition";
	# A commit flushes what the others have logged so far.
	$node->safe_psql('postgres', 'CREATE TABLE flush (); DROP TABLE flush');
	$node->stop('immediate');
	finish_clients($clients);
	$node->start;
}

crash_when(start_clients($node, 3, 2000, insert => 1), 'SELECT count(*) > 7000 FROM churn');
is(check_indexes($node), 't', 'sound after a crash during splits');
is($node->safe_psql('postgres', "SELECT mdindex_check('churn_built') > 7000"), 't', 'a bulk build is replayed');
is( $node->safe_psql('postgres', "INSERT INTO fleeting VALUES (1, '[1,2)'); SELECT mdindex_check('fleeting_index')"),
	1, 'an unlogged index starts afresh');

# Slowed down, vacuum is caught first while it removes entries, then while it merges pages.
$node->safe_psql('postgres', 'DROP INDEX churn_built; DELETE FROM churn WHERE lower(valid) % 10 = 9');
$scripts{slow_vacuum} = "SET vacuum_cost_delay = 2;\nSET vacuum_cost_limit = 8;\nVACUUM churn";
my $before = $node->safe_psql('postgres', "SELECT entries FROM mdindex_stats('churn_time')");
crash_when(start_clients($node, 1, 1, slow_vacuum => 1), "SELECT entries < $before FROM mdindex_stats('churn_time')");
is(check_indexes($node), 't', 'sound after a crash during removal');
$node->safe_psql('postgres', 'DELETE FROM churn WHERE lower(valid) % 10 > 0');
my $leaves = $node->safe_psql('postgres', "SELECT leaf_pages FROM mdindex_stats('churn_time')");
crash_when(start_clients($node, 1, 1, slow_vacuum => 1), "SELECT leaf_pages < $leaves FROM mdindex_stats('churn_time')");
is(check_indexes($node), 't', 'sound after a crash during merges');

$node->safe_psql('postgres', 'DELETE FROM churn WHERE id = 0; VACUUM (INDEX_CLEANUP ON) churn');
my $size = "SELECT pg_relation_size('churn_time')";
my $bytes = $node->safe_psql('postgres', $size);
is($node->safe_psql('postgres', "CALL add_rows(0, 2000); $size"), $bytes, 'the pages freed before the crash are reused');
is(check_indexes($node), 't', 'sound at the end');

done_testing();
