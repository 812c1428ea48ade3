-- The table `versions` as a bitemporal table, with the indexes that a live window needs.
CREATE TABLE ledger AS SELECT * FROM versions WHERE upper_inf(sys);
CREATE TABLE ledger_history AS SELECT * FROM versions WHERE NOT upper_inf(sys);
ALTER TABLE ledger ADD EXCLUDE USING mdindex (id WITH =, valid WITH &&);
SELECT enable_bitemporal('ledger', key => '{id}', valid => 'valid');
CREATE INDEX ON ledger USING mdindex (sys);
CREATE INDEX ON ledger_history USING mdindex (sys);
