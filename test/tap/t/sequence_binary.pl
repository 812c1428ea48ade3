# Binary input takes what the documented form allows, and refuses the rest.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('binary');
my $file = PostgreSQL::Test::Utils::tempdir . '/field';
$node->safe_psql('postgres', 'CREATE TABLE received (seq timeseq)');

sub receive
{
	my ($field) = @_;
	open my $out, '>:raw', $file or die "$file: $!";
	print $out "PGCOPY\n\377\r\n\0", pack('N N n N/a* n', 0, 0, 1, $field, 0xffff);
	close $out;
	return error_of($node, "COPY received FROM '$file' (FORMAT binary)");
}

sub message { return pack('N N (q> d>)*', @_); }

is(receive(message(1, 2, 0, 1.5, 1_000_000, 'NaN')), '', 'a good value');
for my $case (
	[ '', 'of 0 bytes has no header' ],
	[ message(2, 0), 'version 2' ],
	[ message(1, 0xffffffff), 'of 4294967295 samples takes' ],
	[ message(1, 2, 0, 1), 'takes 40 bytes, not 24' ],
	[ message(1, 1, 0, 1) . 'x', 'takes 24 bytes, not 25' ],
	[ message(1, 2, 5, 1, 5, 1), 'is not later' ],
	[ message(1, 1, 0, 'Inf'), 'the value Infinity' ],
	[ message(1, 1, 9223372036854775807, 1), 'a sample at infinity' ],
	[ message(1, 1, -300000000000000000, 1), 'at -300000000000000000 microseconds' ])
{
	my ($field, $complaint) = @$case;
	like(receive($field), qr/22P03: .*\Q$complaint\E/, $complaint);
}
is($node->safe_psql('postgres', 'TABLE received'),
	'{1.5@2000-01-01 00:00:00+00, NULL@2000-01-01 00:00:01+00}',
	'only the good value is stored');

done_testing();
