-- As Kline and Snodgrass have it: 80% of the periods last 20% to 80% of the span, the others up to a thousandth of it.
CREATE TABLE periods_long AS
SELECT id, v, tstzrange(lower(valid), lower(valid) + interval '1 second' *
              ceil(16 * :n * CASE WHEN random() < 0.8 THEN 0.2 + 0.6 * random() ELSE 0.001 * random() END)) AS valid
FROM periods_uniform;
