# A query across time that could run for hours stops at a timeout, and failed calls leave neither memory nor files.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('interrupts', conf => 'work_mem = 64kB');
$node->safe_psql(
	'postgres', q{
	CREATE TABLE fact AS SELECT i, i::text AS word, int4range(i, i + 100000) AS valid FROM generate_series(1, 100000) i;
	CREATE TABLE few AS SELECT * FROM fact LIMIT 20;
	CREATE FUNCTION allocated_bytes() RETURNS bigint LANGUAGE c AS 'bitemporal_probe', 'probe_allocated_bytes';

	CREATE FUNCTION growth(call text) RETURNS bigint LANGUAGE plpgsql AS $$
	DECLARE
		before bigint;
	BEGIN
		FOR i IN -200..10000 LOOP
			IF i = 0 THEN before := allocated_bytes(); END IF;
			BEGIN
				EXECUTE 'SELECT ' || call;
			EXCEPTION WHEN division_by_zero THEN
			END;
		END LOOP;
		RETURN allocated_bytes() - before;
	END $$;
});

my %endless = (
	'reading' => q{temporal_aggregate('SELECT count(*) FROM fact a, fact b', 'a.valid')},
	'reading with k' => q{temporal_aggregate('SELECT count(*) FROM fact a, fact b', 'int4range(1, NULL)', k => 5)},
	'recomputing' => q{temporal_aggregate('SELECT length(string_agg(word, '''')) FROM fact', 'valid')},
	'returning steps' => q{sliding_window('SELECT i FROM fact GROUP BY i', 1000000, window_axis('valid', 100000))},);
for my $phase (sort keys %endless)
{
	like(error_of($node, "SET statement_timeout = 500; SELECT count(*) FROM (SELECT $endless{$phase}) t"),
		qr/57014/, "a timeout stops $phase");
}
is($node->safe_psql('postgres', 'SELECT count(*) FROM pg_ls_tmpdir()'), 0, 'no temporary file is left');

my $list = 'word, sum(i), stddev(i), bit_or(i), mode() WITHIN GROUP (ORDER BY word)';
my $axis = q{window_axis('valid', 2)};
my %calls = (
	'calls' => qq{temporal_aggregate('SELECT $list FROM few WHERE i < 3 GROUP BY 1', 'valid')},
	'failed calls' => qq{temporal_aggregate('SELECT $list, 1 / (count(*) - 1) FROM few GROUP BY 1', 'valid')},
	'moves' => q{move_window('works', (random() * 20)::int)},
	'failed moves' => q{move_window('fails', 2 + (random() * 3)::int)},);
for my $kind (sort keys %calls)
{
	my $growth = $node->safe_psql(
		'postgres', qq{
		SELECT FROM open_window('works', 'SELECT $list FROM few GROUP BY 1', $axis);
		SELECT FROM open_window('fails', 'SELECT $list, 1 / (count(*) - 1) FROM few GROUP BY 1', $axis);
		SELECT growth(\$\$$calls{$kind}\$\$)});
	cmp_ok($growth, '<', 65536, "memory stays flat over 10,000 $kind");
}

done_testing();
