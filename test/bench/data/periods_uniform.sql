-- Data set DS1 of Woo et al.: starts spread evenly over 16 seconds a row, lengths up to 30% of that span.
CREATE TABLE periods_uniform AS
WITH drawn AS MATERIALIZED (
  SELECT id, (random() * 100000)::int AS v, floor(random() * 16 * :n) AS start, 1 + floor(random() * 0.3 * 16 * :n) AS length
  FROM generate_series(1, :n) id)
SELECT id, v, tstzrange(to_timestamp(946684800 + start), to_timestamp(946684800 + start + length)) AS valid FROM drawn;
