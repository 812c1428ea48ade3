# The functions that run a user's query reach an mdindex through the planner. auto_explain shows their plans.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('plans', conf => 'autovacuum = off');
$node->safe_psql(
	'postgres', q{
	CREATE TABLE stay (id int, price int, valid int4range, note text DEFAULT repeat('x', 100));
	SELECT enable_bitemporal('stay', key => '{id}', valid => 'valid');
	SELECT temporal_merge('stay', $$
		SELECT n % 2000 AS id, n AS price, int4range(n % 2000, n % 2000 + 9) AS valid,
		       timestamptz '2020-01-01' + n / 200 * interval '1 day' AS known
		FROM generate_series(0, 19999) n $$, known_at => 'known');
	CREATE INDEX now_index ON stay USING mdindex (valid) INCLUDE (price);
	CREATE INDEX past_index ON stay_history USING mdindex (valid, sys) INCLUDE (price);
	VACUUM ANALYZE});

# The plan must match, and the answer must be the one found without any index.
sub uses
{
	my ($name, $query, $plan) = @_;
	my (undef, $answer, $plans) = $node->psql(
		'postgres', qq{
		LOAD 'auto_explain';
		SET auto_explain.log_min_duration = 0;
		SET auto_explain.log_nested_statements = on;
		SET auto_explain.log_level = notice;
		$query});
	like($plans, $plan, "$name uses the index");
	my $expected = $node->safe_psql('postgres', "SET enable_indexscan = off; SET enable_bitmapscan = off; $query");
	ok($answer eq $expected && $answer =~ /[1-9]/, "$name gives the same answer with it");
}

uses(
	'temporal_aggregate', q{
	SELECT * FROM temporal_aggregate('SELECT count(*), max(price) FROM stay', over => 'valid', within => '[100,120)')
		AS t(valid int4range, stays bigint, top int)},
	qr/Index Only Scan using now_index on stay .*\n\s*Index Cond: \(valid && '\[100,120\)'/);

uses(
	'stay_as_of', q{SELECT sum(price) FROM stay_as_of('2020-01-15') WHERE valid @> 100},
	qr/Index Only Scan using past_index on stay_history .*\n\s*Index Cond: \(\(valid @> 100\) AND \(sys @> /);

uses(
	'sliding_window', q{
	SELECT * FROM sliding_window('SELECT count(*), sum(price) FROM stay_versions()', steps => 5,
		sys => window_axis('sys', start => '2020-01-15', slide => '1 day'),
		app => window_axis('valid', start => 100, range => 10, slide => 2))
		AS t(step int, sys tstzrange, app int4range, stays bigint, total bigint)},
	qr/Index Only Scan using past_index on stay_history .*\n\s*Index Cond: \(\(valid && .*\) AND \(sys && /);

done_testing();
