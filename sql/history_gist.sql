-- GiST on boxes, atoms and histories: index scans equal sequential ones; exclusion constraints; estimates.
SET timezone = 'UTC';
SET datestyle = 'ISO';
CREATE SCHEMA history_gist;
SET search_path = history_gist, public;
SELECT FROM setseed(0.7);

SELECT count(*) AS classes, bool_and(amvalidate(oid)) AS valid FROM pg_opclass WHERE opcname ~ '^(btbox|bta|packed_bta)';

CREATE FUNCTION any_period() RETURNS tstzrange LANGUAGE sql AS $$
  SELECT tstzrange(CASE WHEN random() > 0.02 THEN start END,
                   CASE WHEN random() > 0.5 THEN start + floor(random() * 40) * interval '1 day' END)
  FROM (SELECT timestamptz '2020-01-01' + floor(random() * 300) * interval '1 day' AS start OFFSET 0) s $$;
CREATE TYPE own AS (tt_lb timestamptz, tt_ub timestamptz, vt_lb timestamptz, vt_ub timestamptz, value bigint);
CREATE TABLE source AS
SELECT id, btbox(atom) AS box, atom, coalesce(atom::text, '(,,,,)')::own AS own_atom, plain, plain::packed_bta_bigint AS packed
FROM (SELECT id, CASE WHEN id % 97 > 0 THEN make_bta(id, any_period(), any_period()) END AS atom,
             CASE WHEN id % 89 = 0 THEN '{}' WHEN id % 83 > 0 THEN
               bta_delete(ARRAY[make_bta(id, any_period(), any_period())], any_period(), '2021-01-01') END AS plain
      FROM generate_series(1, 4000) id OFFSET 0) t (id, atom, plain);

-- Half of each index is built by sorting, and half by inserting.
CREATE TABLE indexed AS SELECT * FROM source WHERE id <= 2000;
CREATE INDEX ON indexed USING gist (box);
CREATE INDEX ON indexed USING gist (atom, box);
CREATE INDEX ON indexed USING gist (own_atom);
CREATE INDEX ON indexed USING gist (plain);
CREATE INDEX ON indexed USING gist (packed) WITH (buffering = on);
INSERT INTO indexed SELECT * FROM source WHERE id > 2000;
VACUUM ANALYZE indexed, source;

CREATE TABLE queries AS
SELECT box AS q_box, atom AS q_atom, plain AS q_plain, packed AS q_packed FROM source WHERE id % 400 = 1 OR id = 89
UNION ALL VALUES (btbox 'empty', make_bta(0, 'empty', '(,)'), '{}'::bta_bigint[], '{}'::packed_bta_bigint)
UNION ALL SELECT btpoint(at, known), '(,,,,)', NULL, NULL
FROM (VALUES (timestamptz '2020-02-01', timestamptz 'infinity'), ('-infinity', '2020-06-01')) t (at, known);

CREATE FUNCTION compare(condition text, OUT uses_index boolean, OUT finds_rows boolean, OUT same boolean)
LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
  query text := 'SELECT array_agg(n ORDER BY q.ctid) FROM queries q, LATERAL (SELECT sum(id * id) AS n FROM %s WHERE %s) t';
  plan text;
  by_index numeric[];
  by_scan numeric[];
BEGIN
  EXECUTE 'EXPLAIN (FORMAT json) ' || format(query, 'indexed', condition) INTO plan;
  EXECUTE format(query, 'indexed', condition) INTO by_index;
  EXECUTE format(query, 'source', condition) INTO by_scan;
  SELECT plan ~ 'Index Cond', 0 < ANY (by_scan), by_index = by_scan INTO uses_index, finds_rows, same;
END $$;

SELECT count(*) AS conditions, array_agg(condition) FILTER (WHERE (uses_index AND finds_rows AND same) IS NOT TRUE) AS failing
FROM (SELECT concat_ws(' ', c, op, q) FROM unnest('{box,atom,own_atom}'::text[]) c, unnest('{&&,@>,<@}'::text[]) op,
                                           unnest('{q_box,q_atom}'::text[]) q
      UNION ALL VALUES ('box = q_box'), ('q_box @> atom'), ('q_atom <@ box'), ('atom && q_box AND box @> q_atom'),
                       ('plain && q_box'), ('q_box && plain'), ('packed && q_box'), ('q_box && packed'),
                       ('plain &&& q_plain'), ('packed &&& q_packed')) t (condition), compare(condition);

-- The operators on histories mean what they say of the atoms.
SELECT bool_and((plain && q_box) = EXISTS (SELECT FROM unnest(plain) a WHERE a && q_box)) AS "&&",
       bool_and((plain &&& q_plain) = EXISTS (SELECT FROM unnest(plain) a, unnest(q_plain) b WHERE a && b)) AS "&&&",
       bool_and((packed && q_box) = (plain && q_box) AND (packed &&& q_packed) = (plain &&& q_plain)) AS packed
FROM source, queries WHERE id <= 500;

DROP INDEX indexed_atom_box_idx;
EXPLAIN (COSTS OFF) SELECT box FROM indexed WHERE box && btpoint('2019-01-01', '2019-01-01');

-- Estimates are within a tenth of the table of the truth, and a rare condition is taken to be rare.
CREATE FUNCTION estimate(condition text, OUT estimated float8, OUT actual float8) LANGUAGE plpgsql AS $$
DECLARE
  plan json;
BEGIN
  EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) SELECT FROM source WHERE ' || condition INTO plan;
  SELECT plan->0->'Plan'->>'Plan Rows', plan->0->'Plan'->>'Actual Rows' INTO estimated, actual;
END $$;
SELECT c, bool_and(abs(estimated - actual) < 400) AS close, min(estimated) < 100 AS rare, max(estimated) > 3500 AS common
FROM unnest('{box,atom,plain,packed}'::text[]) c,
     unnest('{"(,2019-01-01) x (,2019-01-01)", "(,2020-04-01) x (,)", "[2020-08-01,) x (,2020-06-01)", "(,) x (,)"}'::btbox[]) q,
     estimate(format('%s && %L::btbox', c, q))
GROUP BY c ORDER BY c;
SELECT condition, abs(estimated - actual) < 400 AS close
FROM unnest(ARRAY[$$box <@ '[2020-04-01,) x (,)'::btbox$$, $$'[2020-04-01,) x (,)'::btbox @> atom$$,
                  $$btpoint('2020-10-01') <@ atom$$]) condition, estimate(condition);

-- A malformed row in the statistics does not fail a query that never reads it.
CREATE TABLE stale AS SELECT ARRAY[(NULL, NULL, NULL, NULL, id::text)::bta] AS history FROM generate_series(1, 50) id;
ANALYZE stale;
DELETE FROM stale;
SELECT count(*) FROM stale WHERE history && btpoint(now());

-- An operator of the user's, on other types, gets a fixed guess from our estimator.
CREATE OPERATOR ~=~ (FUNCTION = int4eq, LEFTARG = int, RIGHTARG = int, RESTRICT = bitemporal_box_selectivity);
CREATE OPERATOR ~=~ (FUNCTION = texteq, LEFTARG = text, RIGHTARG = text, RESTRICT = bitemporal_box_selectivity);
SELECT estimate('id ~=~ 7') AS number, estimate($$id::text ~=~ '7'$$) AS text;

-- Exclusion constraints, beside btree_gist.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS btree_gist SCHEMA history_gist;
CREATE TABLE booking (
  room int, box btbox, atom bta, plain bta[], packed packed_bta,
  EXCLUDE USING gist (room WITH =, box WITH &&), EXCLUDE USING gist (room WITH =, atom WITH &&),
  EXCLUDE USING gist (room WITH =, plain WITH &&&), EXCLUDE USING gist (room WITH =, packed WITH &&&));
INSERT INTO booking
SELECT room, btbox(a), a, ARRAY[a, b], ARRAY[a, b]
FROM generate_series(1, 30) room, generate_series(0, 39) i,
     make_bta('a', tstzrange(to_timestamp(i), to_timestamp(i + 1)), '(,)') a,
     make_bta('b', tstzrange(to_timestamp(100 + i), to_timestamp(101 + i)), '(,)') b;
\set VERBOSITY terse
\set clash 'make_bta(''c'', tstzrange(to_timestamp(7), to_timestamp(8)), ''[2024-01-01,)'')'
INSERT INTO booking (room, box) VALUES (5, btbox(:clash));
INSERT INTO booking (room, atom) VALUES (5, :clash);
INSERT INTO booking (room, plain) VALUES (5, ARRAY[:clash]);
INSERT INTO booking (room, packed) VALUES (5, ARRAY[:clash]);
INSERT INTO booking VALUES (31, btbox(:clash), :clash, ARRAY[:clash], ARRAY[:clash]);
INSERT INTO booking (room, atom) VALUES (5, ('2024-01-01', '2023-01-01', '2024-01-01', 'infinity', 'a'));
SELECT count(*) FROM booking;

-- GIN on the values.
CREATE INDEX ON indexed USING gin (bta_values(packed));
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM indexed WHERE bta_values(packed) @> '{7}';
SELECT id FROM indexed WHERE bta_values(packed) @> '{7}';

DROP SCHEMA history_gist CASCADE;
