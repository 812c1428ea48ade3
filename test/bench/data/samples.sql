-- The sine of growing amplitude of Lin and Risch, as rows and as a sequence.
CREATE TABLE samples AS
SELECT to_timestamp(1577836800 + i) AS t, amplitude * sin(phase) AS v
FROM generate_series(1, :n) i, LATERAL (VALUES (10::float8 * i / :n, 5000::float8 * i / :n)) wave (amplitude, phase);
CREATE INDEX ON samples (t);
CREATE TABLE sine AS SELECT timeseq_agg(t, v) AS seq FROM samples;
