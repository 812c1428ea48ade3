-- Revisions of two daily figures for four US states, by the Delphi group (Carnegie Mellon University) and
-- Johns Hopkins University CSSE, CC BY 4.0.
\getenv data BITEMPORAL_DATA
\cd :data
CREATE SCHEMA covid;
SET search_path = covid, public;
SET timezone = 'UTC'; SET datestyle = iso;
CREATE TABLE published (geo_value text, time_value date, version date, percent_cli numeric, case_rate_7d_av numeric);
\copy published FROM covid_revisions.csv CSV HEADER

CREATE TABLE figures (geo_value text, percent_cli numeric, case_rate_7d_av numeric, valid daterange);
SELECT enable_bitemporal('figures', '{geo_value}', 'valid');
SELECT temporal_merge('figures', $$SELECT geo_value, percent_cli, case_rate_7d_av, version,
                                          daterange(time_value, time_value, '[]') AS valid FROM published$$,
                      known_at => 'version');
SELECT (SELECT count(*) FROM published) AS published, count(*) AS versions FROM figures_versions();

SELECT known::date, count(*) AS state_days,
       max(percent_cli) FILTER (WHERE geo_value = 'ca' AND valid @> date '2020-06-01') AS california_on_june_1
FROM unnest('{2020-06-03, 2020-06-10, 2020-08-01, 2022-01-01}'::timestamptz[]) known, figures_as_of(known)
GROUP BY known ORDER BY known;

-- Each published row is what was believed on the day of its publication.
SELECT count(*) AS believed FROM published p JOIN figures_versions() f
  ON (f.geo_value, lower(f.valid)) = (p.geo_value, p.time_value) AND f.sys @> p.version::timestamptz
WHERE (f.percent_cli, f.case_rate_7d_av) IS NOT DISTINCT FROM (p.percent_cli, p.case_rate_7d_av);

SET client_min_messages = warning;
DROP SCHEMA covid CASCADE;
