# A standby gives right answers while it replays splits, vacuums and the reuse of pages, which wait for no scan.
use strict;
use warnings;
use Bitemporal;
use Mdindex;
use Test::More;

my $primary = start_node(
	'primary',
	allows_streaming => 1,
	conf => "wal_consistency_checking = generic\nmax_standby_streaming_delay = -1\n"
	  . "shared_buffers = 32MB\nmax_wal_size = 1GB\nautovacuum = off");
create_churn_table($primary);
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

# The cursor holds entries of deleted rows when replay removes them and marks their pages all-visible.
# Its first row has a page to itself, so that replay does not wait for the pin on that.
$primary->safe_psql(
	'postgres', q{
	CREATE TABLE few WITH (fillfactor = 10, vacuum_truncate = off) AS
		SELECT int4range(n, n + 1) AS valid, repeat('x', 1000) FROM generate_series(1, 70) n;
	CREATE INDEX few_index ON few USING mdindex (valid);
	VACUUM few;
	DELETE FROM few WHERE lower(valid) NOT IN (1, 70)});
$primary->wait_for_catchup($standby);
my $reader = $standby->background_psql('postgres');
$reader->query_safe('BEGIN; SET enable_seqscan = off; SET enable_bitmapscan = off');
my $query = "SELECT valid FROM few WHERE valid && '(,)'";
like($reader->query_safe("EXPLAIN $query"), qr/Index Only Scan/, 'the scan is index-only');
is($reader->query_safe("DECLARE scan CURSOR FOR $query; FETCH scan"), '[1,2)', 'it has begun');
$primary->safe_psql('postgres', 'VACUUM few');
$primary->wait_for_catchup($standby);
is($standby->safe_psql('postgres', "SELECT entries FROM mdindex_stats('few_index')"), 2, 'replay has overtaken it');
is($reader->query_safe('FETCH ALL scan'), '[70,71)', 'it returns no deleted row');
$reader->quit;

my $writers = start_clients($primary, 2, 80, insert => 6, delete => 2, vacuum => 2);
my $readers = start_clients($standby, 2, 40, scan => 5, check => 1);
is(finish_clients($writers), '', 'the primary writes');
is(finish_clients($readers), '', 'scans agree with the table during replay');
$primary->wait_for_catchup($standby);
is(check_indexes($standby), 't', 'the indexes are sound on the standby');

$standby->promote;
$standby->safe_psql('postgres', 'CALL add_rows(0, 1000)');
is(check_indexes($standby), 't', 'and after its promotion');

done_testing();
