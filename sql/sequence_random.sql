-- Random sequences against plain SQL. Samples are a few microseconds apart, so that every instant can be tried.
SELECT setseed(0.42);
SET jit = off;
CREATE FUNCTION pg_temp.at(tick bigint) RETURNS timestamptz RETURN timestamptz '2024-01-01+00' + tick * interval '1 microsecond';
CREATE FUNCTION pg_temp.nearest(t timestamptz, times timestamptz[], vals float8[]) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE i int := width_bucket(t, times);
BEGIN
  RETURN CASE WHEN t - times[i] < times[i + 1] - t THEN vals[i] ELSE vals[i + 1] END;
END $$;

CREATE TEMP TABLE sample AS
SELECT id, nth, tick, pg_temp.at(tick) AS t, v, lead(tick) OVER later AS next_tick, lead(v) OVER later AS next_v
FROM (SELECT id, nth, 6 * nth + floor(random() * 6)::int AS tick,
             CASE WHEN random() > 0.05 * (id % 2) THEN round(2 * sin(nth / id ^ 3) + random() * 0.9) END AS v
      FROM generate_series(1, 6) id, generate_series(1, 100 * id) nth) drawn
WINDOW later AS (PARTITION BY id ORDER BY nth);
CREATE TEMP TABLE stored AS SELECT id, timeseq_agg(t, v ORDER BY random()) AS seq FROM sample GROUP BY id;

CREATE TEMP TABLE instant AS
SELECT id, how, pg_temp.at(now) AS t,
       CASE WHEN now = tick OR how = 'step' THEN v
            WHEN how = 'linear' THEN v + (next_v - v) * (now - tick) / (next_tick - tick)
            WHEN how = 'pg_temp.nearest' AND v + next_v IS NOT NULL
              THEN CASE WHEN now - tick < next_tick - now THEN v ELSE next_v END END AS v
FROM sample, generate_series(tick, coalesce(next_tick - 1, tick)) now, unnest('{linear,step,discrete,pg_temp.nearest}'::text[]) how;
CREATE INDEX ON instant (id, how);
ANALYZE sample, stored, instant;
SELECT count(v) > 30000 AS enough, count(*) FILTER (WHERE value_at(seq, t, how) IS DISTINCT FROM v) AS wrong_values
FROM instant JOIN stored USING (id);

CREATE TEMP TABLE question AS
SELECT id, how, op, floor(random() * 9 - 4) / 2 AS x,
       CASE WHEN random() < 0.5 THEN tstzrange(pg_temp.at((random() * 300 * id)::int), pg_temp.at((300 * id * (1 + random()))::int), '(]') END AS within
FROM stored, unnest('{linear,step,pg_temp.nearest}'::text[]) how, unnest('{=,<>,<,<=,>,>=,between}'::text[]) op ORDER BY id, how, op;
CREATE FUNCTION pg_temp.satisfies(v float8, op text, x float8) RETURNS boolean
  RETURN CASE op WHEN '=' THEN v = x WHEN '<>' THEN v <> x WHEN '<' THEN v < x WHEN '<=' THEN v <= x WHEN '>' THEN v > x
                 WHEN '>=' THEN v >= x ELSE v BETWEEN x AND x + 1 END;
CREATE FUNCTION pg_temp.answer(seq timeseq, q question, backward boolean) RETURNS tstzrange[]
  RETURN CASE WHEN q.op = 'between' THEN ARRAY(SELECT get_time_intervals_between(seq, q.x, q.x + 1, q.how, q.within, backward))
              ELSE ARRAY(SELECT get_time_intervals(seq, q.op, q.x, q.how, q.within, backward)) END;

SELECT count(*) AS questions, sum(cardinality(expected)) > 1000 AS enough,
       count(*) FILTER (WHERE pg_temp.answer(seq, q, false) <> expected) AS wrong_forwards,
       count(*) FILTER (WHERE pg_temp.answer(seq, q, true) <> ARRAY(SELECT unnest(expected) ORDER BY 1 DESC)) AS wrong_backwards
FROM question q JOIN stored USING (id),
     LATERAL (SELECT ARRAY(SELECT unnest(range_agg(tstzrange(t, t + '1 microsecond'))) FROM instant i
                           WHERE (i.id, i.how) = (q.id, q.how) AND pg_temp.satisfies(v, op, x) AND t <@ coalesce(within, '(,)'))
              OFFSET 0) oracle (expected);

SELECT count(*) AS wrong_anchors
FROM stored s, generate_series(-2.5, 3, 0.5) x
WHERE ARRAY(SELECT anchor_states(seq, x)) <>
      ARRAY(SELECT nth::bigint FROM sample WHERE id = s.id AND (v <= x) <> (next_v <= x) ORDER BY nth);

SELECT count(*) AS wrong_moving_averages
FROM ((SELECT id, t, v FROM stored, unnest(moving_average(seq, 40 * id - 37)))
      EXCEPT
      SELECT id, t, (SELECT avg(v) FROM sample w WHERE w.id = s.id AND w.nth BETWEEN s.nth - (40 * id - 38) AND s.nth) FROM sample s) wrong;
