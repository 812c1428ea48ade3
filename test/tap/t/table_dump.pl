# Bitemporal tables come through every kind of dump and restore, and through pg_upgrade.
use strict;
use warnings;
use Bitemporal;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Tables;
use Test::More;

my $node = start_node('old');
create_tables($node);
my $versions = versions_of($node, 'postgres');
my $folder = PostgreSQL::Test::Utils::tempdir;

$node->command_ok([ 'pg_dump', '-Fc', '-f', "$folder/whole", 'postgres' ], 'a dump');
$node->command_ok([ 'pg_dump', '-Fc', '-n', 'app', '-f', "$folder/schema", 'postgres' ], 'a dump of one schema');

sub restore
{
	my ($how, $database, @arguments) = @_;
	$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', $database, @arguments ], "$how: restored");
	check_copy($node, $database, $versions, $how);
	return;
}

$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(whole parallel early one_schema);
restore('whole', 'whole', "$folder/whole");
$node->safe_psql('whole', 'UPDATE app.policy SET premium = 0');
restore('over an older copy', 'whole', '--clean', '--single-transaction', "$folder/whole");
restore('parallel', 'parallel', '--jobs=4', "$folder/whole");

# Parallel workers may create a partitioned table's triggers before they load its partitions.
my ($contents) = run_command([ 'pg_restore', '--list', "$folder/whole" ]);
my $triggers = join '', $contents =~ /^(.* TRIGGER app policy .*\n)/mg;
$contents =~ s/^.* TRIGGER app policy .*\n//mg;
ok($triggers && $contents =~ s/^(?=.* TABLE DATA )/$triggers/m, 'the triggers are put before the rows');
append_to_file("$folder/order", "$contents\n");
restore('triggers first', 'early', '--use-list', "$folder/order", "$folder/whole");

$node->safe_psql('one_schema', 'CREATE EXTENSION bitemporal; CREATE EXTENSION btree_gist');
restore('one schema', 'one_schema', "$folder/schema");
restore('one schema over itself', 'one_schema', '--clean', '--single-transaction', "$folder/schema");
$node->safe_psql('postgres', "DROP DATABASE $_") for qw(whole parallel early one_schema);

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init;
$new->append_conf('postgresql.conf', "timezone = 'UTC'");
$node->stop;
my $programs = $new->config_data('--bindir');
chdir $folder or die "cannot enter $folder: $!";
command_ok(
	[
		'pg_upgrade', '--no-sync', '-d', $node->data_dir, '-D', $new->data_dir, '-b', $programs,
		'-B', $programs, '-s', $new->host, '-p', $node->port, '-P', $new->port
	],
	'pg_upgrade');
chdir '/';
$new->start;
check_copy($new, 'postgres', $versions, 'pg_upgrade');

done_testing();
