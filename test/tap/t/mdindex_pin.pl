# Vacuum waits for an index-only scan that still has entries of dead rows in hand, even if they have changed pages.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('pin', conf => 'autovacuum = off');
$node->safe_psql(
	'postgres', q{
	CREATE TABLE few WITH (fillfactor = 10, vacuum_truncate = off) AS
		SELECT int4range(1000 * n, 1000 * n + 1) AS valid, repeat('x', 1000) FROM generate_series(1, 70) n;
	CREATE INDEX few_index ON few USING mdindex (valid);
	VACUUM few;
	DELETE FROM few WHERE lower(valid) NOT IN (1000, 70000)});

my $reader = $node->background_psql('postgres');
$reader->query_safe('BEGIN; SET enable_seqscan = off; SET enable_bitmapscan = off');
is($reader->query_safe("DECLARE scan CURSOR FOR SELECT valid FROM few WHERE valid && '(,)'; FETCH scan"),
	'[1000,1001)', 'the scan has begun');
$node->safe_psql('postgres', 'INSERT INTO few SELECT int4range(n / 5, n / 5 + 1) FROM generate_series(1, 4000) n');

my $cleaner = $node->background_psql('postgres');
$cleaner->query_until(qr/started/, "\\echo started\nVACUUM (INDEX_CLEANUP ON) few;\n");
ok($node->poll_query_until('postgres', "SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'BufferPin'"),
	'vacuum waits');
is($reader->query_safe('FETCH ALL scan; COMMIT'), '[70000,70001)', 'the scan returns no deleted row');
is($cleaner->query_safe("SELECT mdindex_check('few_index'), entries FROM mdindex_stats('few_index')"),
	'4002|4002', 'vacuum then finishes');
$_->quit for $reader, $cleaner;

done_testing();
