# An index file in version 1 of docs/mdindex-format.md. Users' disks hold such pages, so every release must read them:
# add samples here, and never change one.
use strict;
use warnings;
use Bitemporal;
use Test::More;

plan skip_all => 'the sample is from a little-endian machine' if pack('S', 1) ne pack('v', 1);

# The sample has no checksums. The index that it replaces has a seventh entry, which tells the two apart.
my $node = start_node('format', conf => "autovacuum = off\nenable_seqscan = off", no_data_checksums => 1);
my $file = $node->data_dir . '/' . $node->safe_psql(
	'postgres', q{
	CREATE TABLE stored (id int, name text, valid daterange, sys tstzrange, fee int, note text);
	INSERT INTO stored VALUES
	  (-1, 'a',  '[2024-01-01,2024-03-01)', '[2024-01-02 03:04:05.678901Z,)',          10,   'short'),
	  (1,  'a',  '[2024-02-01,)',           '(2024-01-01 00:00Z,2024-06-01 00:00Z]',   -20,  repeat('compressed ', 500)),
	  (1,  'b',  '(,1999-12-31)',           '[-infinity,infinity]',                    NULL, ''),
	  (2,  NULL, 'empty',                   '(,)',                                     40,   NULL),
	  (NULL, '', NULL,                      'empty',                                   50,   'no period'),
	  (3,  'c',  '[2024-02-15,infinity)',   NULL,                                      60,   repeat('x', 200));
	INSERT INTO stored (id) VALUES (99);
	CREATE INDEX stored_index ON stored USING mdindex (id, name, valid, sys) INCLUDE (fee, note);
	SELECT pg_relation_filepath('stored_index')});
$node->safe_psql('postgres', 'DELETE FROM stored WHERE id = 99');

# Each line of the sample is an offset and the bytes there. All others are zero.
my $pages = "\0" x (2 * 8192);
while (my $line = <DATA>)
{
	my ($offset, $hex) = split ' ', $line;
	substr($pages, $offset, length($hex) / 2) = pack('H*', $hex);
}
$node->stop;
open my $index, '>:raw', $file or die "$file: $!";
print $index $pages;
close $index or die "$file: $!";
$node->start;

sub answer { return $node->safe_psql('postgres', $_[0]); }

is(answer("SELECT version, entries FROM mdindex_stats('stored_index')"), '1|6', 'the sample is in place');
is(answer("SELECT mdindex_check('stored_index')"), 6, 'it matches its table');
answer('VACUUM stored');
my $rows = "SELECT * FROM stored WHERE %s ORDER BY fee";
my $by_table = 'SET enable_seqscan = on; SET enable_indexscan = off; SET enable_bitmapscan = off;';
for my $condition ("name = 'a'", 'id = -1', "valid && '[2024-02-20,)'", "sys @> timestamptz '2024-06-01'", 'valid IS NULL')
{
	my $query = sprintf $rows, $condition;
	like(answer("SET enable_bitmapscan = off; EXPLAIN $query"), qr/Index Only Scan/, "$condition: the index is read");
	is(answer("SET enable_bitmapscan = off; $query"), answer("$by_table $query"), "$condition: it holds the table's values");
}
answer("INSERT INTO stored SELECT n, n, '(,)', '(,)', n, n FROM generate_series(1, 1000) n");
is(answer("SELECT mdindex_check('stored_index')"), 1006, 'it takes more rows, and splits');

done_testing();

__DATA__
    0 000000000000000000000000d00100200020042000000000444d0101426024000100e81f
   96 0000000000000000ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff
  144 ffffffffffffffffffffffffffffffffffffffffffffffff0000000000000000ffffffffffffffff
  192 ffffffffffffffff0000000000000000ffffffffffffffff0000000000000000ffffffffffffffff
  240 ffffffffffffffff0000000000000000ffffffffffffffff0000000000000000ffffffffffffffff01
  336 00000000000000000000000000000000ffffffffffffff7f0300000000000080b170134000000000a0dfe5fb
  384 00000000000000000f0300000000000000000000000000006b22000000000080ffffffffffffff7fffffffffffffffff
  432 0000000000000000354f2085ecb002800040ca8cc7bc0280ffffffffffffffff
 8192 000000000000000000000000b002ba1e0020042000000000444d0100426024000600a21e
 8288 0000000000000000ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff
 8336 ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f0300000000000080b1701340
 8384 a0dfe5fb0000000000000000000000000f0300000000000000000000000000006b22000000000080ffffffffffffff7f
 8432 ffffffffffffffff0000000000000000354f2085ecb002800040ca8cc7bc0280ffffffffffffffffe0ffffffffffff7f
 8480 8fbe8d370000000000000000000000002422000000000080000000f0ffffff7f
 8528 0000000000000000d7ffffffffffff7f010402010408080101
 8672 0000000000000000000000000000000000de875c70bf01000000000000000000000000000000000000000000045bdb1f
 8720 1f22b2850880001a7a220010354f2085ecb0028000000000000000000033d11f2122b28508580039000000000040e9d4
 8768 d5b002800040ca8cc7bc02800115771f21112158c4420400ffffff0f0000000000000000ffffffffffffffff0200721f
 8816 2200000000ab0a0000000000000000000000000000000000000000000351721f23ab92e939f00047ffffff8f
 8864 0000000000000000000000000565a21e
16016 00000000000000000000000000000000000000000000000000000000000000000000000000000000000005633003
16064 787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878
16112 787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878
16160 787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878
16208 787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878
16256 7878787878787878e38e05620370c805615a0100007c15000000636f6d7072657373f86564200f0bff0f0bff0f0bff0f
16304 0bff0f0bffff0f0bff0f0bff0f0bff0f0bff0f0bff0f0bff0f0bff0f0bffff0f0bff0f0bff0f0bff0f0bff0f0bff0f0b
16352 ff0f0bff0f0b0b01a305610d73686f7274c46403156e6f20706572696f64bb6e
