-- Five changes for each key, about 600 days apart, each valid from up to five days before it became known.
CREATE TABLE changes AS
WITH drawn AS MATERIALIZED (
  SELECT id, (random() * 100000)::int AS v, timestamptz '2010-01-01' + (600 * nth + 590 * random()) * interval '1 day' AS known_at
  FROM generate_series(1, :n / 5) id, generate_series(0, 4) nth)
SELECT id, v, known_at, date_trunc('day', known_at - random() * interval '5 days') AS valid_from FROM drawn;

-- A change is open-ended until the next one is known, which restates it with an end. In order of system time.
CREATE TABLE versions AS
SELECT id, v, valid, sys
FROM (SELECT *, lead(known_at) OVER later AS replaced_at, lead(valid_from) OVER later AS valid_to
      FROM changes WINDOW later AS (PARTITION BY id ORDER BY known_at)) change,
     LATERAL (SELECT tstzrange(valid_from, NULL), tstzrange(known_at, replaced_at)
              UNION ALL
              SELECT tstzrange(valid_from, valid_to), tstzrange(replaced_at, NULL) WHERE replaced_at IS NOT NULL) version (valid, sys)
ORDER BY lower(sys);
