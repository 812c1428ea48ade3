# A key that is declared WITHOUT OVERLAPS serves as the table's constraint.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('without_overlaps');
plan skip_all => 'WITHOUT OVERLAPS needs PostgreSQL 18'
  if $node->safe_psql('postgres', 'SHOW server_version_num') < 180000;

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION btree_gist;
	CREATE TABLE by_primary (id int, v text, valid int4range, PRIMARY KEY (id, valid WITHOUT OVERLAPS));
	CREATE TABLE by_unique (id int, v text, valid int4range, UNIQUE (id, valid WITHOUT OVERLAPS));
	CREATE TABLE unaided (id int, v text, valid int4range, PRIMARY KEY (id, valid WITHOUT OVERLAPS));
	CREATE TABLE in_parts (id int, v text, valid int4range, PRIMARY KEY (id, valid WITHOUT OVERLAPS)) PARTITION BY LIST (id);
	SELECT enable_bitemporal('by_primary', valid => 'valid');
	SELECT enable_bitemporal('by_unique', '{id}', 'valid');
	SELECT enable_bitemporal('unaided');
	SELECT enable_bitemporal('in_parts', '{id}', 'valid');
	CREATE TABLE in_parts_all PARTITION OF in_parts DEFAULT;});

for my $table (qw(by_primary by_unique unaided in_parts))
{
	is($node->safe_psql('postgres', "SELECT key, valid FROM bitemporal_tables WHERE tbl = '$table'::regclass"),
		'{id}|valid', "$table: the key and the period");
	my $leaf = $table eq 'in_parts' ? 'in_parts_all' : $table;
	is($node->safe_psql('postgres', "SELECT count(*) FROM pg_index WHERE indrelid = '$leaf'::regclass"),
		1, "$table: no second index");
	is( $node->safe_psql(
			'postgres', qq{
			INSERT INTO $table VALUES (1, 'a', '[0,10)');
			SELECT for_portion_of('[2,4)', 'UPDATE $table SET v = ''b''');
			SELECT temporal_merge('$table', 'SELECT 1 AS id, ''c'' AS v, int4range(8, 12) AS valid');
			SELECT string_agg(v || valid::text, ' ' ORDER BY valid) FROM $table;
			SELECT string_agg(v || valid::text, ' ' ORDER BY valid) FROM ${table}_history;}),
		"1\n1\na[0,2) b[2,4) a[4,8) c[8,10) c[10,12)\na[0,10) a[4,10)",
		"$table: rows are split and their versions kept");
	like(error_of($node, "INSERT INTO $table VALUES (1, 'd', '[3,5)')"), qr/23P01/, "$table: an overlap is refused");
}

like(
	error_of($node, 'ALTER TABLE by_primary DROP CONSTRAINT by_primary_pkey'),
	qr/needs a constraint on its key/,
	'the adopted key cannot be dropped');

done_testing();
