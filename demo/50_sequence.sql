-- A time sequence keeps a series of samples in one value, and knows what happened between them.
CREATE TABLE temperature (patient text, taken timestamptz, celsius float8);
INSERT INTO temperature VALUES
  ('bed 1', '2024-05-01 00:00', 37), ('bed 1', '2024-05-01 01:00', 39), ('bed 1', '2024-05-01 02:00', 37),
  ('bed 1', '2024-05-01 03:00', 37), ('bed 1', '2024-05-01 04:00', 40), ('bed 1', '2024-05-01 05:00', 36),
  ('bed 2', '2024-05-01 00:00', 37), ('bed 2', '2024-05-01 02:00', 39), ('bed 2', '2024-05-01 05:00', 37.5);
CREATE TABLE chart AS SELECT patient, timeseq_agg(taken, celsius) AS temp FROM temperature GROUP BY patient;

-- Nobody took a temperature at 03:40, and no reading says 38. Both questions have answers.
SELECT patient, round(value_at(temp, '2024-05-01 03:40')::numeric, 2) AS celsius FROM chart ORDER BY patient;
SELECT patient, get_time_intervals(temp, '>=', 38) AS fever FROM chart ORDER BY patient, fever;

-- A million samples, one a second, of a vibration that grows.
CREATE TABLE bearing AS
SELECT timeseq_agg(timestamptz '2024-05-01' + i * interval '1 second', i / 1e5::float8 * sin(i / 200::float8)) AS swing
FROM generate_series(1, 1000000) i;
SELECT num_samples(swing), pg_size_pretty(pg_column_size(swing)::bigint) AS with_its_index FROM bearing;

-- The last three times that it went above 9.9. The index leads to them without reading the rest.
\timing on
SELECT get_time_intervals(swing, '>', 9.9, backward => true) AS above FROM bearing LIMIT 3;
\timing off
