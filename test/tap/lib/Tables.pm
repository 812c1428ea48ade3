# A database of bitemporal tables with a past, and the checks that a copy of it must pass.
package Tables;

use strict;
use warnings;
use Exporter 'import';
use Bitemporal;
use Test::More;

our @EXPORT = qw(create_tables versions_of check_copy);

# Roles that every cluster has stand in for users. A restore gives the owner of rider the use of its schema last of all.
sub create_tables
{
	my ($node) = @_;
	$node->safe_psql(
		'postgres', q{
		CREATE SCHEMA app;
		GRANT USAGE ON SCHEMA app TO PUBLIC;
		SET search_path = app, public;
		CREATE TABLE policy (junk int, number int, premium int, valid int4range) PARTITION BY HASH (number);
		CREATE TABLE policy_0 PARTITION OF policy FOR VALUES WITH (MODULUS 2, REMAINDER 0);
		CREATE TABLE policy_1 PARTITION OF policy FOR VALUES WITH (MODULUS 2, REMAINDER 1);
		CREATE TABLE policy_history (LIKE policy, sys tstzrange) PARTITION BY RANGE (upper(sys));
		CREATE TABLE policy_history_old PARTITION OF policy_history FOR VALUES FROM (MINVALUE) TO ('2021-01-01');
		CREATE TABLE policy_history_new PARTITION OF policy_history DEFAULT;
		CREATE TABLE rider (id int, policy int, terms json, valid int4range);
		SELECT enable_bitemporal('policy', '{number}', 'valid'), enable_bitemporal('rider', '{id}', 'valid');
		SELECT add_temporal_foreign_key('rider', '{policy}', 'policy');
		ALTER TABLE policy DROP junk;
		ALTER TABLE policy RENAME number TO id;
		ALTER TABLE rider ENABLE ROW LEVEL SECURITY;
		CREATE POLICY everyone ON rider USING (true);
		CREATE POLICY odd_only ON rider AS RESTRICTIVE USING (id % 2 = 1);
		ALTER TABLE policy ENABLE ROW LEVEL SECURITY;
		CREATE POLICY whole_row ON policy USING (to_jsonb(policy) @> '{"id": 2}');
		GRANT SELECT ON policy, rider TO pg_monitor;
		ALTER TABLE rider OWNER TO pg_checkpoint;
		INSERT INTO policy SELECT id, 100, '[0,100)' FROM generate_series(1, 10) id;
		INSERT INTO rider SELECT id, id, '{}', '[10,20)' FROM generate_series(1, 4) id;
		SELECT for_portion_of('[30,40)', 'UPDATE policy SET premium = 120');
		SELECT for_portion_of('[15,16)', 'UPDATE rider SET terms = ''[1]''');
		DELETE FROM policy WHERE id = 10;});
	return;
}

# Every version with both its periods, which settles every as-of answer.
sub versions_of
{
	my ($node, $database) = @_;
	return $node->safe_psql($database,
		'SELECT v::text FROM app.policy_versions() v UNION ALL SELECT v::text FROM app.rider_versions() v ORDER BY 1');
}

# The copy has the same versions, and goes on as the original would. It is left as it was.
sub check_copy
{
	my ($node, $database, $versions, $how) = @_;
	is(versions_of($node, $database), $versions, "$how: the versions are the same");
	is( $node->safe_psql(
			$database, q{
			BEGIN;
			ALTER TABLE app.policy ADD note text;
			SELECT for_portion_of('[50,60)', 'UPDATE app.policy SET note = ''new'' WHERE id = 1');
			SELECT count(*), count(note) FROM app.policy_versions() WHERE id = 1;
			SET ROLE pg_monitor;
			SELECT array_agg(id ORDER BY id) FROM app.rider_history;
			SELECT array_agg(id), (SELECT count(*) FROM app.policy_history_new) FROM app.policy_history;
			ROLLBACK;}),
		"1\n7|1\n{1,3}\n{2}|0",
		"$how: versioning, schema changes and row security go on");
	my (undef, undef, $errors) = $node->psql(
		$database,
		'DELETE FROM app.policy; TRUNCATE app.policy_0; DELETE FROM app.rider_history;',
		on_error_stop => 0);
	like($errors, qr/temporal foreign key.*cannot truncate.*cannot write to history/s, "$how: the guards are in place");
	return;
}

1;
