-- The versions, nested into one row a key: as arrays of atoms, and packed.
CREATE TABLE history_arrays AS
SELECT id, array_agg(make_bta(v, valid, sys) ORDER BY lower(sys), lower(valid)) AS history FROM versions GROUP BY id;

CREATE TABLE history_packed AS SELECT id, history::packed_bta_bigint FROM history_arrays;
