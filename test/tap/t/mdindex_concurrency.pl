# While sessions insert, delete, vacuum and rebuild at once, scans stay right and exclusion constraints hold.
use strict;
use warnings;
use Bitemporal;
use Mdindex;
use Test::More;

my $node = start_node('concurrency', conf => "deadlock_timeout = 20ms\nautovacuum = off");
create_churn_table($node);

my $clients = start_clients($node, 6, 150, insert => 12, delete => 2, vacuum => 2, scan => 4, check => 1);
is(finish_clients($clients), '', 'scans agree with the table during writes and vacuum');
is(check_indexes($node), 't', 'the indexes are sound afterwards');
cmp_ok($node->safe_psql('postgres', "SELECT levels FROM mdindex_stats('churn_time')"), '>=', 3, 'directories were split');

$clients = start_clients($node, 3, 100, insert => 6, delete => 1);
$node->safe_psql(
	'postgres', q{
	REINDEX INDEX CONCURRENTLY churn_time;
	DROP INDEX CONCURRENTLY churn_key;
	CREATE INDEX CONCURRENTLY churn_key ON churn USING mdindex (id, valid)});
is(finish_clients($clients), '', 'writes go on during concurrent builds');
is(check_indexes($node), 't', 'the new indexes have every row');

$node->safe_psql('postgres',
	'CREATE TABLE room (id int, during int4range, pad text, EXCLUDE USING mdindex (id WITH =, during WITH &&) INCLUDE (pad))');
$scripts{book} =
  q{INSERT INTO room VALUES (:at % 2, int4range(:at % 1500, :at % 1500 + 5), repeat('x', 400)) ON CONFLICT DO NOTHING};
$scripts{cancel} = 'DELETE FROM room WHERE id = :at % 2 AND during @> :at % 1500';
$scripts{sweep} = 'VACUUM (INDEX_CLEANUP ON, SKIP_LOCKED, TRUNCATE OFF) room';
is(finish_clients(start_clients($node, 6, 1000, book => 70, cancel => 29, sweep => 1)), '', 'bookings race');
is( $node->safe_psql(
		'postgres', q{
		SELECT count(*) > 100, count(*) FILTER (WHERE during && previous), mdindex_check('room_id_during_pad_excl') = count(*)
		FROM (SELECT during, lag(during) OVER (PARTITION BY id ORDER BY during) AS previous FROM room) neighbours}),
	't|0|t',
	'no two bookings of a room overlap');

done_testing();
