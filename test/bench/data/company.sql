-- The company of Atay, "An attribute or tuple timestamping in bitemporal relational databases", in four forms, and the
-- paper's seven queries on each. It reads company_changes (emp, attribute, value, valid, known_at), in which no value
-- means a deletion. The benchmark and sql/history_atay.sql both run it.

CREATE FUNCTION apply(history anyarray, value text, valid tstzrange, known_at timestamptz) RETURNS anyarray LANGUAGE sql
  AS 'SELECT CASE WHEN value IS NULL THEN bta_delete(history, valid, known_at) ELSE bta_put(history, value, valid, known_at) END';
CREATE AGGREGATE text_history(text, tstzrange, timestamptz) (SFUNC = apply, STYPE = bta[]);
CREATE AGGREGATE bigint_history(text, tstzrange, timestamptz) (SFUNC = apply, STYPE = bta_bigint[]);

CREATE TABLE one_level AS
SELECT emp, date '1960-01-01' + emp % 14600 AS birth,
       text_history(value, valid, known_at) FILTER (WHERE attribute = 'name') AS name,
       text_history(value, valid, known_at) FILTER (WHERE attribute = 'address') AS address,
       text_history(value, valid, known_at) FILTER (WHERE attribute = 'dept') AS dept,
       text_history(value, valid, known_at) FILTER (WHERE attribute = 'manager') AS manager,
       bigint_history(value, valid, known_at) FILTER (WHERE attribute = 'salary') AS salary
FROM (SELECT * FROM company_changes ORDER BY emp, known_at) in_order GROUP BY emp;

CREATE TYPE department AS (dept bta[], manager bta[]);
CREATE TABLE two_levels AS
SELECT emp, birth, name, address, ARRAY[(dept, manager)::department] AS departments, salary FROM one_level;

CREATE TABLE packed AS
SELECT emp, birth, name::packed_bta, address::packed_bta, dept::packed_bta, manager::packed_bta, salary::packed_bta_bigint
FROM one_level;

-- A bitemporal table for each attribute. Enabling adopts the closed versions.
CREATE TABLE tuple_birth AS SELECT emp, birth FROM one_level;
DO $$
DECLARE
  attribute text;
BEGIN
  FOREACH attribute IN ARRAY '{name,address,dept,manager,salary}'::text[] LOOP
    EXECUTE format($sql$
      CREATE TABLE tuple_%1$s AS SELECT emp, value, valid_time(a) AS valid, system_time(a) AS sys
        FROM one_level, unnest(%1$s) a WHERE tt_ub = 'infinity';
      CREATE TABLE tuple_%1$s_history AS SELECT emp, value, valid_time(a) AS valid, system_time(a) AS sys
        FROM one_level, unnest(%1$s) a WHERE tt_ub < 'infinity';
      SELECT enable_bitemporal('tuple_%1$s', key => '{emp}', valid => 'valid');
    $sql$, attribute);
  END LOOP;
END $$;

-- Each query becomes four functions, such as q1_one_level, q1_two_levels, q1_packed and q1_tables.
-- In the text for histories, %1$s stands for the employees, and %2$s for them with their departments.
DO $do$
DECLARE
  query record;
  form record;
BEGIN
  FOR query IN SELECT * FROM (VALUES
    -- 1. Who now works in a department and earns more than an amount?
    (1, '(text, bigint) RETURNS TABLE (emp int, name text)',
     $$SELECT emp, bta_value(name) FROM %2$s WHERE bta_value(dept) = $1 AND bta_value(salary) > $2$$,
     $$SELECT emp, n.value FROM tuple_dept d JOIN tuple_salary s USING (emp) JOIN tuple_name n USING (emp)
       WHERE d.value = $1 AND s.value > $2 AND d.valid @> now() AND s.valid @> now() AND n.valid @> now()$$),
    -- 2. Which salaries were ever recorded for a valid period?
    (2, '(tstzrange) RETURNS TABLE (emp int, salary bigint, valid tstzrange, sys tstzrange)',
     $$SELECT emp, (s).value, valid_time(s), system_time(s) FROM (SELECT emp, unnest(salary) AS s FROM %1$s) atoms
       WHERE s && btbox($1, '(,)')$$,
     $$SELECT emp, value, valid, sys FROM tuple_salary_versions() WHERE valid && $1$$),
    -- 3. Every record of the departments in which someone worked during a valid period.
    (3, '(text, tstzrange) RETURNS TABLE (emp int, dept text, valid tstzrange, sys tstzrange)',
     $$SELECT emp, d.value, valid_time(d), system_time(d) FROM %2$s, unnest(dept) d
       WHERE $1 = ANY (bta_values(name)) AND d && btbox($2, '(,)')$$,
     $$SELECT emp, value, valid, sys FROM tuple_dept_versions()
       WHERE emp IN (SELECT emp FROM tuple_name_versions() WHERE value = $1) AND valid && $2$$),
    -- 4. As of an instant, who was working in a department?
    (4, '(text, timestamptz) RETURNS TABLE (emp int, name text)',
     $$SELECT emp, bta_value(name, $2, $2) FROM %2$s WHERE bta_value(dept, $2, $2) = $1$$,
     $$SELECT emp, n.value FROM tuple_dept_as_of($2) d JOIN tuple_name_as_of($2) n USING (emp)
       WHERE d.value = $1 AND d.valid @> $2 AND n.valid @> $2$$),
    -- 5. Who was someone's manager during a valid period, as known during a system period?
    (5, '(text, tstzrange, tstzrange) RETURNS TABLE (emp int, manager text, valid tstzrange, sys tstzrange)',
     $$SELECT emp, m.value, valid_time(m), system_time(m) FROM %2$s, unnest(time_slice(manager, btbox($2, $3))) m
       WHERE $1 = ANY (bta_values(name))$$,
     $$SELECT emp, value, valid * $2, sys * $3 FROM tuple_manager_versions()
       WHERE emp IN (SELECT emp FROM tuple_name_versions() WHERE value = $1) AND valid && $2 AND sys && $3$$),
    -- 6. The managers of those employed during a valid period, as known at an instant.
    (6, '(tstzrange, timestamptz) RETURNS TABLE (emp int, manager text, valid tstzrange)',
     $$SELECT emp, (m).value, valid_time(m)
       FROM (SELECT emp, unnest(time_slice(manager, btbox($1, tstzrange($2, $2, '[]')))) AS m FROM %2$s) atoms$$,
     $$SELECT emp, value, valid * $1 FROM tuple_manager_as_of($2) WHERE valid && $1$$),
    -- 7. Who shared an address, and when?
    (7, '() RETURNS TABLE (emp int, other int, address text, valid tstzrange)',
     $$WITH lived AS (SELECT emp, (a).value, valid_time(a) AS valid FROM (SELECT emp, unnest(address) AS a FROM %1$s) atoms
                      WHERE (a).tt_ub = 'infinity')
       SELECT a.emp, b.emp, value, a.valid * b.valid FROM lived a JOIN lived b USING (value)
       WHERE a.emp < b.emp AND a.valid && b.valid$$,
     $$SELECT a.emp, b.emp, value, a.valid * b.valid FROM tuple_address a JOIN tuple_address b USING (value)
       WHERE a.emp < b.emp AND a.valid && b.valid$$)) t (number, signature, on_histories, on_tables)
  LOOP
    FOR form IN SELECT * FROM (VALUES
      ('one_level', format(query.on_histories, 'one_level', 'one_level')),
      ('two_levels', format(query.on_histories, 'two_levels', 'two_levels, unnest(departments) department')),
      ('packed', format(query.on_histories, 'packed', 'packed')),
      ('tables', query.on_tables)) t (name, body)
    LOOP
      EXECUTE format('CREATE FUNCTION q%s_%s%s LANGUAGE sql STABLE AS %L', query.number, form.name, query.signature, form.body);
    END LOOP;
  END LOOP;
END $do$;
