# A table that the extension `periods` has versioned comes over with its history.
use strict;
use warnings;
use Bitemporal;
use Test::More;

my $node = start_node('main');
plan skip_all => 'periods is not installed'
  unless $node->safe_psql('postgres', "SELECT count(*) FROM pg_available_extensions WHERE name = 'periods'");

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION periods CASCADE;
	CREATE TABLE t (id int PRIMARY KEY, x int);
	SELECT periods.add_system_time_period('t'), periods.add_system_versioning('t');
	INSERT INTO t VALUES (1, 1), (2, 1);
	UPDATE t SET x = 2;
	DELETE FROM t WHERE id = 2;
	CREATE TABLE answers AS
	  SELECT v.system_time_start AS known, a.id, a.x FROM t_with_history v, t__as_of(v.system_time_start) a;

	BEGIN;
	SELECT periods.drop_system_versioning('t'), periods.drop_system_time_period('t', purge => true);
	ALTER TABLE t RENAME system_time_start TO sys;
	ALTER TABLE t_history RENAME system_time_start TO sys;
	ALTER TABLE t ALTER sys DROP DEFAULT, ALTER sys TYPE tstzrange USING tstzrange(sys, system_time_end);
	ALTER TABLE t_history ALTER sys TYPE tstzrange USING tstzrange(sys, system_time_end);
	ALTER TABLE t DROP system_time_end;
	ALTER TABLE t_history DROP system_time_end;
	SELECT enable_bitemporal('t');
	COMMIT;
	UPDATE t SET x = 3;});

is( $node->safe_psql('postgres', 'SELECT DISTINCT known, t.id, t.x FROM answers, t_as_of(known) t ORDER BY 1, 2'),
	$node->safe_psql('postgres', 'SELECT DISTINCT * FROM answers ORDER BY 1, 2'),
	'the answers about the past are the same');
is($node->safe_psql('postgres', 'SELECT array_agg(x ORDER BY sys) FROM t_versions() WHERE id = 1'),
	'{1,2,3}', 'and versioning goes on');

done_testing();
