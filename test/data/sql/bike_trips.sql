-- Trips of Bay Area Bike Share (CC0), September to November 2014.
SET datestyle = ISO;
SET timezone = 'UTC';
CREATE TEMP TABLE trip (trip_id int, start_date timestamptz, end_date timestamptz, duration int, start_terminal int,
                        end_terminal int, bike_id int, subscription_type text);
\getenv data BITEMPORAL_DATA
\cd :data
\copy trip FROM 'bike_trips.csv' (FORMAT csv, HEADER)
SELECT count(*) AS trips FROM trip;

CREATE TEMP TABLE riding AS
SELECT * FROM temporal_aggregate('SELECT count(*) FROM trip', 'tstzrange(start_date, end_date)') AS t(during tstzrange, bikes bigint);
SELECT count(*) AS constant_intervals FROM riding;
SELECT * FROM riding ORDER BY bikes DESC FETCH FIRST ROW WITH TIES;

-- No bike is on two trips at once.
SELECT max(trips) FROM temporal_aggregate('SELECT bike_id, count(*) FROM trip GROUP BY bike_id', 'tstzrange(start_date, end_date)')
  AS t(during tstzrange, bike int, trips bigint);
