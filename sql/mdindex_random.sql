-- Every operator and kind of scan must find the rows that a sequential scan finds.
CREATE SCHEMA mdindex_random;
SET search_path = mdindex_random, public;
SET timezone = 'UTC';
SELECT setseed(0.5);

-- One of `spread` neighbouring values, or now and then an end of the type.
CREATE FUNCTION any_element(type text, spread int) RETURNS text LANGUAGE sql AS $$
  SELECT CASE
    WHEN random() < 0.03 THEN (CASE type
      WHEN 'int4range' THEN '{-2147483648,-2147483647,2147483645,2147483646}'
      WHEN 'int8range' THEN '{-9223372036854775808,-9223372036854775807,9223372036854775805,9223372036854775806}'
      WHEN 'daterange' THEN '{-infinity,4713-01-01 BC,5874897-12-30,infinity}'
      ELSE '{-infinity,4713-01-01 BC,294276-12-31 23:59:59.999999,infinity}' END::text[])[1 + floor(random() * 4)]
    WHEN type LIKE 'int%' THEN n::text
    WHEN type = 'daterange' THEN (date '2000-01-01' + n)::text
    ELSE (timestamp '2000-01-01' + n * interval '1 microsecond')::text END
  FROM (SELECT floor(random() * spread)::int - spread / 2) drawn (n) $$;

-- Makes any_<type>(spread, open): any brackets, with the share `open` unbounded above.
DO $do$
DECLARE
  type text;
  element regtype;
BEGIN
  FOR type, element IN SELECT rngtypid::regtype, rngsubtype FROM pg_range WHERE rngtypid < 10000 LOOP
    EXECUTE format($f$
      CREATE FUNCTION any_%1$s(spread int, open float8) RETURNS %1$s LANGUAGE plpgsql AS $$
      DECLARE
        a %2$s := any_element('%1$s', spread);
        b %2$s := any_element('%1$s', spread);
      BEGIN
        RETURN CASE WHEN random() < 0.03 THEN NULL WHEN random() < 0.03 THEN 'empty'
          ELSE %1$s(CASE WHEN random() > 0.05 THEN least(a, b) END, CASE WHEN random() >= open THEN greatest(a, b) END,
                    ('{[),[),[),[],(],()}'::text[])[1 + floor(random() * 6)]) END;
      END $$ $f$, type, element);
  END LOOP;
END $do$;

-- The count and a hash of the rows of t that meet a condition, read by the given kind of scan.
CREATE FUNCTION digest(kind text, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  query text := 'SELECT count(*) || '' '' || coalesce(sum(hash_record((k, a, b, n))), 0) FROM t WHERE ' || condition;
  plan json;
  result text;
BEGIN
  PERFORM set_config('enable_seqscan', (kind = 'Seq Scan')::text, true),
          set_config('enable_indexscan', (kind LIKE 'Index%')::text, true),
          set_config('enable_indexonlyscan', (kind = 'Index Only Scan')::text, true),
          set_config('enable_bitmapscan', (kind = 'Bitmap Heap Scan')::text, true);
  EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
  IF plan #>> '{0,Plan,Plans,0,Node Type}' NOT IN (kind, 'Result')
     OR (kind <> 'Seq Scan' AND plan #>> '{0,Plan,Plans,0,Filter}' IS NOT NULL) THEN
    RAISE 'no % for %: %', kind, condition, plan;
  END IF;
  EXECUTE query INTO result;
  RETURN result;
END $$;

CREATE FUNCTION any_condition(name text, type text, spread int, operator int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  argument text;
BEGIN
  IF operator = 0 THEN RETURN name || CASE WHEN random() < 0.5 THEN ' IS NULL' ELSE ' IS NOT NULL' END; END IF;
  IF operator = 10 THEN
    RETURN format('%s @> %L::%s', name, any_element(type, spread),
                  (SELECT rngsubtype::regtype FROM pg_range WHERE rngtypid = type::regtype));
  END IF;
  WHILE argument IS NULL LOOP EXECUTE format('SELECT any_%s($1, 0.1)', type) INTO argument USING spread; END LOOP;
  RETURN format('%s %s %L::%s', name, ('{&&,@>,<@,=,<<,>>,&<,&>,-|-}'::text[])[operator], argument, type);
END $$;

-- Raises an error at the first difference. Returns whether most conditions matched something.
CREATE FUNCTION compare(type_a text, type_b text, spread int, key text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  condition text;
  expected text;
  kind text;
  matched int := 0;
BEGIN
  FOR i IN 0..32 LOOP
    condition := concat_ws(' AND ', any_condition('a', type_a, spread, i % 11),
      CASE WHEN random() < 0.15 THEN any_condition('a', type_a, spread, 1 + floor(random() * 10)::int) END,
      CASE WHEN random() < 0.3 AND type_b IS NOT NULL THEN any_condition('b', type_b, spread, floor(random() * 11)::int) END,
      CASE WHEN key IS NULL OR random() < 0.4 THEN NULL WHEN random() < 0.1 THEN 'k IS NULL'
           ELSE 'k = ' || format(key, floor(random() * 5)) END);
    expected := digest('Seq Scan', condition);
    matched := matched + (expected <> '0 0')::int;
    FOREACH kind IN ARRAY '{Index Scan,Index Only Scan,Bitmap Heap Scan}'::text[] LOOP
      IF digest(kind, condition) <> expected THEN RAISE '% is wrong for %', kind, condition; END IF;
    END LOOP;
  END LOOP;
  RETURN matched > 16;
END $$;

-- `key` turns a small integer into a key. Without one, or without type_b, the index only includes that column.
CREATE FUNCTION trial(type_a text, type_b text, key text, spread int, open float8,
                      OUT built boolean, OUT inserted boolean, OUT checked bigint) LANGUAGE plpgsql AS $$
DECLARE
  fresh text := format('SELECT %s AS k, any_%s(%s, %s) AS a, any_%s(%3$s, %4$s) AS b, nullif(n %% 7, 0) AS n
                        FROM generate_series(1, 2500) n',
                       format(coalesce(key, '%s'), 'nullif(n % 6, 5)'), type_a, spread, open, coalesce(type_b, type_a));
BEGIN
  EXECUTE 'CREATE TABLE t AS ' || fresh;
  EXECUTE format('CREATE INDEX t_index ON t USING mdindex (%s) INCLUDE (%s) WITH (fillfactor = 20)',
                 concat_ws(', ', CASE WHEN key IS NOT NULL THEN 'k' END, 'a', CASE WHEN type_b IS NOT NULL THEN 'b' END),
                 concat_ws(', ', CASE WHEN key IS NULL THEN 'k' END, CASE WHEN type_b IS NULL THEN 'b' END, 'n'));
  built := compare(type_a, type_b, spread, key);
  CREATE TABLE saved AS TABLE t;
  TRUNCATE t;
  INSERT INTO t TABLE saved UNION ALL TABLE saved;
  inserted := compare(type_a, type_b, spread, key);
  checked := mdindex_check('t_index');
  DROP TABLE t, saved;
END $$;

SELECT type_a, type_b, spread, open, result.*
FROM (VALUES ('int4range', NULL, NULL, 1000, 0.1),
             ('int8range', NULL, NULL, 6, 0.1),
             ('daterange', NULL, NULL, 40, 0.9),
             ('tsrange', NULL, NULL, 4, 0.1),
             ('tstzrange', NULL, NULL, 30, 0.1),
             ('tstzrange', 'tstzrange', NULL, 100000, 0.9),
             ('daterange', 'tstzrange', '(%s)::int8 - 2', 12, 0.5),
             ('int8range', 'int4range', '(%s)::int2', 200, 0.1),
             ('tsrange', NULL, 'repeat((%s)::text, 40)', 8, 0.9),
             ('int4range', NULL, 'md5((%s)::text)::uuid', 8, 0.1),
             ('daterange', 'daterange', '(%s) / 4.0', 20, 0.1),
             ('tstzrange', NULL, 'date ''2000-01-02'' - (%s)', 20, 0.1)) setting (type_a, type_b, key, spread, open),
     trial(type_a, type_b, key, spread, open) result;

SET client_min_messages = warning;
DROP SCHEMA mdindex_random CASCADE;
