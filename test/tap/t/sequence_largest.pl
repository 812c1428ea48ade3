# The largest sequence is built and handled in bounded memory, and a larger one is refused.
use strict;
use warnings;
use Bitemporal;
use Test::More;

plan skip_all => 'needs /proc to measure memory' unless -r '/proc/self/status';
my $node = start_node('largest', conf => "shared_buffers = 8MB\nwork_mem = 4MB\njit = off\nautovacuum = off");

# The peak memory of the session so far, in MB.
my $peak = q{substring(pg_read_file('/proc/self/status') FROM 'VmHWM:\s*(\d+)')::int / 1024};

sub seconds
{
	my ($count) = @_;
	return "(SELECT generate_series(to_timestamp($count), to_timestamp(1), '-1 second')) times (t)";
}

# The value takes 129 MB. Its samples, held in memory to be sorted, would take 244 MB more.
$node->safe_psql('postgres',
	"CREATE UNLOGGED TABLE big AS
	 SELECT seq, $peak AS peak FROM (SELECT timeseq_agg(t, 1) AS seq FROM ${\ seconds(16_000_000)}) built");
is( $node->safe_psql('postgres', 'SELECT num_samples(seq), time_span(seq) FROM big'),
	'16000000|["1970-01-01 00:00:01+00","1970-07-05 04:26:40.000001+00")',
	'it holds 16 million samples');
cmp_ok($node->safe_psql('postgres', 'SELECT peak FROM big'), '<', 240, 'building it takes little beyond the value');

$node->safe_psql('postgres', q{INSERT INTO big SELECT seq FROM big UNION ALL VALUES (NULL::timeseq), (NULL), ('{}')});
my ($sorted, $hashed, $memory) = split /\n/, $node->safe_psql(
	'postgres', "ANALYZE big; SELECT count(DISTINCT seq) FROM big;
	 SET enable_sort = off; SELECT count(*) FROM (SELECT DISTINCT seq FROM big) hashed; SELECT $peak");
is("$sorted $hashed", '2 3', 'ANALYZE and DISTINCT work');
cmp_ok($memory, '<', 64, 'and never hold a whole value');

my $refusal = qr/54000: a timeseq cannot hold more than 16000000 samples\nHINT:  Keep one sequence per period/;
like(error_of($node, q{SELECT seq || '{1@2024-01-01}' FROM big LIMIT 1}), $refusal, 'one more is refused');
like(error_of($node, "SELECT timeseq_agg(t, 1) FROM ${\ seconds(1e11)}"), $refusal, 'before the input ends');
like(error_of($node, q{SET statement_timeout = '20ms'; SELECT num_samples(moving_average(seq, 9)) FROM big}),
	qr/57014/, 'a long computation can be cancelled');

done_testing();
