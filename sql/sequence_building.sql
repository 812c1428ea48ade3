SET timezone = 'UTC';
SET datestyle = 'ISO';

CREATE TEMP TABLE reading (nth int, t timestamptz, v float8);
INSERT INTO reading VALUES (1, '2024-01-03', 3), (2, '2024-01-01', 1), (3, '2024-01-02', NULL), (4, '2024-01-01', 1),
                           (5, NULL, 9), (6, '2024-01-02', 'NaN'), (7, '2024-01-03', 4);

-- A repeated sample is no conflict, and a row without a time holds at no instant.
SELECT timeseq_agg(t, v) FROM reading WHERE nth < 7;
SELECT timeseq_agg(t, v) FROM reading;
SELECT timeseq_agg(t, v, NULL) FROM reading;
SELECT timeseq_agg(t, v, 'first' ORDER BY nth) FROM reading
UNION ALL SELECT timeseq_agg(t, v, 'last' ORDER BY nth) FROM reading
UNION ALL SELECT timeseq_agg(t, v, 'last' ORDER BY nth DESC) FROM reading;
SELECT timeseq_agg(t, v) FILTER (WHERE false) IS NULL AS no_rows, timeseq_agg(t, v) FILTER (WHERE t IS NULL) AS no_times
FROM reading;
SELECT nth, timeseq_agg(t, v, 'last') OVER (ORDER BY nth ROWS 1 PRECEDING) FROM reading;

SELECT timeseq_agg(t, v, 'newest') FROM reading;
SELECT timeseq_agg(t, v, CASE WHEN nth = 1 THEN 'first' ELSE 'last' END) FROM reading;
SELECT timeseq_agg('-infinity', 1);
SELECT timeseq_agg('2024-01-01', 'Infinity');

-- Appending. NULL counts as no samples.
SELECT a::timeseq || b::timeseq AS joined
FROM (VALUES ('{1@2024-01-01}', '{2@2024-01-02}'), ('{1@2024-01-01}', '{}'), ('{}', '{2@2024-01-02}'), ('{}', '{}'),
             ('{1@2024-01-01}', NULL), (NULL, '{2@2024-01-02}'), (NULL, NULL)) operands (a, b);
SELECT timeseq '{1@2024-01-01, 2@2024-01-02}' || '{3@2024-01-02}';

-- Spilling changes no result, however the groups are formed.
SELECT setseed(0.7);
CREATE TEMP TABLE shuffled AS
SELECT nth, nth % 3 AS a, nth % 2 AS b, to_timestamp(floor(random() * 20000)) AS t, random() AS v
FROM generate_series(1, 60000) nth;
ANALYZE shuffled;
CREATE TEMP TABLE expected AS
SELECT a, NULL::int AS b, t, (array_agg(v ORDER BY nth DESC))[1] AS v FROM shuffled GROUP BY a, t
UNION ALL SELECT NULL, b, t, (array_agg(v ORDER BY nth DESC))[1] FROM shuffled GROUP BY b, t;
CREATE TEMP VIEW mismatches AS
WITH sets AS (SELECT a, b, timeseq_agg(t, v) AS seq FROM (SELECT * FROM expected ORDER BY v) scrambled
              GROUP BY GROUPING SETS ((a, b), (a, b, a + b)))
SELECT (SELECT count(*) FROM ((SELECT a, b, t, v FROM sets, unnest(seq)) EXCEPT TABLE expected) x) AS in_sets,
       (SELECT sum(num_samples(seq)) - 2 * (SELECT count(*) FROM expected) FROM sets) AS in_number;
SET work_mem = '64kB';
SET enable_sort = off;
TABLE mismatches;
SELECT count(*) AS not_the_last
FROM ((SELECT a, t, v FROM (SELECT a, timeseq_agg(t, v, 'last') AS seq FROM shuffled GROUP BY a) hashed, unnest(seq))
      EXCEPT SELECT a, t, v FROM expected) wrong;
RESET enable_sort;
SET enable_hashagg = off;
TABLE mismatches;
RESET enable_hashagg;

-- The aggregate starts afresh when it is scanned again.
SELECT bool_and((SELECT num_samples(timeseq_agg(t, v, 'first')) = count(DISTINCT t) FROM shuffled WHERE a = k)) AS rescans
FROM generate_series(0, 2) k;

-- It does write a file, and an error leaves none behind.
SET temp_file_limit = '100kB';
\set VERBOSITY sqlstate
SELECT num_samples(timeseq_agg(t, v, 'last')) FROM shuffled;
RESET temp_file_limit;
SELECT num_samples(timeseq_agg(t, v)) FROM shuffled;
SELECT count(*) AS files FROM pg_ls_tmpdir() WHERE name LIKE 'pgsql\_tmp' || pg_backend_pid() || '.%';
