# What the TAP tests share.
package Bitemporal;

use strict;
use warnings;
use Exporter 'import';
use PostgreSQL::Test::Cluster;

our @EXPORT = qw(start_node error_of growth_of);

# A running server with the extension. Options: conf, lines for postgresql.conf; the rest go to init().
sub start_node
{
	my ($name, %options) = @_;
	my $conf = delete $options{conf} // '';
	my $node = PostgreSQL::Test::Cluster->new($name);
	$node->init(%options);
	$node->append_conf('postgresql.conf', "timezone = 'UTC'\nlog_statement = none\n$conf");
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION bitemporal');
	return $node;
}

# What psql prints on standard error for the statements, SQLSTATE included.
sub error_of
{
	my ($node, $sql) = @_;
	my (undef, undef, $error) = $node->psql('postgres', "\\set VERBOSITY verbose\n$sql");
	return $error;
}

# The bytes by which a server process grows while it runs a statement $runs times, each in a transaction of its own.
# In it, $1 stands for the run's number. Options: sqlstate, with which each run must fail; prepare, SQL to run first.
sub growth_of
{
	my ($node, $runs, $statement, %options) = @_;
	my $last = 200 + $runs;    # the first runs fill caches
	my $prepare = $options{prepare} // '';
	my $repeat = "SELECT replace(\$run\$$statement\$run\$, '\$1', run::text) FROM generate_series";
	my (undef, $growth, $errors) = $node->psql(
		'postgres', qq{
		\\set VERBOSITY sqlstate
		\\o /dev/null
		SET log_min_messages = fatal;
		CREATE FUNCTION pg_temp.allocated() RETURNS bigint LANGUAGE c AS 'bitemporal_probe', 'probe_allocated_bytes';
		$prepare;
		$repeat(1, 200) run \\gexec
		SELECT pg_temp.allocated() AS before \\gset
		$repeat(201, $last) run \\gexec
		SELECT pg_temp.allocated() AS after \\gset
		\\o
		SELECT :after - :before},
		on_error_stop => 0);
	my @errors = split /\n/, $errors;
	my $expected = $options{sqlstate} ? $last : 0;
	die "$statement: expected $expected errors, and got: $errors[0]"
	  if @errors != $expected || grep { !/ERROR:  $options{sqlstate}$/ } @errors;
	return $growth;
}

1;
