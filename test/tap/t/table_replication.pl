# A logical subscriber and a standby hold the publisher's versions, with its stamps.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Tables;
use Test::More;

my $publisher = start_node('publisher', allows_streaming => 'logical');
create_tables($publisher);
$publisher->safe_psql('postgres', 'CREATE PUBLICATION everything FOR ALL TABLES WITH (publish_via_partition_root)');

$publisher->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($publisher, 'base', has_streaming => 1);
$standby->start;

my $subscriber = start_node('subscriber', conf => "wal_retrieve_retry_interval = '50ms'");
my $schema = PostgreSQL::Test::Utils::tempdir . '/schema';
$publisher->command_ok([ 'pg_dump', '-Fc', '--schema-only', '--no-publications', '-f', $schema, 'postgres' ], 'a dump');
$subscriber->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'postgres', $schema ], 'the schema is copied');
my $source = $publisher->connstr('postgres');
$subscriber->safe_psql('postgres', "CREATE SUBSCRIPTION copy CONNECTION \$\$$source\$\$ PUBLICATION everything");
$subscriber->wait_for_subscription_sync($publisher, 'copy');
is(versions_of($subscriber, 'postgres'), versions_of($publisher, 'postgres'), 'the first copy keeps the stamps');

$publisher->safe_psql(
	'postgres', q{
	SET search_path = app, public;
	UPDATE rider SET terms = '[2]';
	SELECT for_portion_of('[70,80)', 'DELETE FROM policy WHERE id > 2');
	UPDATE policy SET id = id + 100 WHERE id BETWEEN 5 AND 8;
	SELECT temporal_merge('policy', $$SELECT 2 AS id, i AS premium, int4range(i, i + 1) AS valid FROM generate_series(98, 101) i$$);
	SELECT temporal_merge('policy', $$SELECT 50 AS id, i AS premium, int4range(i, 9) AS valid, make_date(2020, i, 1) AS known
	                                  FROM generate_series(1, 3) i$$, 'known');
	SELECT erase_history('policy', key => '{"id": 10}'), erase_history('rider', key => '{"id": 2}');});
my $versions = versions_of($publisher, 'postgres');
$publisher->wait_for_catchup('copy');
is(versions_of($subscriber, 'postgres'), $versions, 'and so does every kind of write');

$publisher->wait_for_catchup($standby);
is(versions_of($standby, 'postgres'), $versions, 'a standby has them too');
like(error_of($standby, 'SELECT bitemporal_settled()'), qr/55000: a standby cannot tell/, 'but cannot tell what is settled');
is($standby->safe_psql('postgres', 'SELECT bitemporal_now() >= now()'), 't', 'it does tell the time');

$standby->promote;
is($standby->safe_psql('postgres', 'SELECT count(*) FROM app.policy_as_of(bitemporal_settled())'),
	$publisher->safe_psql('postgres', 'SELECT count(*) FROM app.policy'), 'once promoted, it can');

done_testing();
