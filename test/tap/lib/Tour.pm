# Objects of every feature, and a query for each way to read them. Names are qualified with the extension's schema.
package Tour;

use strict;
use warnings;

sub objects
{
	my ($s) = @_;
	return qq{
	CREATE TABLE policy (id int, premium int, valid daterange, EXCLUDE USING mdindex (id WITH =, valid WITH &&));
	SELECT $s.enable_bitemporal('policy', key => '{id}', valid => 'valid');
	SELECT $s.temporal_merge('policy', known_at => 'known', query => \$\$
	  SELECT n % 5 AS id, n AS premium, daterange(date '2024-01-01' + n, NULL) AS valid,
	         timestamptz '2024-01-01 00:00Z' + n * interval '25 hours' AS known
	  FROM generate_series(1, 50) n\$\$);
	SELECT $s.for_portion_of('[2024-01-10,2024-01-20)', 'UPDATE policy SET premium = 0 WHERE id = 1');
	CREATE INDEX by_times ON policy_history USING mdindex (valid, sys);

	CREATE TABLE employee (name $s.bta[], salary $s.packed_bta_bigint, box $s.btbox, temp $s.timeseq);
	INSERT INTO employee VALUES (
	  $s.bta_put(NULL::$s.bta[], 'a', '[2024-01-01 00:00Z,)', '2024-01-05 00:00Z'),
	  $s.bta_put(NULL::$s.packed_bta_bigint, 10, '[2024-01-01 00:00Z,)', '2024-01-05 00:00Z'),
	  $s.btpoint('2024-02-01 00:00Z', '2024-03-31 01:30Z'),
	  '{37\@2024-03-31 00:00Z, 39\@2024-03-31 02:00Z, 36\@2024-03-31 03:00Z}');
	CREATE INDEX ON employee USING gist (salary);};
}

sub questions
{
	my ($s) = @_;
	my $axes = "$s.window_axis('sys', '2024-01-20 00:00Z', slide => '1 day'), $s.window_axis('valid', '2024-02-01', '3 days')";
	my $step = 'AS t(step int, sys tstzrange, app daterange, sum bigint)';
	return qq{
	SET timezone = 'UTC';
	SET enable_seqscan = off;
	SELECT tbl, key, history FROM $s.bitemporal_tables;
	SELECT * FROM policy_as_of('2024-01-20') ORDER BY id, valid;
	SELECT * FROM policy_versions() WHERE valid \@> date '2024-01-15' ORDER BY id, sys;
	SELECT * FROM $s.temporal_aggregate('SELECT sum(premium) FROM policy', 'valid', '[2024-01-05,)') AS t(valid daterange, sum bigint);
	SELECT * FROM $s.k_ordering('SELECT FROM (TABLE policy ORDER BY id, valid) p', 'valid');
	SELECT * FROM $s.sliding_window('SELECT sum(premium) FROM policy_versions()', 5, $axes) $step;
	SELECT FROM $s.open_window('w', 'SELECT sum(premium) FROM policy_versions()', $axes);
	SELECT * FROM $s.move_window('w', '2024-02-10') $step;
	SELECT name, step FROM $s.open_windows;
	SELECT FROM $s.close_window('w');
	SELECT count(*) FROM $s.mdindex_stats('by_times');
	SELECT *, $s.bta_value(name), $s.bta_at(salary), $s.bta_values(name), $s.time_slice(salary, box), $s.bta_coalesce(name),
	       $s.bta_check(salary), $s.bta_delete(name, '(,)', '2025-01-01')
	FROM employee WHERE salary OPERATOR($s.&&) $s.btpoint('2024-06-01');
	SELECT md5($s.bitemporal_svg($s.btbox(a), a.value::text)), min(lower($s.valid_time(a))), min(lower($s.system_time(a)))
	FROM employee, $s.unnest(salary) a;
	SELECT $s.value_at(temp, '2024-03-31 01:00'), $s.get_time_intervals(temp, '>', 38), $s.get_time_intervals_between(temp, 37, 38),
	       $s.get_time_stamps(temp, '=', 38), $s.anchor_states(temp, 38), $s.time_weighted_avg(temp), $s.moving_average(temp, 2),
	       $s.num_samples($s.time_slice(temp, $s.time_span(temp)))
	FROM employee;
	SELECT $s.timeseq_agg(t, v) FROM employee, $s.unnest(temp);};
}

1;
