-- Packed histories and boxes in version 1 of their stored, binary and text forms, spelled out from
-- docs/packed-history-format.md. Users' tables and dumps hold these, so every release must read them: add samples here,
-- and never change one.
SET timezone = 'UTC';
SET datestyle = 'ISO';
BEGIN;
CREATE SCHEMA history_format;
SET LOCAL search_path = history_format, public;

-- The text of a value that arrives in binary, as the one field of a COPY.
CREATE FUNCTION received(type regtype, bytes bytea, OUT result text) LANGUAGE plpgsql AS $$
DECLARE
  stream bytea := '\x5047434f50590aff0d0a00 00000000 00000000 0001'::bytea || int4send(length(bytes)) || bytes || '\xffff';
BEGIN
  EXECUTE format('CREATE TABLE arrival (value %s)', type);
  EXECUTE format('COPY arrival FROM PROGRAM %L (FORMAT binary)', (
    SELECT format('printf ''%s''', string_agg(concat('\', byte / 64, byte / 8 % 8, byte % 8), '' ORDER BY i))
    FROM generate_series(0, length(stream) - 1) i, get_byte(stream, i) byte));
  SELECT value::text INTO result FROM arrival;
  DROP TABLE arrival;
END $$;

-- `sent` is NULL where it is the stored bytes. Numeric and jsonb values are stored as a little-endian server has them.
CREATE TABLE sample (nth serial, name text, type regtype, stored bytea, sent bytea, text text);
INSERT INTO sample (name, type, stored, sent, text) VALUES
  ('empty', 'packed_bta', '\x010000', NULL, '{}'),
  ('changes', 'packed_bta_bigint', '\x0121f81734610ed45003', NULL,
   '{"(2000-01-11,2000-01-14,2000-01-11,infinity,5)", "(2000-01-14,infinity,2000-01-11,2000-01-13,5)",
     "(2000-01-14,infinity,2000-01-13,infinity,6)"}'),
  ('a deletion, NULL, no start, a dictionary', 'packed_bta', '\x0133d00c265811380d46000a005027801e0a503041016162', NULL,
   '{"(1999-12-31 23:00,2000-01-01 01:00,-infinity,infinity,ab)",
     "(2000-01-01 01:00,2000-01-01 02:00,-infinity,2000-01-01 00:15,ab)",
     "(2000-01-01 01:00,2000-01-01 03:00,2000-01-01 00:45,infinity,ab)",
     "(2000-01-01 02:00,infinity,-infinity,2000-01-01,)", "(2000-01-01 02:00,infinity,2000-01-01,2000-01-01 00:15,ab)",
     "(2000-01-01 03:00,infinity,2000-01-01 00:45,2000-01-02,ab)", "(2000-01-01 03:00,infinity,2000-01-02,infinity,\"\")"}'),
  ('reordered', 'packed_bta_boolean', '\x0125d800050bb4250000fcb9db051624b860', NULL,
   '{"(2000-01-01 00:30,infinity,2000-01-01,2000-01-01 00:00:00.001,f)", "(2000-01-01,infinity,2000-01-01 00:00:00.001,infinity,t)"}'),
  ('atoms at the ends of time', 'packed_bta_bigint',
   '\x01200cfcfffffffffffffffffffdffffffffffffff0100000000000000113856a07f00000000000000800060e0be3e83f002ffffffffffffffff
      7f000000000000008000006d8d657d0f7d0000000000000080ffffffffffffffff7fffffffffffffff7f0000000000000000', NULL,
   '{"(-infinity,infinity,-infinity,infinity,-9223372036854775808)",
     "(2000-01-01 00:00:00.000001,2000-01-01 00:00:00.000002,4714-11-24 BC,294276-12-31 23:59:59.999999,9223372036854775807)",
     "(2000-01-01,2000-01-01,infinity,infinity,)"}'),
  ('dimensions', 'packed_bta_double', '\x0128a8010512be6005ff030000000000c0fffdffffffffffffff0b06fbffffff050100000000', NULL,
   '[-3:-3][0:1]={{"(2000-01-01,2000-01-01 00:00:01,2000-01-01,2000-01-01 00:01,1.5)",
                   "(2000-01-01,2000-01-01 00:00:01,2000-01-01,2000-01-01 00:01,-0)"}}'),
  ('numeric', 'packed_bta_numeric', '\x0113fc0120d860 008101008813', '\x0113fc012018c1 000200000000000200011388',
   '{"(2000-01-01,infinity,2000-01-01,infinity,1.50)"}'),
  ('jsonb', 'packed_bta_jsonb', '\x0113fc01201891 010000400100008061', '\x0113fc0120d860 015b2261225d',
   '{"(2000-01-01,infinity,2000-01-01,infinity,\"[\"\"a\"\"]\")"}');

-- `written` says that equal histories still have equal bytes, which = and hashing rely on.
CREATE FUNCTION try(sample sample, OUT read boolean, OUT written boolean, OUT sent boolean, OUT received boolean,
                    OUT value text, OUT hash int) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE CAST (bytea AS %1$s) WITHOUT FUNCTION; CREATE CAST (%1$s AS bytea) WITHOUT FUNCTION', sample.type);
  EXECUTE format($sql$
    SELECT history::text = meaning, $3::%1$s::bytea = $1, %1$s_send(history) = $2, received(%1$L, $2) = meaning,
           bta_value(history, '2000-01-13')::text, bitemporal_packed_hash(history)
    FROM (SELECT $1::%1$s, $3::%2$s[]::text) t (history, meaning) $sql$, sample.type, replace(sample.type::text, 'packed_', ''))
  INTO read, written, sent, received, value, hash USING sample.stored, coalesce(sample.sent, sample.stored), sample.text;
  EXECUTE format('DROP CAST (bytea AS %1$s); DROP CAST (%1$s AS bytea)', sample.type);
END $$;
SELECT name, try.* FROM sample, try(sample) ORDER BY nth;

-- The first element of an array of boxes is the first four of an array of bigints.
CREATE FUNCTION as_boxes(bigint[]) RETURNS btbox[] AS 'byteasend' LANGUAGE internal STRICT;
\set least -9223372036854775808
\set greatest 9223372036854775807
SELECT box, box = text::btbox AS read, bitemporal_box_send(box) = sent AS sent, received('btbox', sent) = box::text AS received,
       bitemporal_box_hash(box) AS hash, bitemporal_box_hash_extended(box, 1) AS seeded_hash
FROM (VALUES
  (ARRAY[:greatest, :least, :greatest, :least], 'empty',
   bytea '\x01 0000000000000000 0000000000000000 0000000000000000 0000000000000000'),
  (ARRAY[:least, :greatest, :least, :greatest], '(,) x (,)',
   '\x01 8000000000000000 7fffffffffffffff 8000000000000000 7fffffffffffffff'),
  (ARRAY[-1, 86399999999, 172800000000, :greatest], '[1999-12-31 23:59:59.999999+00,2000-01-02 00:00:00+00) x [2000-01-03 00:00:00+00,)',
   '\x01 ffffffffffffffff 000000141dd76000 000000283baec000 7fffffffffffffff'),
  (ARRAY[-211813488000000000, :greatest, :least, -1], '[4714-11-24 00:00:00+00 BC,) x (,2000-01-01 00:00:00+00)',
   '\x01 fd0f7cc1411fa000 7fffffffffffffff 8000000000000000 0000000000000000')) t (words, text, sent),
  LATERAL (SELECT (as_boxes(words))[1]) b (box);

-- What a later release stored is refused, not misread.
CREATE CAST (bytea AS packed_bta) WITHOUT FUNCTION;
CREATE TABLE later AS
SELECT '\x020000'::bytea::packed_bta AS history, (as_boxes(ARRAY[x'8200000000000000'::bigint, 0, 0, 0]))[1] AS box;
\set ON_ERROR_ROLLBACK on
SELECT bta_value(history) FROM later;
SELECT box FROM later;
SELECT box && btpoint(now()) FROM later;
SELECT bitemporal_box_hash(box) FROM later;
ROLLBACK;
