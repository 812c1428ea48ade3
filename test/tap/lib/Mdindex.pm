# A table under constant change, for the tests of mdindex.
package Mdindex;

use strict;
use warnings;
use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Utils;

our @EXPORT = qw(create_churn_table start_clients finish_clients check_indexes %scripts);

# The wide included column makes pages split every few rows, and trees three levels high.
sub create_churn_table
{
	my ($node) = @_;
	$node->safe_psql(
		'postgres', q{
		CREATE TABLE churn (id int, valid int4range, sys tstzrange, pad text) WITH (autovacuum_enabled = off, vacuum_truncate = off);
		CREATE INDEX churn_time ON churn USING mdindex (valid, sys) INCLUDE (id, pad);
		CREATE INDEX churn_key ON churn USING mdindex (id, valid);

		CREATE PROCEDURE add_rows(first int, count int) LANGUAGE sql AS $$
			INSERT INTO churn
			SELECT n % 100, int4range(n, CASE WHEN n % 3 > 0 THEN n + 1 + (random() * 500)::int END),
			       tstzrange(clock_timestamp(), NULL), repeat('x', n % 400)
			FROM generate_series(first, first + count - 1) n $$;

		-- Being stable, it reads with one snapshot throughout.
		CREATE FUNCTION digest(during int4range, kind text) RETURNS text STABLE LANGUAGE plpgsql AS $$
		DECLARE
			result text;
		BEGIN
			PERFORM set_config('enable_' || other, (other = kind OR other || kind = 'indexscanindexonlyscan')::text, true)
			FROM unnest('{seqscan,indexscan,indexonlyscan,bitmapscan}'::text[]) other;
			EXECUTE 'SELECT count(*) || '' '' || sum(hash_record((id, valid, sys))) FROM churn WHERE valid && $1'
				INTO result USING during;
			RETURN result;
		END $$;

		CREATE FUNCTION compare_scans(during int4range) RETURNS void STABLE LANGUAGE plpgsql AS $$
		DECLARE
			expected text := digest(during, 'seqscan');
			kind text;
		BEGIN
			FOREACH kind IN ARRAY '{indexscan,indexonlyscan,bitmapscan}'::text[] LOOP
				IF digest(during, kind) IS DISTINCT FROM expected THEN RAISE '% is wrong for %', kind, during; END IF;
			END LOOP;
		END $$;

		CALL add_rows(0, 5000);
	});
}

# Scripts for pgbench.
our %scripts = (
	insert => "\\set at random(0, 10000)\nCALL add_rows(:at, 100)",
	delete => "\\set at random(-1000, 10000)\nDELETE FROM churn WHERE ctid = ANY (ARRAY("
	  . "SELECT ctid FROM churn WHERE lower(valid) BETWEEN :at AND :at + 1500 FOR UPDATE SKIP LOCKED))",
	vacuum => "VACUUM (INDEX_CLEANUP ON, SKIP_LOCKED) churn",
	scan => "\\set at random(0, 10000)\nSELECT compare_scans(int4range(:at, :at + 2000))",
	check => "SELECT mdindex_check('churn_time')");

# Starts pgbench with its options and scripts, the latter as name => weight.
sub start_clients
{
	my ($node, $options, %weights) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir;
	my @command = ('pgbench', '-n', '--random-seed=5', split(' ', $options));
	for my $name (sort keys %weights)
	{
		append_to_file("$folder/$name", "$scripts{$name};\n");
		push @command, '-f', "$folder/$name\@$weights{$name}";
	}
	my $clients = { out => '', errors => '' };
	$clients->{run} =
	  IPC::Run::start([ @command, $node->connstr('postgres') ], '>', \$clients->{out}, '2>', \$clients->{errors});
	return $clients;
}

# Waits for the clients. Returns their errors, if any failed.
sub finish_clients
{
	my ($clients) = @_;
	return $clients->{run}->finish ? '' : "pgbench failed: $clients->{errors}";
}

# 't' if both indexes pass mdindex_check, and all kinds of scan agree.
sub check_indexes
{
	my ($node) = @_;
	return $node->safe_psql(
		'postgres', q{
		SELECT mdindex_check('churn_time') = count(*) AND mdindex_check('churn_key') = count(*)
		FROM churn, compare_scans('(,)')});
}

1;
