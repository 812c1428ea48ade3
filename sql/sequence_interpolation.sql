SET timezone = 'UTC';
SET datestyle = 'ISO';
CREATE SCHEMA sequence_curves;
SET search_path = sequence_curves, public;
\set ramp '''{0@2024-01-01 00:00, 100@2024-01-01 01:00, 0@2024-01-01 02:00}'''

CREATE FUNCTION "Ease in"(t timestamptz, times timestamptz[], vals float8[]) RETURNS float8 LANGUAGE sql IMMUTABLE AS $$
  SELECT vals[i] + (vals[i + 1] - vals[i]) * (date_part('epoch', t - times[i]) / date_part('epoch', times[i + 1] - times[i])) ^ 2
  FROM width_bucket(t, times) i $$;
SELECT value_at(:ramp, '2024-01-01 00:30', '"Ease in"'),
       round(time_weighted_avg(:ramp, 'sequence_curves."Ease in"', '(,2024-01-01 01:00)')::numeric, 9) AS avg;
SELECT get_time_intervals(:ramp, '>=', 25, '"Ease in"');
SELECT get_time_stamps(:ramp, '=', 25, '"Ease in"', backward => true);

-- A flight of n even steps from 0 to 100 averages 50 - 50 / n, though evenly spaced points on it lie on a line.
CREATE FUNCTION stairs(t timestamptz, times timestamptz[], vals float8[]) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN 100 * floor(vals[3] * date_part('epoch', t - times[1]) / 3600) / vals[3];
SELECT n, round(time_weighted_avg(format('{0@2024-01-01 00:00, 100@2024-01-01 01:00, %s@2024-01-01 02:00}', n)::timeseq,
                                  'stairs', '(,2024-01-01 01:00)')::numeric, 4) AS avg
FROM unnest('{1,2,4,5,8,20}'::int[]) n;

-- Each row may name another function, and a function that is replaced takes effect at once.
CREATE FUNCTION level(timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN 1;
SELECT name, value_at(:ramp, '2024-01-01 00:30', name)
FROM unnest(ARRAY['level', 'level', '"Ease in"', 'step', 'level']) name;
DO $$
BEGIN
  FOR height IN 2..3 LOOP
    EXECUTE format('CREATE OR REPLACE FUNCTION level(timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN %s', height);
    RAISE NOTICE '%', value_at('{0@2024-01-01, 9@2024-01-03}', '2024-01-02', 'level');
  END LOOP;
END $$;

-- Only the calls that can name no function are immutable and safe in parallel.
SELECT oid::regprocedure AS call, provolatile, proparallel FROM pg_proc
WHERE proname IN ('value_at', 'time_weighted_avg') AND proargtypes[0] = 'timeseq'::regtype ORDER BY proname, pronargs;

-- It gets two samples on each side, or as many as there are with data. It is not asked at a sample, between equal
-- samples, or next to a gap.
CREATE FUNCTION tell(t timestamptz, times timestamptz[], vals float8[]) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
  RAISE NOTICE '% sees % at %', t::date, vals, times::date[];
  RETURN vals[width_bucket(t, times)];
END $$;
SELECT t, value_at('{1@2024-01-01, 2@2024-01-03, 3@2024-01-05, 4@2024-01-07, NULL@2024-01-09, 5@2024-01-11, 5@2024-01-13}', t, 'tell')
FROM generate_series(timestamptz '2024-01-02', '2024-01-12', '1 day') t;

-- Names and signatures.
CREATE FUNCTION two_arguments(timestamptz, float8[]) RETURNS float8 RETURN 1;
CREATE FUNCTION gives_text(timestamptz, timestamptz[], float8[]) RETURNS text RETURN 'a';
CREATE FUNCTION gives_set(timestamptz, timestamptz[], float8[]) RETURNS SETOF float8 LANGUAGE sql AS 'SELECT 1';
CREATE FUNCTION step_of(float8, timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN 1;
CREATE AGGREGATE an_aggregate(timestamptz, timestamptz[], float8[]) (SFUNC = step_of, STYPE = float8);
CREATE FUNCTION gives_null(timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN NULL::float8;
CREATE FUNCTION overshoots(timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN 101;
CREATE FUNCTION fails(timestamptz, timestamptz[], vals float8[]) RETURNS float8 RETURN 1 / vals[1];
CREATE FUNCTION recurses(t timestamptz, timestamptz[], float8[]) RETURNS float8
  RETURN value_at(:ramp, t, 'recurses');
CREATE FUNCTION refusal(seq timeseq, interpolation text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN get_time_intervals(seq, '>', 50, interpolation) LIMIT 1;
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT refusal(:ramp, name) FROM unnest(ARRAY['cubic', '', 'a.b.c.d', 'nowhere.f', 'tell(); SELECT 1', NULL, 'two_arguments',
  'gives_text', 'gives_set', 'an_aggregate', 'gives_null', 'overshoots', 'fails', 'recurses']) name;
SELECT value_at(:ramp, '2024-01-01', 'cubic');
SELECT value_at(:ramp, '2024-01-01', 'gives_text');

-- It can be cancelled.
CREATE FUNCTION sleeps(timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN (SELECT 1 FROM pg_sleep(600));
\set VERBOSITY sqlstate
SET statement_timeout = '200ms';
SELECT time_weighted_avg(:ramp, 'sleeps');
RESET statement_timeout;
\set VERBOSITY terse

-- It runs with the caller's rights.
CREATE ROLE regress_sequence_user;
CREATE TABLE secret AS SELECT 42::float8 AS v;
CREATE FUNCTION peeks(timestamptz, timestamptz[], float8[]) RETURNS float8 RETURN (SELECT v FROM secret);
REVOKE EXECUTE ON FUNCTION tell FROM PUBLIC;
SET ROLE regress_sequence_user;
SELECT value_at(:ramp, '2024-01-01 00:30', 'sequence_curves.peeks');
RESET ROLE;
GRANT USAGE ON SCHEMA sequence_curves TO regress_sequence_user;
SET ROLE regress_sequence_user;
SELECT value_at(:ramp, '2024-01-01 00:30', 'peeks');
SELECT value_at(:ramp, '2024-01-01 00:30', 'tell');
RESET ROLE;
SELECT value_at(:ramp, '2024-01-01 00:30', 'peeks');

SET client_min_messages = warning;
DROP SCHEMA sequence_curves CASCADE;
DROP ROLE regress_sequence_user;
