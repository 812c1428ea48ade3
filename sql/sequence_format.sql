-- Values in version 1 of the stored format, spelled out from docs/timeseq-format.md. Users' tables hold such bytes, so
-- every release must read them: add samples here, and never change one.
SET timezone = 'UTC';
SET datestyle = 'ISO';
BEGIN;
CREATE CAST (bytea AS timeseq) WITHOUT FUNCTION;
CREATE CAST (timeseq AS bytea) WITHOUT FUNCTION;
CREATE FUNCTION pg_temp.second(i float8) RETURNS timestamptz RETURN timestamptz '2000-01-01' + i * interval '1 second';
CREATE FUNCTION pg_temp.little(number bigint, width int) RETURNS bytea
  RETURN (SELECT string_agg(substr(int8send(number), 9 - i, 1), '' ORDER BY i) FROM generate_series(1, width) i);

CREATE TEMP TABLE sample (nth serial, name text, bytes bytea, meaning timeseq);
INSERT INTO sample (name, bytes, meaning) VALUES
  ('empty',
   '\x0100000000000000',
   '{}'),
  ('no data',
   '\x0100000001000000
      0000000000000000 0000000000000000 000000000000f07f 000000000000f0ff 0000000000010000
      0000000000000000 000000000000f87f',
   '{NULL@2000-01-01}'),
  ('uneven steps',
   '\x0100000004000000
      c0bdf0ffffffffff 40c9a20300000000 00000000000002c0 cdcccccccc0c4340 0000000004010000
      40420f0000000000 000000000000f83f 000000000000f87f cdcccccccc0c4340 00000000000002c0
      0000000000000000 c0448403',
   '{1.5@1999-12-31 23:59:59, NULL@2000-01-01, 38.1@2000-01-01 00:00:01, -2.25@2000-01-01 00:01:01}'),
  ('two blocks',
   '\x0100000082000000
      0000000000000000 0020a10700000000 000000000000f03f 0000000000000040 0000000000000000
      0020a10700000000 4062b00700000000 0000000000000040 0000000000001040 1004000000000000
      40420f0000000000'::bytea
      || decode(repeat('000000000000f03f', 128), 'hex') || '\x0000000000000040
      40420f0000000000 0000000000000040 0000000000001040',
   (SELECT timeseq_agg(pg_temp.second(i), CASE i WHEN 128 THEN 2 WHEN 129 THEN 4 ELSE 1 END) FROM generate_series(0, 129) i)),
  ('two levels',
   '\x0100000001200000
      0000000000000000 000048e801000000 000000000000f03f 000000000000f03f 0000000000000000
      000048e801000000 000048e801000000 000000000000f03f 000000000000f03f 0000000000000000'::bytea
      || (SELECT string_agg(pg_temp.little(k * 128000000, 8) || pg_temp.little(least(k + 1, 64) * 128000000, 8) ||
                            '\x000000000000f03f 000000000000f03f' || pg_temp.little(k * 1040, 4) || '\x00000000', '' ORDER BY k)
          FROM generate_series(0::bigint, 64) k)
      || decode(repeat('40420f0000000000' || repeat('000000000000f03f', 129), 64), 'hex') || '\x0000000000000000 000000000000f03f',
   (SELECT timeseq_agg(pg_temp.second(i), 1) FROM generate_series(0, 8192) i));
CREATE TEMP TABLE stored AS SELECT nth, name, bytes, bytes::timeseq AS seq, meaning FROM sample;

SELECT name, length(bytes), num_samples(seq), seq = meaning AS read, meaning::bytea = bytes AS written,
       (seq || '{7@2001-01-01}')::text = (meaning || '{7@2001-01-01}')::text AS appended
FROM stored ORDER BY nth;
SELECT name, get_time_intervals(seq, '>=', 1) FROM stored ORDER BY nth, 2;
SELECT name, value_at(seq, pg_temp.second(128.5)) FROM stored ORDER BY nth;

-- Hash indexes and hash partitions store these.
SELECT name, timeseq_hash(seq), timeseq_hash_extended(seq, 1) FROM stored ORDER BY nth;

-- Damage is an error: to the version, the count, the index, a step, a value, and at the end.
CREATE FUNCTION pg_temp.refusal(bytes bytea) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN (bytes::timeseq)::text;
EXCEPTION WHEN data_corrupted THEN
  RETURN SQLERRM;
END $$;
SELECT pg_temp.refusal(damaged)
FROM sample, unnest(ARRAY[set_byte(bytes, 0, 2), set_byte(bytes, 7, 1), set_byte(bytes, 44, 9), set_byte(bytes, 48, 0),
                          set_byte(bytes, 63, 64), substr(bytes, 1, 99), substr(bytes, 1, 50), '']) damaged
WHERE name = 'uneven steps';
ROLLBACK;
