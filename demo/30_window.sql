
-- A window slides along either time, or both. Quarter by quarter: how many policies were in force at some point?
SELECT * FROM sliding_window('SELECT count(DISTINCT id), max(premium) FROM policy', steps => 3,
    app => window_axis('valid', start => '2024-01-01', range => '3 months', slide => '3 months'))
  AS t(step int, quarter daterange, policies bigint, top_premium numeric);
