# The extension works in a schema that is not on the search path, survives a dump across time zones from there, and
# leaves nothing broken when it is dropped.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Utils;
use Test::More;
use Tour;

my $node = start_node('schema');
my $schema = '"Time Travel"';
$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(elsewhere restored);
$node->safe_psql('elsewhere', "CREATE SCHEMA $schema; CREATE EXTENSION bitemporal SCHEMA $schema;" . Tour::objects($schema));
my $expected = $node->safe_psql('elsewhere', Tour::questions($schema));
cmp_ok($expected =~ tr/\n//, '>', 50, 'every feature answers from another schema');

my $dump = $node->basedir . '/dump.sql';
{
	local $ENV{PGOPTIONS} = '-c timezone=Asia/Kolkata -c datestyle=SQL,DMY';
	command_ok([ 'pg_dump', '-f', $dump, $node->connstr('elsewhere') ], 'dump');
	local $ENV{PGOPTIONS} = '-c timezone=America/St_Johns -c datestyle=German';
	command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', $dump, $node->connstr('restored') ], 'restore');
}
is($node->safe_psql('restored', Tour::questions($schema)), $expected, 'the answers survive a change of time zone');

my $versions = $node->safe_psql('elsewhere', 'SELECT count(*) FROM policy_versions()');
my (undef, undef, $error) = $node->psql('elsewhere', 'DROP EXTENSION bitemporal');
like($error, qr/other objects depend on it/, 'the extension is not dropped from under its users');
$node->safe_psql('elsewhere', 'DROP EXTENSION bitemporal CASCADE');
is($node->safe_psql('elsewhere', 'SELECT count(*) FROM policy_history'), $versions, 'with CASCADE, every version stays');
is( $node->safe_psql(
		'elsewhere', qq{
		UPDATE policy SET premium = 1;
		INSERT INTO policy VALUES (9, 1, '(,)');
		ALTER TABLE policy ADD note text;
		TRUNCATE policy_history;
		DROP TABLE policy, policy_history;
		DROP SCHEMA $schema;
		CREATE EXTENSION bitemporal;
		SELECT count(*) FROM bitemporal_tables}),
	0,
	'the tables are ordinary ones, and the extension can be created again');

is( $node->safe_psql(
		'restored', qq{
		DROP SCHEMA $schema CASCADE;
		UPDATE policy SET premium = -1;
		CREATE EXTENSION bitemporal;
		SELECT FROM enable_bitemporal('policy', '{id}', 'valid');
		SELECT count(*) FROM policy_versions() WHERE premium >= 0}),
	$versions,
	'after it went with its schema, the past is resumed untouched by what was written meanwhile');

done_testing();
