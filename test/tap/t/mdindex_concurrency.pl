# While sessions insert, delete, vacuum and rebuild at once, scans stay right and exclusion constraints hold.
use strict;
use warnings;
use Bitemporal;
use Mdindex;
use Test::More;

my $node = start_node('concurrency', conf => 'deadlock_timeout = 20ms');
create_churn_table($node);

my $clients = start_clients($node, '-c 6 -t 150', insert => 12, delete => 2, vacuum => 2, scan => 4, check => 1);
is(finish_clients($clients), '', 'scans agree with the table during writes and vacuum');
is(check_indexes($node), 't', 'the indexes are sound afterwards');
cmp_ok($node->safe_psql('postgres', "SELECT levels FROM mdindex_stats('churn_time')"), '>=', 3, 'directories were split');

$clients = start_clients($node, '-c 3 -t 100', insert => 6, delete => 1);
$node->safe_psql(
	'postgres', q{
	REINDEX INDEX CONCURRENTLY churn_time;
	DROP INDEX CONCURRENTLY churn_key;
	CREATE INDEX CONCURRENTLY churn_key ON churn USING mdindex (id, valid)});
is(finish_clients($clients), '', 'writes go on during concurrent builds');
is(check_indexes($node), 't', 'the new indexes have every row');

$node->safe_psql('postgres',
	'CREATE TABLE room (id int, during int4range, pad text, EXCLUDE USING mdindex (id WITH =, during WITH &&) INCLUDE (pad))');
$scripts{book} = q{\set at random(0, 1500)
	INSERT INTO room VALUES (:at % 2, int4range(:at, :at + 5), repeat('x', 400)) ON CONFLICT DO NOTHING};
$scripts{cancel} = q{\set at random(0, 1500)
	DELETE FROM room WHERE id = :at % 2 AND during @> :at};
$scripts{sweep} = 'VACUUM (INDEX_CLEANUP ON, SKIP_LOCKED, TRUNCATE OFF) room';
is(finish_clients(start_clients($node, '-c 6 -t 1000', book => 70, cancel => 29, sweep => 1)), '', 'bookings race');
is( $node->safe_psql(
		'postgres', q{
		SELECT count(*) > 100, count(*) FILTER (WHERE during && previous), mdindex_check('room_id_during_pad_excl') = count(*)
		FROM (SELECT during, lag(during) OVER (PARTITION BY id ORDER BY during) AS previous FROM room) neighbours}),
	't|0|t',
	'no two bookings of a room overlap');

done_testing();
