-- Ten years of a company as large as company_size says. 17 changes an employee make 30 rows; Atay's company had 31.
CREATE TABLE company_changes AS
WITH drawn AS MATERIALIZED (
  SELECT employees, emp, attribute, random() AS pick,
         timestamptz '2005-01-01' + (nth + 0.9 * random()) * (3650 / changes) * interval '1 day' * (nth > 0)::int
           + random() * interval '30 days' AS known_at
  FROM company_size, generate_series(1, employees) emp,
       (VALUES ('name', 1), ('address', 2), ('dept', 3), ('manager', 3), ('salary', 8)) attributes (attribute, changes),
       generate_series(0, changes - 1) nth)
SELECT emp, attribute, known_at, tstzrange(date_trunc('day', known_at - random() * interval '5 days'), NULL) AS valid,
       CASE attribute
         WHEN 'name' THEN 'Employee ' || emp
         WHEN 'address' THEN floor(pick * 4 * employees) || ' Main Street'
         WHEN 'dept' THEN 'DEP_ID' || floor(pick * 50)
         WHEN 'manager' THEN 'Employee ' || ceil(pick * employees / 10)
         ELSE (20000 + 500 * floor(pick * 200))::text
       END AS value
FROM drawn;
