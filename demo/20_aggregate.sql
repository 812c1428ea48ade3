
-- Write the query for one instant, and temporal_aggregate carries it through time: the book of business, day by day.
SELECT * FROM temporal_aggregate('SELECT count(*), sum(premium) FROM policy', over => 'valid')
  AS t(valid daterange, policies bigint, premiums numeric);
