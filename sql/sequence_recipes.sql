-- The recipes of docs/sequences.md.
SET timezone = 'UTC';
SET datestyle = 'ISO';
CREATE SCHEMA sequence_recipes;
SET search_path = sequence_recipes, public;
CREATE TABLE reading (patient int, taken timestamptz, celsius float8);
INSERT INTO reading VALUES
  (1, '2024-05-01 00:00', 37), (1, '2024-05-01 01:00', 39), (1, '2024-05-01 02:00', 37),
  (1, '2024-05-01 03:00', 37), (1, '2024-05-01 04:00', 40), (1, '2024-05-01 05:00', 36),
  (2, '2024-05-01 00:00', 37), (2, '2024-05-01 02:00', 39), (2, '2024-05-01 05:00', 37.5);
CREATE TABLE chart AS SELECT patient, timeseq_agg(taken, celsius) AS temp FROM reading GROUP BY patient;

-- Two fevers within a day.
SELECT patient, earlier, fever
FROM (SELECT patient, fever, lag(fever) OVER (PARTITION BY patient ORDER BY fever) AS earlier
      FROM chart, get_time_intervals(temp, '>', 38) fever) fevers
WHERE lower(fever) - upper(earlier) < interval '24 hours';

-- Hourly time-weighted averages.
SELECT patient, hour, time_weighted_avg(temp, within => tstzrange(hour, hour + '1 hour'))
FROM chart, generate_series(date_trunc('hour', lower(time_span(temp))), upper(time_span(temp)), '1 hour') hour
ORDER BY patient, hour;

-- A sensor table that keeps growing.
CREATE TABLE inbox (sensor int, t timestamptz, v float8);
CREATE TABLE sensor_day (sensor int, day timestamptz, seq timeseq, PRIMARY KEY (sensor, day));
INSERT INTO inbox VALUES (1, '2024-05-01 23:00', 10), (1, '2024-05-02 01:00', 30), (1, '2024-05-02 02:00', 10);

WITH batch AS (DELETE FROM inbox RETURNING *)
INSERT INTO sensor_day
SELECT sensor, date_trunc('day', t, 'UTC'), timeseq_agg(t, v) FROM batch GROUP BY 1, 2
ON CONFLICT (sensor, day) DO UPDATE SET seq = sensor_day.seq || excluded.seq;
INSERT INTO inbox VALUES (1, '2024-05-02 03:00', 12);
WITH batch AS (DELETE FROM inbox RETURNING *)
INSERT INTO sensor_day
SELECT sensor, date_trunc('day', t, 'UTC'), timeseq_agg(t, v) FROM batch GROUP BY 1, 2
ON CONFLICT (sensor, day) DO UPDATE SET seq = sensor_day.seq || excluded.seq;
SELECT day, seq FROM sensor_day ORDER BY day;

INSERT INTO inbox VALUES (1, '2024-05-02 01:30', 40);

WITH batch AS (DELETE FROM inbox RETURNING *)
INSERT INTO sensor_day
SELECT sensor, date_trunc('day', t, 'UTC'), timeseq_agg(t, v) FROM batch GROUP BY 1, 2
ON CONFLICT (sensor, day) DO UPDATE SET seq = (
  SELECT timeseq_agg(t, v)
  FROM (SELECT * FROM unnest(sensor_day.seq) UNION ALL SELECT * FROM unnest(excluded.seq)) samples);
SELECT day, seq FROM sensor_day ORDER BY day;

SELECT get_time_intervals(today.seq || tomorrow.seq, '>', 15)
FROM sensor_day today JOIN sensor_day tomorrow USING (sensor)
WHERE sensor = 1 AND today.day = '2024-05-01' AND tomorrow.day = '2024-05-02';

-- How many patients had a fever at each instant.
SELECT * FROM temporal_aggregate(
    $$SELECT count(*) FROM chart, get_time_intervals(temp, '>', 38) fever$$, over => 'fever')
  AS t(during tstzrange, patients bigint);

DROP TABLE reading, chart, inbox, sensor_day;
DROP SCHEMA sequence_recipes;
