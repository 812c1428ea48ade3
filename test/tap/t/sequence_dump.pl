# Sequences survive a dump, as text and as binary, whatever the settings on either side.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('dump');
my $folder = PostgreSQL::Test::Utils::tempdir;
$node->safe_psql(
	'postgres', q{
	SELECT setseed(0.5);
	CREATE TABLE kept (id int, seq timeseq);
	INSERT INTO kept VALUES (1, NULL), (2, '{}'), (3, '{-0@4714-11-24+00 BC, 5e-324@1883-11-18, NULL@294276-12-31}');
	INSERT INTO kept
	SELECT 4, timeseq_agg(to_timestamp(i * 3e4 * (1 + random()) - 4e9), (random() - 0.5) * 10 ^ (i % 600 - 300), 'last')
	FROM generate_series(1, 200000) i;
	ALTER DATABASE postgres SET timezone = 'America/St_Johns';
	ALTER DATABASE postgres SET datestyle = 'German';
	ALTER DATABASE postgres SET extra_float_digits = -5;
	CREATE DATABASE other TEMPLATE template0 ENCODING 'EUC_JP' LOCALE 'C';
	ALTER DATABASE other SET timezone = 'Asia/Kathmandu';
	ALTER DATABASE other SET datestyle = 'SQL, MDY';
});
my $digest = 'SELECT id, md5(timeseq_send(seq)) FROM kept ORDER BY id';
my $original = $node->safe_psql('postgres', $digest);

$node->command_ok([ 'pg_dump', '-Fc', '-Z0', '-f', "$folder/dump", 'postgres' ], 'dumps');
$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'other', "$folder/dump" ], 'restores');
is($node->safe_psql('other', $digest), $original, 'pg_dump keeps every bit');

for my $format ('csv', 'binary')
{
	$node->safe_psql('postgres', "COPY kept TO '$folder/copy' (FORMAT $format)");
	$node->safe_psql('other', "TRUNCATE kept; COPY kept FROM '$folder/copy' (FORMAT $format)");
	is($node->safe_psql('other', $digest), $original, "$format COPY keeps every bit");
}

done_testing();
