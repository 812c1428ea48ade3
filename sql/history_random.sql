-- Random edits leave an array, a packed history and a bitemporal table with the same answer at every pair of times.
-- The oracle is the log of the edits: the last one by the system time that covers the valid time.
SET timezone = 'UTC';
SET client_min_messages = warning;
CREATE SCHEMA history_random;
SET search_path = history_random, public;
SELECT FROM setseed(0.8);

CREATE TABLE nested (id int PRIMARY KEY, plain bta_bigint[], packed packed_bta_bigint);
INSERT INTO nested SELECT generate_series(1, 4);
CREATE TABLE flat (id int, value bigint, valid tstzrange);
SELECT FROM enable_bitemporal('flat', key => '{id}', valid => 'valid');
CREATE TABLE log (step serial, id int, deletes boolean, value bigint, valid tstzrange, stamp timestamptz);

-- A transaction holds one or more edits.
DO $$
DECLARE
  edit log;
  start int;
BEGIN
  FOR i IN 1..200 LOOP
    start := floor(random() * 12);
    INSERT INTO log (id, deletes, value, valid, stamp)
    VALUES (1 + floor(random() * 4), random() < 0.25, nullif(floor(random() * 4), 0),
            tstzrange(CASE WHEN random() > 0.1 THEN to_timestamp(start) END,
                      CASE WHEN random() > 0.2 THEN to_timestamp(start + 1 + floor(random() * 5)) END), bitemporal_now())
    RETURNING * INTO edit;
    IF edit.deletes THEN
      UPDATE nested SET plain = bta_delete(plain, edit.valid), packed = bta_delete(packed, edit.valid) WHERE id = edit.id;
      PERFORM for_portion_of(edit.valid, 'DELETE FROM flat WHERE id = $1', ARRAY[edit.id::text]);
    ELSE
      UPDATE nested SET plain = bta_put(plain, edit.value, edit.valid), packed = bta_put(packed, edit.value, edit.valid)
      WHERE id = edit.id;
      PERFORM temporal_merge('flat', 'SELECT id, value, valid FROM log WHERE step = $1', params => ARRAY[edit.step::text]);
    END IF;
    IF random() < 0.5 THEN COMMIT; END IF;
  END LOOP;
END $$;

-- An answer is an array: empty where nothing holds, so that this differs from a NULL value.
CREATE FUNCTION answer(atom bta_bigint) RETURNS bigint[] LANGUAGE sql
  RETURN CASE WHEN atom.tt_lb IS NULL THEN '{}' ELSE ARRAY[atom.value] END;

WITH forms AS MATERIALIZED (
  SELECT *, bta_coalesce(packed) AS coalesced,
         ARRAY(SELECT make_bta(value, valid, sys) FROM flat_versions() v WHERE v.id = nested.id)::packed_bta_bigint AS from_table
  FROM nested),
points AS MATERIALIZED (
  SELECT *, ARRAY(SELECT value FROM (SELECT * FROM log WHERE log.id = forms.id AND stamp <= known_at AND valid @> valid_at
                                     ORDER BY step DESC LIMIT 1) last WHERE NOT deletes) AS expected
  FROM forms, (SELECT to_timestamp(generate_series(-1, 17))) v (valid_at),
       LATERAL (SELECT stamp - d FROM log, unnest('{0,1 us}'::interval[]) d WHERE log.id = forms.id
                UNION SELECT 'infinity') k (known_at))
SELECT count(*) > 4000 AS many, count(DISTINCT expected) AS answers,
       bool_and(answer(bta_at(plain, valid_at, known_at)) = expected) AS plain,
       bool_and(answer(bta_at(packed, valid_at, known_at)) = expected) AS packed,
       bool_and(bta_value(packed, valid_at, known_at) IS NOT DISTINCT FROM expected[1]) AS packed_value,
       bool_and((packed && btpoint(valid_at, known_at)) = (expected <> '{}')) AS packed_overlap,
       bool_and(answer(bta_at(coalesced, valid_at, known_at)) = expected) AS coalesced,
       bool_and(ARRAY(SELECT value FROM flat_as_of(known_at) f WHERE f.id = points.id AND valid @> valid_at) = expected) AS flat,
       bool_and(answer(bta_at(from_table, valid_at, known_at)) = expected) AS from_table
FROM points;

-- Coalescing gives one result for all histories with the same answers.
SELECT bool_and(bta_check(plain) AND plain::packed_bta_bigint = packed) AS sound,
       bool_and(bta_coalesce(plain) = bta_coalesce(ARRAY(
         SELECT make_bta(value, valid, sys) FROM flat_versions() v WHERE v.id = nested.id))) AS same_when_coalesced
FROM nested;

DROP SCHEMA history_random CASCADE;
