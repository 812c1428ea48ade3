-- Packed histories hold any array of atoms without loss, in every type, as text too.
SET timezone = 'UTC';
SET datestyle = 'ISO';
CREATE SCHEMA history_packed;
SET search_path = history_packed, public;
SELECT FROM setseed(0.6);

CREATE FUNCTION any_period() RETURNS tstzrange LANGUAGE sql AS $$
  SELECT tstzrange(CASE WHEN random() > 0.1 THEN start END, CASE WHEN random() > 0.3 THEN start + floor(random() * 3) * unit END)
  FROM (SELECT unit, timestamptz '2024-01-01' + floor(random() * 20) * unit AS start
        FROM (SELECT (ARRAY['1 day', '1 us'])[1 + (random() < 0.05)::int]::interval AS unit OFFSET 0) u OFFSET 0) s $$;

-- Whether random arrays of those values survive the cast and the text, and are read alike.
CREATE FUNCTION survives(atom regtype, value_type regtype, "values" text[], OUT result text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($sql$
    WITH arrays AS MATERIALIZED (
      SELECT array_agg(make_bta($1[1 + floor(random() * cardinality($1))]::%2$s, any_period(), any_period())) AS plain
      FROM generate_series(1, 100) id, generate_series(0, id %% 6) GROUP BY id)
    SELECT count(*) FILTER (WHERE packed::%1$s[]::text = plain::text AND packed::text = plain::text
                            AND plain::text::packed_%1$s = packed AND ARRAY(SELECT unnest(packed))::text = plain::text
                            AND bta_values(packed) = bta_values(plain) AND bta_check(packed) = bta_check(plain)
                            AND bta_value(packed, '2024-01-15')::text IS NOT DISTINCT FROM bta_value(plain, '2024-01-15')::text)
           || ' of ' || count(*)
    FROM arrays, CAST(plain AS packed_%1$s) packed $sql$, atom, value_type) INTO result USING "values";
END $$;

SELECT atom, survives(atom::regtype, value_type::regtype, "values") FROM (VALUES
  ('bta', 'text', ARRAY[NULL, '', 'NULL', E'"a,\\b" {é}', repeat('long', 100)]),
  ('bta_bigint', 'bigint', '{NULL,0,-1,9223372036854775807,-9223372036854775808}'),
  ('bta_numeric', 'numeric', '{NULL,1.0,1.00,NaN,-Infinity,1e100}'),
  ('bta_double', 'float8', '{NULL,0,-0,NaN,Infinity,0.1}'),
  ('bta_boolean', 'boolean', '{NULL,t,f}'),
  ('bta_jsonb', 'jsonb', ARRAY[NULL, 'null', '{"a": [1.50, "b"]}', '"c"'])) t (atom, value_type, "values");

-- An array's dimensions are kept.
SELECT array_dims(plain::packed_bta::bta[]), plain::packed_bta::bta[] = plain AS same
FROM make_bta('a', '(,)', '(,)') a,
     LATERAL (VALUES ('{}'), (array_fill(a, '{2}', '{-5}')), (array_fill(a, '{2,3}'))) t (plain);

-- They can be sorted and hashed with a seed, as arrays can.
CREATE TABLE parted (history packed_bta) PARTITION BY hash (history);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT ARRAY[make_bta(repeat('ab', i % 10), '(,)', '(,)')] FROM generate_series(1, 30) i;
SELECT count(DISTINCT a.history) AS histories, count(DISTINCT a.tableoid) AS partitions,
       count(*) FILTER (WHERE a.history < b.history AND b.history > a.history) AS "<",
       count(*) FILTER (WHERE a.history <= b.history AND b.history >= a.history) AS "<="
FROM parted a, parted b;

-- Text is the same in every date style, and is read back in another zone and style.
SET datestyle = 'SQL, DMY';
SET timezone = 'Asia/Kolkata';
SELECT bta_put(NULL::packed_bta, 'a', '[2024-03-02 00:00+00,)', '2024-01-01 00:00+00')::text AS written \gset
\echo :written
SHOW datestyle;
SET datestyle = 'German, MDY';
SET timezone = 'America/New_York';
SELECT :'written'::packed_bta = bta_put(NULL::packed_bta, 'a', '[2024-03-02 00:00+00,)', '2024-01-01 00:00+00') AS same;
SET datestyle = 'ISO';
SET timezone = 'UTC';

\set VERBOSITY sqlstate
SELECT 'nonsense'::packed_bta;
SELECT '{"(2024-01-01,infinity,2024-01-01,infinity,x)"}'::packed_bta_bigint;
SELECT '{"(2024-01-01,2023-01-01,2024-01-01,infinity,x)"}'::packed_bta;
SELECT '{NULL}'::packed_bta;
\set VERBOSITY default

-- 99,999 atoms from 50,000 changes, in no order.
CREATE TABLE long (plain bta_bigint[], packed packed_bta_bigint);
ALTER TABLE long ALTER plain SET STORAGE external;
INSERT INTO long
SELECT plain, plain FROM (
  SELECT array_agg(make_bta(i / 2, valid, sys) ORDER BY random()) AS plain
  FROM generate_series(1, 50000) i, LATERAL (VALUES
    (tstzrange(to_timestamp(i), NULL), tstzrange(to_timestamp(i), CASE WHEN i < 50000 THEN to_timestamp(i + 1) END)),
    (tstzrange(to_timestamp(i), to_timestamp(i + 1)), CASE WHEN i < 50000 THEN tstzrange(to_timestamp(i + 1), NULL) END)) t (valid, sys)
  WHERE sys IS NOT NULL) t;
SELECT cardinality(plain), packed::bta_bigint[] = plain AS same, bta_check(packed), bta_value(packed, to_timestamp(4001)),
       cardinality(bta_coalesce(plain)) AS coalesced, cardinality(bta_delete(plain, '(,)')) AS deleted,
       cardinality(bta_values(packed)) AS "values", pg_column_size(plain) / pg_column_size(packed) >= 10 AS a_tenth,
       time_slice(plain, '(,1970-01-01 05:00) x (,)') &&& time_slice(plain, '[1970-01-01 05:00,) x (,)') AS halves_overlap
FROM long;

-- Restating a value costs a packed history next to nothing, but it must still fit into an array.
DO $$
DECLARE
  history packed_bta := bta_put(NULL::packed_bta, repeat('x', 5000000), '(,)', '2024-01-01');
BEGIN
  FOR i IN 1..1000 LOOP
    history := bta_delete(history, tstzrange(to_timestamp(2 * i), to_timestamp(2 * i + 1)), '2024-01-02');
  END LOOP;
END $$;

ANALYZE long;
SELECT count(*) FROM (SELECT packed FROM long UNION SELECT plain::packed_bta_bigint FROM long) t;

SET client_min_messages = warning;
DROP SCHEMA history_packed CASCADE;
