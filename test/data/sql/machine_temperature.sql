-- The temperature of an industrial machine, from the Numenta Anomaly Benchmark (MIT licence).
SET timezone = 'UTC';
SET datestyle = 'ISO';
\getenv data BITEMPORAL_DATA
\cd :data
CREATE TEMP TABLE reading (nth serial, t timestamptz, v float8);
\copy reading (t, v) FROM 'machine_temperature.csv' (FORMAT csv, HEADER)

-- The clock jumps back once.
SELECT count(*), count(DISTINCT t) FROM reading;
SELECT num_samples(timeseq_agg(t, v)) FROM reading;

CREATE TEMP TABLE machine AS SELECT timeseq_agg(t, v, 'last' ORDER BY nth) AS seq FROM reading;
SELECT num_samples(seq), seq::text::timeseq = seq AS restores,
       (SELECT count(*) FROM get_time_intervals(seq, '<', 50)) AS below_50,
       (SELECT count(*) FROM get_time_intervals(seq, '>', 100)) AS above_100
FROM machine;

-- Each interval starts and ends at the very microsecond at which the comparison changes.
SELECT bool_and(value_at(seq, lower(hot)) > 100 AND value_at(seq, lower(hot) - '1 microsecond'::interval) <= 100 AND
                value_at(seq, upper(hot)) <= 100 AND value_at(seq, upper(hot) - '1 microsecond'::interval) > 100) AS exact
FROM machine, get_time_intervals(seq, '>', 100) hot;

WITH kept AS (SELECT DISTINCT ON (t) t, v FROM reading ORDER BY t, nth DESC),
     segment AS (SELECT (v + lead(v) OVER later) / 2 AS height, date_part('epoch', lead(t) OVER later - t) AS width
                 FROM kept WINDOW later AS (ORDER BY t))
SELECT abs(sum(height * width) / sum(width) - (SELECT time_weighted_avg(seq) FROM machine)) < 1e-9 AS same_average FROM segment;
