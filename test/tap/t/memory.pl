# Memory stays flat over 10,000 calls of each feature, and over 10,000 that fail midway.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('memory', conf => 'autovacuum = off');
$node->safe_psql(
	'postgres', q{
	CREATE TABLE few AS SELECT i, i::text AS word, int4range(i, i + 100) AS valid FROM generate_series(1, 20) i;

	CREATE TABLE policy (id int, premium int CHECK (premium >= 0), valid int4range,
	                     EXCLUDE USING mdindex (id WITH =, valid WITH &&));
	INSERT INTO policy SELECT id, 1, '[0,100)' FROM generate_series(1, 10200) id;
	CREATE TABLE claim (id int, policy_id int, valid int4range);
	CREATE INDEX ON claim (policy_id);
	SELECT enable_bitemporal('policy', '{id}', 'valid');
	SELECT enable_bitemporal('claim', '{id}', 'valid');
	SELECT add_temporal_foreign_key('claim', '{policy_id}', 'policy');
	ANALYZE policy;

	CREATE TABLE employee AS
	SELECT bta_put(NULL::packed_bta, 'a', '[2024-01-01,)', '2024-01-05') AS name, timeseq_agg(to_timestamp(i), i % 7) AS temp
	FROM generate_series(1, 300) i;
});

my $list = 'word, sum(i), stddev(i), bit_or(i), mode() WITHIN GROUP (ORDER BY word)';
my $failing_list = "$list, 1 / (count(*) - 1)";
sub window { return (prepare => "SELECT open_window('w', 'SELECT $_[0] FROM few GROUP BY 1', window_axis('valid', 2))"); }

my @cases = (
	[ 'aggregates', "SELECT temporal_aggregate('SELECT $list FROM few WHERE i < 3 GROUP BY 1', 'valid')" ],
	[ 'failed aggregates', "SELECT temporal_aggregate('SELECT $failing_list FROM few GROUP BY 1', 'valid')", sqlstate => '22012' ],
	[ 'window paths', q{SELECT sliding_window('SELECT max(word) FROM few', 3, window_axis('valid', 2))} ],
	[ 'moves', q{SELECT move_window('w', $1 % 20)}, window($list) ],
	[ 'failed moves', q{SELECT move_window('w', 2 + $1 % 3)}, window($failing_list), sqlstate => '22012' ],
	[ 'opened windows', q{SELECT open_window('w', 'SELECT max(word) FROM few', window_axis('valid', 2)), move_window('w', 3), close_window('w')} ],
	[ 'portion updates', q{SELECT for_portion_of('[10,20)', 'UPDATE policy SET premium = 2 WHERE id = $1')} ],
	[   'failed portion updates',
		q{SELECT for_portion_of('[30,40)', 'UPDATE policy SET premium = -1 WHERE id = $1')},
		sqlstate => '23514'
	],
	[ 'merges', q{SELECT temporal_merge('policy', 'SELECT $1 AS id, 3 AS premium, int4range(50, 60) AS valid')} ],
	[   'failed merges',
		q{SELECT temporal_merge('policy', 'SELECT $1 AS id, -1 AS premium, int4range(70, 80) AS valid')},
		sqlstate => '23514'
	],
	[ 'foreign key checks', q{INSERT INTO claim VALUES ($1, $1, '[5,55)')} ],
	[ 'failed foreign key checks', q{INSERT INTO claim VALUES ($1, $1, '[60,200)')}, sqlstate => '23503' ],
	[ 'conflicts in an mdindex', q{INSERT INTO policy VALUES ($1, 1, '[0,5)')}, sqlstate => '23P01' ],
	[ 'edits of a history', q{SELECT bta_coalesce(bta_put(name, '$1', '[2024-03-01,2024-04-01)')) FROM employee} ],
	[   'failed edits of a history',
		q{SELECT bta_put(NULL::packed_bta_bigint, name::text, '[2024-03-01,)') FROM employee},
		sqlstate => '22P02'
	],
	[ 'sequence queries', q{SELECT get_time_intervals(temp || '{1@2024-01-01}', '>', 5), time_weighted_avg(temp) FROM employee} ],
	[ 'failed sequences', q{SELECT timeseq_agg(to_timestamp(i / 2), i) FROM few}, sqlstate => '22023' ],);

for my $case (@cases)
{
	my ($kind, $statement, %options) = @$case;
	cmp_ok(growth_of($node, 10000, $statement, %options), '<', 65536, "memory stays flat over 10,000 $kind");
}

done_testing();
