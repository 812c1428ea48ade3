-- Data set DS2 of Woo et al.: over 16 seconds a row, starts normal around 1/4 and ends around 3/4, deviation 1/8.
CREATE TABLE periods_skewed AS
WITH drawn AS MATERIALIZED (
  SELECT id, (random() * 100000)::int AS v, sqrt(-2 * ln(1 - random())) / 8 AS radius, 2 * pi() * random() AS angle
  FROM generate_series(1, :n) id)
SELECT id, v, tstzrange(to_timestamp(946684800 + least(a, b)), to_timestamp(946684801 + greatest(a, b))) AS valid
FROM drawn, floor((0.25 + radius * cos(angle)) * 16 * :n) a, floor((0.75 + radius * sin(angle)) * 16 * :n) b;
