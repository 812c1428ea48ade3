-- Seeded random rows: every form of query against the server's own answer at each instant.
CREATE SCHEMA aggregate_random;
SET search_path = aggregate_random, public;
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/oracles/across_time.sql
\set ECHO all
SET jit = off;
\pset tuples_only on
\pset format unaligned

SELECT setseed(0.25);
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql RETURN floor(random() * n);
CREATE FUNCTION maybe(v anyelement) RETURNS anyelement LANGUAGE sql AS 'SELECT CASE WHEN random() > 0.1 THEN v END';

-- Floats are small multiples of 1/8, so that the server's own sums are exact in any order.
CREATE TABLE fact AS
SELECT id, maybe(pick(4)) AS g, maybe((ARRAY['a', 'B', 'b', 'cc'])[1 + pick(4)]) AS word,
       maybe(pick(200) - 100)::int2 AS small, maybe(pick(20) - 10) AS i, maybe((pick(200) - 100) * 90000000000000000) AS big,
       maybe(CASE pick(40) WHEN 0 THEN (ARRAY['NaN', 'Infinity', '-Infinity'])[1 + pick(3)]::numeric
                           ELSE round((random() * 200 - 100)::numeric, pick(4)) + 1000 * id END) AS n,
       maybe(CASE pick(40) WHEN 0 THEN (ARRAY['NaN', 'Infinity', '-Infinity'])[1 + pick(3)]::float8 ELSE (pick(99) - 50) / 8.0 END) AS f,
       maybe(pick(100) * interval '1 hour') AS span, maybe(date '2020-01-01' + pick(50)) AS day,
       lo, hi, brackets
FROM (SELECT id, CASE WHEN pick(60) > 0 THEN start END AS lo, CASE WHEN pick(60) > 0 THEN start + pick(9) END AS hi,
             (ARRAY['[)', '[]', '()', '(]'])[1 + pick(4)] AS brackets
      FROM (SELECT id, pick(40) AS start FROM generate_series(1, 120) id) s) s;
ALTER TABLE fact ADD PRIMARY KEY (id), ADD valid int4range;
UPDATE fact SET valid = maybe(int4range(lo, hi, brackets));
CREATE TABLE team AS SELECT id % 4 AS g, 'team ' || id AS name, int4range(id * 5, id * 5 + 17) AS valid FROM generate_series(0, 7) id;

-- Each query is checked sorted, with k, and clipped.
CREATE FUNCTION check_all(query text, over text DEFAULT 'valid') RETURNS text LANGUAGE sql
RETURN concat_ws(' ', agrees(query, over, 'SELECT generate_series(-2, 52)', $$, within => '(,)'$$),
                      agrees(query, over, 'SELECT generate_series(-2, 52)', $$, within => '(,)', k => 100000$$),
                      agrees(query, over, 'SELECT generate_series(11, 29)', $$, within => '[11,30)'$$));

-- Native aggregates.
SELECT check_all('SELECT count(*), count(word), sum(small), sum(i), sum(big), sum(n), sum(f), sum(f::real) FROM fact WHERE true /*at*/');
SELECT check_all('SELECT g, avg(small), avg(i), avg(big), avg(n), avg(f), avg(f::real) FROM fact WHERE id % 7 > 0 /*at*/ GROUP BY g');
SELECT check_all('SELECT word, g, min(i), max(small), min(big), max(n), min(f), max(f), min(day), max(span) FROM fact WHERE true /*at*/ GROUP BY 1, 2');
SELECT check_all('SELECT min(word), max(word COLLATE "C"), min(ARRAY[i, g]), bool_and(i > -9), max(hashint4(i)) FROM fact WHERE true /*at*/');
SELECT check_all('SELECT count(DISTINCT word), sum(DISTINCT i), avg(DISTINCT n), max(DISTINCT i), count(DISTINCT i::bit(3)) FROM fact WHERE true /*at*/');
SELECT check_all('SELECT count(*) FILTER (WHERE i > 0), sum(100 / i) FILTER (WHERE i <> 0), min(word) FILTER (WHERE g = 1),
                         count(DISTINCT g) FILTER (WHERE small > 0) FROM fact WHERE true /*at*/');

-- All period types, with all brackets, at every microsecond where there are such.
SELECT agrees('SELECT g, count(*), min(i) FROM fact WHERE true /*at*/ GROUP BY g', format('%s(%s, %s, brackets)', type, format(tick, 'lo'), format(tick, 'hi')),
              format('SELECT %s FROM generate_series(-2, 52) t', format(tick, 't')))
FROM (VALUES ('int4range', '%s'), ('int8range', '%s + 5000000000'), ('daterange', $$date '1999-12-20' + %s$$),
             ('tsrange', $$timestamp '1999-12-31 23:59:59.99998' + %s * interval '1 us'$$),
             ('tstzrange', $$timestamptz '2024-03-10 09:59:59.99998+00' + %s * interval '1 us'$$)) v(type, tick);

-- Moving aggregates, among them inverses that give up.
CREATE FUNCTION take_back(int, int) RETURNS int LANGUAGE sql STRICT RETURN CASE WHEN $2 % 3 <> 0 THEN $1 - $2 END;
CREATE AGGREGATE reluctant_sum(int) (sfunc = int4pl, stype = int, msfunc = int4pl, minvfunc = take_back, mstype = int);
SELECT check_all('SELECT g, sum(span), avg(span), sum(i::money), var_pop(i), stddev(big), var_samp(n), reluctant_sum(i) FROM fact WHERE true /*at*/ GROUP BY g');

-- An inverse is promised the earliest row, and may rely on it. A first state that is not neutral cannot be combined.
CREATE FUNCTION drop_first(int[], int) RETURNS int[] LANGUAGE sql RETURN $1[2:];
CREATE FUNCTION sorted(int[]) RETURNS int[] LANGUAGE sql RETURN ARRAY(SELECT unnest($1) ORDER BY 1);
CREATE FUNCTION add_last(int[], int) RETURNS int[] LANGUAGE sql RETURN $1 || $2;
CREATE AGGREGATE queue(int) (sfunc = add_last, stype = int[], finalfunc = sorted, initcond = '{}',
                             msfunc = add_last, minvfunc = drop_first, mstype = int[], mfinalfunc = sorted, minitcond = '{}');
CREATE AGGREGATE head_start(int) (sfunc = int4pl, combinefunc = int4pl, stype = int, initcond = 100);
SELECT check_all('SELECT g, queue(id), head_start(i) FROM fact WHERE true /*at*/ GROUP BY g');
SELECT check_all('SELECT queue(id) FROM fact WHERE true /*at*/', 'int4range(id / 3, id / 3 + 5)');

-- The aggregation tree, with states by value, by reference and internal.
CREATE FUNCTION merge_sorted(int[], int[]) RETURNS int[] LANGUAGE sql STRICT RETURN ARRAY(SELECT unnest($1 || $2) ORDER BY 1);
CREATE FUNCTION insert_sorted(int[], int) RETURNS int[] LANGUAGE sql RETURN merge_sorted($1, ARRAY[$2]);
CREATE AGGREGATE bag(int) (sfunc = insert_sorted, combinefunc = merge_sorted, stype = int[], initcond = '{}');
CREATE AGGREGATE tree_avg(numeric) (sfunc = numeric_avg_accum, combinefunc = numeric_avg_combine, stype = internal,
  serialfunc = numeric_avg_serialize, deserialfunc = numeric_avg_deserialize, finalfunc = numeric_avg);
SELECT check_all('SELECT bit_xor(i), bit_and(i::bit(5)) FILTER (WHERE g > 0), bag(i), tree_avg(n), round(covar_pop(i, small)::numeric + 0.00001234, 3),
                         regr_count(i, f) FROM fact WHERE true /*at*/');

-- Recomputation: ordered, distinct, ordered-set, hypothetical and plain user-defined aggregates.
CREATE AGGREGATE collect(anycompatible) (sfunc = array_append, stype = anycompatiblearray, initcond = '{}');
SELECT check_all($$SELECT g, array_agg(i ORDER BY word DESC NULLS LAST, id), string_agg(DISTINCT word, ','), array_agg(DISTINCT i ORDER BY i DESC),
                          jsonb_object_agg(id, n), json_agg(word ORDER BY id) FILTER (WHERE i > 0), collect(word ORDER BY id), sum(f / 3 ORDER BY id),
                          range_agg(valid) FROM fact WHERE true /*at*/ GROUP BY g$$);
SELECT check_all('SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY i), percentile_disc(ARRAY[0.1, 0.9]) WITHIN GROUP (ORDER BY word),
                         mode() WITHIN GROUP (ORDER BY g), rank(3, 0) WITHIN GROUP (ORDER BY i, small DESC) FROM fact WHERE id < 30 /*at*/');
SELECT check_all('SELECT g, percentile_disc(g / 4.0) WITHIN GROUP (ORDER BY i) FROM fact WHERE true /*at*/ GROUP BY g');

-- HAVING, expressions and subqueries over aggregates, and columns that a key determines.
SELECT check_all($$SELECT g + 1, upper(word), 100 / sum(i), max(i) - min(i) || 'x', grouping(g + 1) FROM fact WHERE true /*at*/
                   GROUP BY g + 1, word HAVING sum(i) <> 0 AND count(*) > 1$$);
SELECT check_all('SELECT 100 / count(*) FROM fact WHERE id < 20 /*at*/ HAVING count(*) > 0');
SELECT check_all('WITH t AS MATERIALIZED (TABLE team)
                  SELECT g, (SELECT min(name) FROM t WHERE t.g = fact.g), (SELECT count(*) FROM team WHERE team.g < max(i)), count(*) IN (SELECT g FROM t)
                  FROM fact WHERE true /*at*/ GROUP BY g HAVING count(*) > (SELECT min(g) + 1 FROM team)');
SELECT check_all('SELECT count(*), id, word, n FROM fact WHERE true /*at*/ GROUP BY id');

-- DISTINCT, alone and over groups. Keys that can only be sorted, or only hashed.
SELECT check_all('SELECT DISTINCT word, g % 2, word FROM fact WHERE true /*at*/');
SELECT check_all('SELECT DISTINCT count(*), g % 2 FROM fact WHERE true /*at*/ GROUP BY g, word');
SELECT check_all('SELECT g::bit(2), count(*) FROM fact WHERE true /*at*/ GROUP BY 1');
SELECT check_all('SELECT g::text::xid, count(*) FROM fact WHERE true /*at*/ GROUP BY 1');

-- Joins and subqueries in FROM.
SELECT check_all('SELECT name, count(*), sum(i) FROM fact f JOIN team t USING (g) WHERE true /*at*/ GROUP BY name', 'f.valid * t.valid');
SELECT check_all('SELECT g, count(name) FROM (SELECT g, valid AS v FROM fact UNION ALL SELECT g, valid FROM team) u LEFT JOIN team USING (g)
                  WHERE EXISTS (SELECT FROM team WHERE team.g = u.g + 1) /*at*/ GROUP BY g', 'v');

-- More NULL flags than share a word with the group.
SELECT check_all(format('SELECT g, %s FROM fact WHERE true /*at*/ GROUP BY g', string_agg(format('sum(nullif(i, %s))', n - 50), ', ') || ', '
                        || string_agg(format('count(nullif(small, %s))', n), ', ')))
FROM generate_series(21, 75) n;

-- TOASTed values, compressed and out of line, as keys, as arguments and as output.
CREATE TABLE document AS
SELECT id, valid, CASE id % 3 WHEN 0 THEN repeat(word, 9000) WHEN 1 THEN word
                              ELSE (SELECT string_agg(md5(word || n), '') FROM generate_series(1, 300) n) END AS body
FROM fact WHERE id <= 30;
SELECT check_all('SELECT body, count(*) FROM document WHERE true /*at*/ GROUP BY body');
SELECT check_all($$SELECT md5(max(body)), count(DISTINCT body), md5(string_agg(body, '' ORDER BY id)) FROM document WHERE true /*at*/$$);

SET client_min_messages = warning;
DROP SCHEMA aggregate_random CASCADE;
