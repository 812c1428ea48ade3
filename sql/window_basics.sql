CREATE SCHEMA window_basics;
SET search_path = window_basics, public;
SET datestyle = ISO;
SET timezone = 'UTC';

-- Ge, "Bitemporal Sliding Windows", Figure 2.1.
CREATE TABLE account (id int, app int4range, sys int4range);
INSERT INTO account VALUES (1, '[10,)', '[100,102)'), (2, '[10,11)', '[102,)'), (3, '[11,)', '[102,105)'), (4, '[11,13)', '[105,108)'),
  (5, '[13,14)', '[105,108)'), (6, '[14,)', '[105,106)'), (7, '[14,16)', '[106,108)'), (8, '[14,)', '[107,)'), (9, '[11,12)', '[108,)'),
  (10, '[12,15)', '[108,)'), (11, '[15,16)', '[108,)'), (12, '[16,17)', '[109,)');

-- Its Tables 4.1 to 4.3. The thesis misses that row 7 leaves at the last step of Table 4.1.
CREATE TABLE experiment (name text, steps int, sys window_axis, app window_axis, ratio text, path int[]);
INSERT INTO experiment VALUES
  ('4.1', 4, window_axis('sys', 100, 4, 1, 'visible'), window_axis('app', 10, 4, 0, 'visible'), '1:0',
   '{{104,14},{105,14},{106,14},{107,14},{108,14}}'),
  ('4.2', 3, window_axis('sys', 100, 5, 0, 'visible'), window_axis('app', 10, 2, 1, 'visible'), '0:1', '{{105,12},{105,13},{105,14},{105,15}}'),
  ('4.3', 7, window_axis('sys', 100, 4, 1, 'visible'), window_axis('app', 10, 2, 1, 'visible'), '1:2',
   '{{104,12},{105,12},{105,13},{105,14},{106,14},{106,15},{106,16},{107,16}}');
CREATE VIEW fixed AS
SELECT name, t.* FROM experiment e,
  sliding_window('SELECT id FROM account', steps, e.sys, e.app, ratio) AS t(step int, sys int4range, app int4range, change smallint, id int);
SELECT name, step, sys, app, string_agg(to_char(change * id, 'FMS99'), ' ' ORDER BY change) AS changes FROM fixed GROUP BY 1, 2, 3, 4 ORDER BY 1, 2;

-- Live windows of both kinds report the same.
CREATE FUNCTION walk(e experiment, retroactive boolean) RETURNS SETOF fixed LANGUAGE plpgsql AS $$
BEGIN
  PERFORM open_window('w', 'SELECT id FROM account', e.sys, e.app, retroactive);
  FOR i IN 1..e.steps + 1 LOOP
    RETURN QUERY SELECT e.name, * FROM move_window('w', e.path[i][1], e.path[i][2]) AS t(step int, sys int4range, app int4range, change smallint, id int);
  END LOOP;
  PERFORM close_window('w');
END $$;
SELECT retroactive, ARRAY(SELECT w FROM experiment e, walk(e, retroactive) w ORDER BY 1) = ARRAY(SELECT f FROM fixed f ORDER BY 1) AS same
FROM unnest('{t,f}'::bool[]) retroactive;

-- One axis alone groups by span. Months do not drift from the 31st, forwards or backwards.
CREATE TABLE contract (id int, valid daterange);
INSERT INTO contract VALUES (1, '[2024-01-31,2024-03-31)'), (2, '[2024-02-29,)'), (3, '[2024-03-30,2024-04-01)');
SELECT * FROM sliding_window('SELECT count(*) FROM contract', 3, app => window_axis('valid', '2024-01-31', '1 month', '1 month', 'started'))
  AS t(step int, app daterange, started bigint);
SELECT * FROM sliding_window('SELECT array_agg(id) FROM contract WHERE id <= $1', 3, params => '{3}',
  app => window_axis('valid', date '2024-03-31', slide => interval '-1 month')) AS t(step int, app daterange, ids int[]);

-- A day follows daylight saving; 24 hours do not.
SET timezone = 'Europe/Berlin';
SELECT * FROM sliding_window($$SELECT count(*) FROM (SELECT tstzrange('2024-03-31 23:30', NULL)) r(p)$$, 2,
  sys => window_axis('p', '2024-03-30', '1 day', '1 day', 'started'), app => window_axis('p', '2024-03-30', '24 hours', '24 hours'))
  AS t(step int, sys tstzrange, app tstzrange, n bigint);

-- An axis means the same under other settings. Untyped parameters work.
SET datestyle = 'SQL, DMY';
SET intervalstyle = sql_standard;
CREATE TABLE kept AS SELECT window_axis('valid', date '2024-02-03', interval '1 month -1 day', interval '-1 day') AS axis;
SET datestyle = 'ISO, MDY';
RESET intervalstyle;
SELECT * FROM sliding_window('SELECT count(*) FROM contract', 1, app => (TABLE kept)) AS t(step int, app daterange, n bigint);
PREPARE untyped AS SELECT * FROM sliding_window($1, $2, app => window_axis($3, $4, slide => $5)) AS t(step int, app daterange, n bigint);
EXECUTE untyped('SELECT count(*) FROM contract', 1, 'valid', '2024-03-30', '1 day');

-- The ends of a type's range. A window of no length holds nothing.
SELECT * FROM sliding_window($$SELECT count(*) FROM (VALUES (int8range(9223372036854775807, NULL)), ('(,0)')) r(p)$$, 2,
  window_axis('p', -9223372036854775807, slide => 9223372036854775807)) AS t(step int, sys int8range, n bigint);
SELECT * FROM sliding_window('SELECT count(*) FROM account', 1, window_axis('sys', 105, 0, 1, 'overlaps')) AS t(step int, sys int4range, n bigint);

-- A live window starts where its axes do, stays where an argument is NULL, and outlasts transactions.
BEGIN;
SELECT open_window('totals', 'SELECT id % 2, count(*), max(id) FROM account GROUP BY 1', window_axis('sys', 100, 6), window_axis('app', 11));
ROLLBACK;
SELECT name, sys, app, step, retroactive, events, bytes > 0 AS has_bytes FROM open_windows;
\set totals 'AS t(step int, sys int4range, app int4range, odd int, count bigint, max int) ORDER BY odd'
SELECT * FROM move_window('totals') :totals;
SELECT * FROM move_window('totals', app => 14) :totals;
PREPARE untyped_move AS SELECT * FROM move_window($1, sys => $2) :totals;
EXECUTE untyped_move('totals', '115');
PREPARE untyped_app AS SELECT * FROM move_window('totals', app => $1) :totals;
EXECUTE untyped_app('10');

-- It takes in what is new, and lets go of what was rolled back.
BEGIN;
UPDATE account SET sys = '[102,109)' WHERE id = 2;
INSERT INTO account VALUES (13, '[10,11)', '[109,)');
SELECT * FROM move_window('totals') :totals;
ROLLBACK;
SELECT * FROM move_window('totals') :totals;

-- Changes to the table that leave the query's meaning alone do no harm, and TRUNCATE is noticed.
ALTER TABLE account ADD note text;
ALTER TABLE account RENAME id TO number;
SELECT * FROM move_window('totals') :totals;
TRUNCATE account;
INSERT INTO account VALUES (21, '(,)', '[50,)');
SELECT * FROM move_window('totals') :totals;

SET client_min_messages = warning;
DROP SCHEMA window_basics CASCADE;
DISCARD ALL;
SELECT count(*) FROM open_windows;
