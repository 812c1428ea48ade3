SET timezone = 'UTC';
SET datestyle = 'ISO';
CREATE SCHEMA sequence_examples;
SET search_path = sequence_examples, public;

-- The fevers of Lin and Risch, "Querying Continuous Time Sequences".
CREATE TABLE chart AS
SELECT timeseq_agg(timestamptz '2024-01-01' + (nth - 1) * interval '1 hour', celsius) AS temp
FROM unnest('{37,39,37,37,40,36}'::numeric[]) WITH ORDINALITY reading (celsius, nth);
SELECT get_time_stamps(temp, '=', 38), anchor_states(temp, 38) FROM chart;
SELECT get_time_intervals(temp, '>', 38) FROM chart;
SELECT get_time_intervals(temp, '>', 38, 'step') FROM chart;
SELECT get_time_intervals(temp, '<', 38, 'discrete') FROM chart;
SELECT get_time_intervals(temp, '=', 37) FROM chart;
SELECT get_time_intervals_between(temp, 38, 39, within => '[2024-01-01 01:00,)', backward => true) FROM chart;
SELECT get_time_stamps(temp, '>', 38, backward => true) FROM chart;
SELECT count(*) AS crossings_of_a_step FROM chart, get_time_stamps(temp, '=', 38, 'step');
SELECT t, value_at(temp, t) AS linear, value_at(temp, t, 'step') AS step, value_at(temp, t, 'Discrete') AS discrete
FROM chart, unnest('{-infinity, 2023-12-31 23:59:59.999999, 2024-01-01 00:00, 2024-01-01 00:15, 2024-01-01 05:00,
                     2024-01-01 05:00:00.000001, infinity, NULL}'::timestamptz[]) t;
SELECT num_samples(temp), time_span(temp), time_weighted_avg(temp), time_weighted_avg(temp, 'discrete') FROM chart;
SELECT sample.* FROM chart, unnest(moving_average(time_slice(temp, '(2024-01-01 01:00,2024-01-01 05:00]'), 2)) sample;

-- A step holds through the hours that have no sample.
SELECT hour, round(time_weighted_avg(
         '{10@2024-01-01 23:10, 20@2024-01-02 03:10, 40@2024-01-02 03:50, 40@2024-01-02 05:00}', 'step',
         tstzrange(hour, hour + '1 hour'))::numeric, 3)
FROM generate_series(timestamptz '2024-01-01 22:00', '2024-01-02 06:00', '1 hour') hour;

-- A step holds up to a sample with no data. A line is drawn neither to it nor from it.
\set gappy '''{10@2024-01-01 00:00, NULL@2024-01-01 00:15, 20@2024-01-01 00:30, 20@2024-01-01 01:00}'''
SELECT round(time_weighted_avg(:gappy, 'step')::numeric, 3) AS step, time_weighted_avg(:gappy) AS linear;
SELECT how, get_time_intervals(:gappy, '<>', 0, how) FROM unnest('{linear,step,discrete}'::text[]) how;

-- No samples, one sample, one sample with no data, and no sequence.
SELECT seq, num_samples(seq), time_weighted_avg(seq) AS avg, value_at(seq, '2024-01-01'), moving_average(seq, 3) = seq AS same,
       ARRAY(SELECT get_time_intervals(seq, '>=', 7)) AS intervals, ARRAY(SELECT anchor_states(seq, 7)) AS anchors
FROM unnest(ARRAY['{}', '{7@2024-01-01}', '{NaN@2024-01-01}', NULL]::timeseq[]) seq;

-- A flat stretch at the threshold.
\set flat '''{38.1@2024-01-01 00:00, 38.1@2024-01-01 00:07, 38.1@2024-01-01 01:00}'''
SELECT bool_and(value_at(:flat, t) = 38.1) AS exact, time_weighted_avg(:flat), moving_average(:flat, 3) = :flat AS same
FROM generate_series(timestamptz '2024-01-01', '2024-01-01 01:00', '1.000001 s') t;
SELECT op, ARRAY(SELECT get_time_intervals(:flat, op, 38.1)) FROM unnest('{=,<>,!=,<,<=,>,>=}'::text[]) op;

-- The limits of float8, and thresholds beyond them.
\set vast '''{-1.7976931348623157e308@2024-01-01, 1.7976931348623157e308@2024-01-03, 1.7976931348623157e308@2024-01-05}'''
SELECT value_at(:vast, '2024-01-02'), get_time_stamps(:vast, '=', 0), time_weighted_avg(:vast);
SELECT v FROM unnest(moving_average(:vast, 2));
SELECT time_weighted_avg('{5e-324@2024-01-01, 1.5e-323@2024-01-02}');
SELECT get_time_intervals_between(:vast, '-Infinity', 'Infinity');
SELECT count(*) FROM get_time_intervals(:vast, '>', 'Infinity');
SELECT count(*) FROM get_time_intervals_between(:vast, 2, 1);
SELECT count(*) FROM get_time_intervals(:vast, '>', NULL);
SELECT count(*) FROM get_time_intervals(:vast, '>', 0, within => 'empty');

-- Intervals feed temporal_aggregate, and timeseq_agg is an aggregate like any other to it.
SELECT * FROM temporal_aggregate(
    $$SELECT count(*) FROM chart, unnest('{38,39}'::float8[]) level, get_time_intervals(temp, '>=', level) fever$$, over => 'fever')
  AS t(during tstzrange, levels bigint);
SELECT * FROM temporal_aggregate(
    $$SELECT timeseq_agg(to_timestamp(i), i) FROM generate_series(1, 3) i$$, over => 'int4range(i, i + 2)')
  AS t(during int4range, seq timeseq);

-- Bad arguments.
SELECT get_time_intervals(temp, '=>', 38) FROM chart;
SELECT get_time_stamps(temp, NULL, 38) FROM chart;
SELECT get_time_intervals_between(temp, 0, 'NaN') FROM chart;
SELECT get_time_intervals(temp, '>', 38, backward => NULL) FROM chart;
SELECT moving_average(temp, 0) FROM chart;

-- Parameters need no types.
PREPARE untyped AS
SELECT value_at($1, $2), value_at(temp, $3, $4), get_time_intervals(temp, $5, $6, $7, $8, $9),
       num_samples(time_slice(moving_average(temp || $10, $11), $12)), (SELECT num_samples(timeseq_agg($13, $14, $15)))
FROM chart;
SELECT parameter_types FROM pg_prepared_statements WHERE name = 'untyped';
EXECUTE untyped('{1@2024-01-01}', '2024-01-01', '2024-01-01 01:30', 'step', '>', '39', 'step', '(,)', 'true',
                '{1@2025-01-01}', '2', '(,)', '2024-01-01', '1', 'last');

-- Queries that know nothing of sequences mean what they did.
PREPARE unrelated AS
SELECT 'a' || 'b' AS literals, $1 || $2 AS parameters, 'a' || 1 AS mixed, NULL || 'a' AS nothing, 'a' < 'b' AS less,
       $3 = $4 AS equal, '{1}' || ARRAY[2] AS arrays, unnest(ARRAY[1]);
EXECUTE unrelated('c', 'd', 'e', 'e');

DROP TABLE chart;
DROP SCHEMA sequence_examples;
