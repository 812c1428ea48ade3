# A query across time that could run for hours stops at a timeout, and leaves no files.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('interrupts', conf => 'work_mem = 64kB');
$node->safe_psql(
	'postgres', q{
	CREATE TABLE fact AS SELECT i, i::text AS word, int4range(i, i + 100000) AS valid FROM generate_series(1, 100000) i;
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

done_testing();
