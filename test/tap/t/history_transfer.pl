# Boxes and histories arrive unchanged by dump and by binary COPY, under another time zone, date style and encoding.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('transfer', extra => [ '--encoding=UTF8', '--locale=C' ]);
my $folder = PostgreSQL::Test::Utils::tempdir;
local $ENV{PGCLIENTENCODING} = 'UTF8';

$node->safe_psql(
	'postgres', q{
	CREATE DATABASE source;
	ALTER DATABASE source SET timezone = 'Asia/Kolkata';
	ALTER DATABASE source SET datestyle = 'SQL, DMY';
	CREATE DATABASE target ENCODING 'LATIN1' TEMPLATE template0;
	ALTER DATABASE target SET timezone = 'America/St_Johns';
	ALTER DATABASE target SET datestyle = 'Postgres, MDY';
});
$node->safe_psql(
	'source', q{
	CREATE SCHEMA elsewhere;
	CREATE EXTENSION bitemporal SCHEMA elsewhere;
	SET search_path = public, elsewhere;
	CREATE TABLE kept (box btbox, atom bta, plain bta[] CHECK (bta_check(plain)), text packed_bta, big packed_bta_bigint,
		num packed_bta_numeric, dbl packed_bta_double, bool packed_bta_boolean, json packed_bta_jsonb,
		EXCLUDE USING gist (big WITH &&&));
	CREATE INDEX ON kept USING gist (box, atom, plain);
	CREATE VIEW believed AS SELECT bta_value(text) FROM kept WHERE plain && btpoint(now()) AND atom && box;
	INSERT INTO kept (box) VALUES ('empty'), ('[1850-03-02,) x (,2024-03-02 12:00:00.000001)');
	UPDATE kept SET atom = make_bta(U&'Zo\00EB', '(,)', '(,)'), text = bta_put(text, U&'Zo\00EB', '(,)', '2020-01-02'),
		big = bta_put(big, -1, valid_time(box)), num = bta_put(num, 1.50, '(,)'), dbl = bta_put(dbl, 0.1, '(,)'),
		bool = bta_put(bool, true, '(,)'), json = bta_put(json, U&'{"Zo\00EB": [1]}', '(,)');
	UPDATE kept SET text = bta_put(bta_put(text, NULL, '[2021-01-02,2021-02-01)'), '', '(,2000-01-01)');
	UPDATE kept SET plain = text;
	ANALYZE kept;
});

sub contents
{
	return $node->safe_psql(
		shift, q{
		SET search_path = public, elsewhere; SET timezone = 'UTC'; SET datestyle = 'ISO';
		SELECT * FROM kept ORDER BY box;
		TABLE believed;
		SELECT bitemporal_svg(btbox(a), a.value) FROM kept, unnest(text) a});
}
my $original = contents('source');
like($original, qr/>Zo&#235;</, 'the rows have text outside ASCII');

$node->command_ok([ 'pg_dump', '-f', "$folder/dump.sql", 'source' ], 'the database is dumped');
$node->safe_psql('target', "\\i $folder/dump.sql");
is(contents('target'), $original, 'a dump restores them');

for my $format (qw(binary csv))
{
	# Atoms and arrays are written by the server, whose other date styles do not travel.
	$node->safe_psql('source', "SET datestyle = 'ISO'; COPY kept TO '$folder/rows' (FORMAT $format)");
	$node->safe_psql('target', "TRUNCATE kept; COPY kept FROM '$folder/rows' (FORMAT $format)");
	is(contents('target'), $original, "$format COPY carries them");
}

# The error from receiving the value of a bytea expression as the type.
sub receive
{
	my ($type, $bytes) = @_;
	return error_of(
		$node, qq{
		COPY (SELECT $bytes) TO '$folder/value' (FORMAT binary);
		CREATE TEMP TABLE received (value $type);
		COPY received FROM '$folder/value' (FORMAT binary)});
}

my $five = q{packed_bta_bigint_send(bta_put(NULL::packed_bta_bigint, 5, '(,)', '2024-01-01'))};
my $word = q{packed_bta_send(bta_put(NULL::packed_bta, 'word', '(,)', '2024-01-01'))};
my $box = q{bitemporal_box_send('[2024-01-01,2024-02-01) x (,)')};
is(receive('packed_bta_bigint', $five), '', 'well-formed bytes are received');
for my $case (
	[ 'packed_bta_bigint', "''::bytea", qr/22P03: .* it ends too soon/ ],
	[ 'packed_bta_bigint', "substr($five, 1, 5)", qr/22P03: .* it ends too soon/ ],
	[ 'packed_bta_bigint', "$five || '\\x00'", qr/22P03: .* bytes follow its end/ ],
	[ 'packed_bta_bigint', "set_byte($five, 0, 9)", qr/22P03: .* unknown format version 9/ ],
	[ 'packed_bta_bigint', $word, qr/22P03: .* not of type bigint/ ],
	[ 'packed_bta_boolean', $five, qr/22P03: .* not of type boolean/ ],
	[ 'packed_bta', $five, qr/22P03: .* not of type text/ ],
	[ 'packed_bta', "set_byte($word, length($word) - 1, 255)", qr/22021: invalid byte sequence/ ],
	[ 'packed_bta_jsonb', $word, qr/unsupported jsonb version/ ],
	[ 'btbox', "substr($box, 1, 32)", qr/22P03: malformed binary btbox/ ],
	[ 'btbox', "set_byte($box, 0, 2)", qr/22P03: malformed binary btbox/ ],
	[ 'btbox', "set_byte($box, 1, 1)", qr/22000: btbox has an inverted period/ ],
	[ 'btbox', "set_byte($box, 1, 128)", qr/22008: .* out of range/ ])
{
	my ($type, $bytes, $error) = @$case;
	like(receive($type, $bytes), $error, "$type refuses $bytes");
}

done_testing();
