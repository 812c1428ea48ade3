CREATE TABLE periods_sorted AS SELECT * FROM periods_uniform ORDER BY lower(valid);
