CREATE EXTENSION bitemporal;

-- An insurer's policies. "valid" says when a premium applies.
CREATE TABLE policy (id int, product text, premium numeric, valid daterange);

-- From here on the database also records when it believed each row, in a new column "sys".
SELECT enable_bitemporal('policy', key => '{id}', valid => 'valid');

INSERT INTO policy VALUES
  (7, 'home', 100, '[2024-01-01,)'),
  (8, 'car',   60, '[2024-02-01,2024-11-01)'),
  (9, 'home',  80, '[2024-05-01,)');

-- The invoices go out. Remember the moment.
SELECT bitemporal_settled() AS invoiced \gset

-- Later it turns out that the house of policy 7 was let from March through May, which costs 20% more.
SELECT for_portion_of('[2024-03-01,2024-06-01)', 'UPDATE policy SET premium = premium * 1.2 WHERE id = $1', '{7}');

-- What we believe now: the row was split around the correction.
SELECT id, premium, valid FROM policy WHERE id = 7 ORDER BY valid;

-- What we believed when we sent the invoices.
SELECT id, premium, valid FROM policy_as_of(:'invoiced') WHERE id = 7;

-- So what is still owed for April?
SELECT id, billed.premium AS billed, due.premium AS due, due.premium - billed.premium AS owed
FROM policy_as_of(:'invoiced') billed JOIN policy due USING (id)
WHERE billed.valid @> date '2024-04-01' AND due.valid @> date '2024-04-01'
ORDER BY id;

-- Nothing was overwritten: every version is there, with the time during which it was believed.
SELECT premium, valid, sys FROM policy_versions() WHERE id = 7 ORDER BY lower(sys), valid;
