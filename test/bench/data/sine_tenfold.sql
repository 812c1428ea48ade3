-- The curve of samples.sql over the same time, sampled ten times as often.
CREATE TABLE sine_tenfold AS
SELECT timeseq_agg(to_timestamp(1577836800 + i), 10 * i / :n * sin(5000 * i / :n)) AS seq
FROM (SELECT generate_series(1, 10 * :n) / 10::float8) tenths (i);
