# A damaged page gives an error that advises REINDEX, which mends it.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('damage', conf => "autovacuum = off\nignore_checksum_failure = on\nenable_seqscan = off");

# Offsets within a page, for an index on one period and one included text. docs/mdindex-format.md has the layout.
my ($header, $body) = (24, 24 + 16 + 2 * 32 + 48);
my %damages = (
	magic => [ 1, $header, 'xx', qr/block 1 is not a page of an mdindex/ ],
	version => [ 1, $header + 2, "\x09", qr/block 1 has format version 9, not 1/ ],
	level => [ 1, $header + 3, "\x01", qr/block 1 has an impossible number of entries/ ],
	count => [ 1, $header + 8, pack('S', 1024), qr/block 1 holds more than fits a page/ ],
	fence => [ 2, $header + 16 + 8, "\xFF" x 8, qr/block 2 is not the page that its parent describes/ ],
	width => [ 1, $body + 32, "\x40", qr/block 1 has a field of impossible width/ ],
	payload => [ 1, 8187, 'xxxxx', qr/values do not match their checksum|no entry for row/ ],
	far_link => [ 0, $body, pack('Q', 70000), qr/block 70000 is needed, but lies beyond the end/ ],
	self_link => [ 0, $body, pack('Q', 0), qr/block 0 links to itself/ ],
	zeroed => [ 2, 0, "\0" x 8192, qr/block 2 is not a page of an mdindex/ ],
	garbage => [ 1, 0, "\x55" x 8192, undef ],
	root => [ 0, $header, "\x55" x 8000, qr/block 0 is not a page of an mdindex/ ]);

my %files;
for my $name (keys %damages)
{
	$files{$name} = $node->safe_psql(
		'postgres', qq{
		CREATE TABLE t_$name AS SELECT int4range(n, n + 9) AS valid, n::text FROM generate_series(1, 3000) n;
		CREATE INDEX i_$name ON t_$name USING mdindex (valid) INCLUDE (n);
		VACUUM t_$name;
		SELECT pg_relation_filepath('i_$name')});
}
$node->stop;
for my $name (keys %damages)
{
	my ($block, $offset, $bytes) = @{ $damages{$name} };
	open my $file, '+<:raw', $node->data_dir . "/$files{$name}" or die "$files{$name}: $!";
	seek $file, 8192 * $block + $offset, 0;
	print $file $bytes;
	close $file or die "$files{$name}: $!";
}
$node->start;

for my $name (sort keys %damages)
{
	my $scan = "SELECT count(n) FROM t_$name WHERE valid && '(,)'";
	my $problem = $damages{$name}[3];
	my $report =
	  $problem
	  ? qr/XX002: index "i_$name" is damaged: [^\n]*$problem.*HINT:  Please REINDEX it/s
	  : qr/XX001: invalid page.*HINT:  Please REINDEX it.*reading index "i_$name"/s;
	like(error_of($node, $scan), $report, "$name: a scan reports it");
	like(error_of($node, "SELECT mdindex_check('i_$name')"), $report, "$name: mdindex_check reports it");
	is($node->safe_psql('postgres', "REINDEX INDEX i_$name; $scan"), 3000, "$name: REINDEX mends it");
}

# Sound pages that do not match the table: the index's expression changes its mind.
sub redefine
{
	my ($function, $result) = @_;
	return "CREATE OR REPLACE FUNCTION $function IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $result; END';";
}
my ($span, $wanted) = ('span(n int) RETURNS int4range', 'wanted(n int) RETURNS bool');
$node->safe_psql('postgres',
		redefine($span, 'int4range(n, 9)')
	  . redefine($wanted, 'true')
	  . 'CREATE TABLE fickle AS SELECT generate_series(1, 5) n;'
	  . 'CREATE INDEX fickle_index ON fickle USING mdindex (span(n)) WHERE wanted(n)');
like(
	error_of($node, redefine($wanted, 'n > 1') . "SELECT mdindex_check('fickle_index')"),
	qr/XX002: .* it finds 5 rows, but the table has 4/,
	'a surplus entry is found');
like(
	error_of($node, redefine($span, 'int4range(n, 8)') . "SELECT mdindex_check('fickle_index')"),
	qr/XX002: .* it has no entry for row \(0,2\) of table "fickle"/,
	'a missing entry is found');

done_testing();
