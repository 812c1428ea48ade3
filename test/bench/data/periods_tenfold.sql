-- periods_uniform with ten times the rows, over ten times the span.
CREATE TABLE periods_tenfold AS
SELECT id, v, tstzrange(to_timestamp(946684800 + start), to_timestamp(946684800 + start + length)) AS valid
FROM (SELECT id, (random() * 100000)::int AS v, floor(random() * 160 * :n) AS start, 1 + floor(random() * 0.3 * 160 * :n) AS length
      FROM (SELECT generate_series(1, 10 * :n)) ids (id)) drawn;
