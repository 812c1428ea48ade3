# Server errors, C++ exceptions and cancels cross the boundary with their SQLSTATE, and leak nothing.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('boundary', conf => 'autovacuum = off');
$node->safe_psql(
	'postgres', q{
	CREATE FUNCTION probe_throw(text) RETURNS void LANGUAGE c AS 'bitemporal_probe';
	CREATE FUNCTION probe_throw_inside_call(text) RETURNS void LANGUAGE c AS 'bitemporal_probe';
	CREATE FUNCTION probe_execute(text) RETURNS bigint LANGUAGE c AS 'bitemporal_probe';
	CREATE FUNCTION probe_live_objects() RETURNS int LANGUAGE c AS 'bitemporal_probe';

	CREATE FUNCTION conflict() RETURNS void LANGUAGE plpgsql AS $$
	BEGIN
		RAISE 'clash' USING ERRCODE = '40001', DETAIL = 'The detail.', HINT = 'The hint.', TABLE = 'the_table';
	END $$;
});

my @crossings = (
	[ q{probe_throw('core')}, qr/22003: 42 is too much\nHINT:  Try less\./ ],
	[ q{probe_throw('standard')}, qr/XX000: 100% unexpected/ ],
	[ q{probe_throw('foreign')}, qr/XX000: unknown C\+\+ exception/ ],
	[ q{probe_throw('memory')}, qr/53200: out of memory/ ],
	[ q{probe_throw('length')}, qr/54000: requested size is too large/ ],
	[ q{probe_throw_inside_call('core')}, qr/22003: 42 is too much/ ],
	[ q{probe_execute('SELECT 1 / 0')}, qr/22012: division by zero/ ],
	[   q{probe_execute('SELECT conflict()')},
		qr/40001: clash\nDETAIL:  The detail\.\nHINT:  The hint\..*TABLE NAME:  the_table/s
	],
	[ q{probe_execute('SELECT probe_throw(''core'')')}, qr/22003: 42 is too much/ ],
	[   q{probe_execute('SELECT pg_cancel_backend(pg_backend_pid()), probe_throw(''loop'')')},
		qr/57014: canceling statement due to user request/
	]);

for my $crossing (@crossings)
{
	my ($call, $expected) = @$crossing;
	like(error_of($node, "SELECT $call"), $expected, "$call keeps its error");
	my (undef, $alive) = $node->psql('postgres', "SELECT $call; SELECT probe_live_objects()", on_error_stop => 0);
	is($alive, 0, "$call runs its destructors");
	my ($sqlstate) = "$expected" =~ /(\w{5}): /;
	cmp_ok(growth_of($node, 2000, "SELECT $call", sqlstate => $sqlstate), '<', 32768, "$call leaks nothing");
}

like(
	error_of($node, q{SET statement_timeout = 100; SELECT probe_throw('loop')}),
	qr/57014: canceling statement due to statement timeout/,
	'a timeout stops a loop in C++');
is($node->safe_psql('postgres', q{SELECT probe_execute('VALUES (1), (2)')}), 2, 'a guarded call returns its result');

done_testing();
