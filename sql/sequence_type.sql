-- Output is the same under any settings. A time without a zone is read in the session's.
SET timezone = 'Asia/Kathmandu';
SET datestyle = 'SQL, DMY';
SET extra_float_digits = -10;
SELECT ' { 0.30000000000000004 @ 2024-02-01 05:45 ,nan@2024-02-01T01:00:00.1234567Z,+1E5@2024-2-2 1:00-0330,
          -0@2024-02-29 12:00:00 +01:00:30 }'::timeseq;
SELECT '{-2.2250738585072014e-308@4714-11-24 00:00:00.000001+00 BC, 5e-324@0001-12-31Z BC, 1e15@294276-12-31 23:59:59.999999 UTC}'::timeseq;
SET timezone = 'UTC';
SET datestyle = 'ISO';
RESET extra_float_digits;

-- The calendar is the server's.
SELECT count(*), count(*) FILTER (WHERE written::text <> expected OR written <> expected::timeseq) AS wrong
FROM (SELECT timeseq_agg(t, 1) AS written, format('{1@%s}', t) AS expected
      FROM (SELECT generate_series(timestamptz '4714-11-24 BC', '294200-01-01', '20011 days 01:02:03.000405')
            UNION SELECT generate_series(timestamptz '1896-01-01', '1904-12-31', '1 day')
            UNION SELECT generate_series(timestamptz '0002-01-01 BC', '0001-12-31', '1 day')) times (t)
      GROUP BY t) each_time;

CREATE FUNCTION pg_temp.refusal(input text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN input::timeseq;
EXCEPTION WHEN OTHERS THEN
  RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT pg_temp.refusal(input) FROM unnest(ARRAY[
  '', '{', '{}x', '{,}', '{1@2024-01-01,}', '{1}', '{@2024-01-01}', '{1@}', '{1x@2024-01-01}', '{1e999@2024-01-01}',
  '{Infinity@2024-01-01}', '{1@infinity}', '{1@now}', '{1@01/02/2024}', '{1@2023-02-29}', '{1@2024-01-01 25:00}',
  '{1@0000-01-01}', '{1@294277-01-01}', '{1@4714-11-23 BC}', '{1@999999-01-01}', '{1@2024-01-02, 2@2024-01-01}',
  '{1@2024-01-01, 1@2024-01-01}', '{1@' || repeat('9', 500) || '}', '{' || chr(233) || '@2024-01-01}']) input;
SELECT '[1,2]'::timeseq;

SELECT timeseq_send('{1@2000-01-01 00:00:01, NULL@2000-01-01 00:00:02}');

-- Order and equality go by the samples.
CREATE TEMP TABLE few AS
SELECT unnest(ARRAY['{NULL@2024-01-01}', '{0@2024-01-01}', '{0@2024-01-01, 0@2024-01-02}', '{-0@2024-01-01}', '{}',
                    '{-1@2024-01-02}', '{NaN@2024-01-01}', '{1@2024-01-01}', NULL]::timeseq[]) AS seq;
SELECT count(*), count(DISTINCT timeseq_hash(seq)) AS hashes, min(seq::text) FROM few GROUP BY seq ORDER BY seq;
SELECT count(*) FILTER (WHERE a.seq = b.seq) AS eq, count(*) FILTER (WHERE a.seq <> b.seq) AS ne,
       count(*) FILTER (WHERE a.seq < b.seq) AS lt, count(*) FILTER (WHERE a.seq <= b.seq) AS le,
       count(*) FILTER (WHERE a.seq > b.seq) AS gt, count(*) FILTER (WHERE a.seq >= b.seq) AS ge
FROM few a, few b;
SELECT bool_and(timeseq_hash(seq)::bit(32) = timeseq_hash_extended(seq, 0)::bit(32)) AS seed_zero_agrees FROM few;
SELECT bool_and(amvalidate(oid)) AS valid FROM pg_opclass WHERE opcname = 'timeseq_ops';

-- A query reads slices of a stored value: a few pages of more than 400.
CREATE TEMP TABLE long AS
SELECT timeseq_agg(to_timestamp(i), CASE WHEN i = 300000 THEN 9 ELSE i % 2 END) AS seq FROM generate_series(1, 400000) i;
SELECT pg_column_size(seq) / num_samples(seq) < 9 AS under_nine_bytes_a_sample FROM long;
CREATE FUNCTION pg_temp.pages_read(expression text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  toast oid := (SELECT reltoastrelid FROM pg_class WHERE oid = 'long'::regclass);
  before bigint := pg_stat_get_xact_blocks_fetched(toast);
BEGIN
  EXECUTE format('SELECT %s FROM long LIMIT 3', expression);
  RETURN pg_stat_get_xact_blocks_fetched(toast) - before;
END $$;
SELECT expression, pg_temp.pages_read(expression) BETWEEN 1 AND 15 AS few_pages FROM unnest(ARRAY[
  'num_samples(seq)', 'value_at(seq, to_timestamp(123456.5))', 'unnest(seq)', 'anchor_states(seq, 5)',
  $$get_time_intervals(seq, '<', 5)$$, $$get_time_intervals(seq, '>', 0.5, backward => true)$$,
  $$get_time_stamps(seq, '=', 0.5, within => tstzrange(to_timestamp(200000), NULL))$$,
  $$time_weighted_avg(seq, within => tstzrange(to_timestamp(5000), to_timestamp(5100)))$$,
  'time_slice(seq, tstzrange(to_timestamp(5000), to_timestamp(5100)))', 'timeseq_hash(seq)']) expression;

-- A column that compresses its values gives the same answers, in line and out of line.
CREATE TEMP TABLE compressed (seq timeseq);
ALTER TABLE compressed ALTER seq SET STORAGE extended;
INSERT INTO compressed
SELECT time_slice(seq, tstzrange(to_timestamp(300000 - reach), to_timestamp(300000 + reach)))
FROM long, unnest('{2,500,50000}'::int[]) reach;
SELECT pg_column_compression(seq) IS NOT NULL AS compressed, get_time_intervals(seq, '>', 5) FROM compressed;
