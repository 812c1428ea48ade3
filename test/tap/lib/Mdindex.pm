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

# What a client can do. `:at` stands for a number drawn below 10,000.
our %scripts = (
	insert => 'CALL add_rows(:at, 100)',
	delete => 'DELETE FROM churn WHERE ctid = ANY (ARRAY('
	  . 'SELECT ctid FROM churn WHERE lower(valid) BETWEEN :at - 750 AND :at + 750 FOR UPDATE SKIP LOCKED))',
	vacuum => 'VACUUM (INDEX_CLEANUP ON, SKIP_LOCKED) churn',
	scan => 'SELECT compare_scans(int4range(:at, :at + 2000))',
	check => "SELECT mdindex_check('churn_time')");

# Starts `$count` sessions. Each runs `$steps` scripts, drawn with a fixed seed by name => weight, and stops at an error.
sub start_clients
{
	my ($node, $count, $steps, %weights) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir;
	my @lots = map { ($scripts{$_}) x $weights{$_} } sort keys %weights;
	srand 5;
	append_to_file("$folder/$_",
		join('', map { sprintf("\\set at %d\n%s;\n", rand 10000, $lots[ rand @lots ]) } 1 .. $steps))
	  for 1 .. $count;

	my @psql = ('psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-o', '/dev/null', '-d', $node->connstr('postgres'));
	return [
		map { +{ log => "$folder/$_.log", run => IPC::Run::start([ @psql, '-f', "$folder/$_" ], '2>', "$folder/$_.log") } }
		  1 .. $count ];
}

# Waits for the clients. Returns the messages of those that failed.
sub finish_clients
{
	my ($clients) = @_;
	return join '', map { $_->{run}->finish ? () : 'a client failed: ' . slurp_file($_->{log}) } @$clients;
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
