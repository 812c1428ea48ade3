
CREATE FUNCTION enable_bitemporal(tbl regclass, key name[] DEFAULT NULL, valid name DEFAULT NULL, sys name DEFAULT 'sys')
  RETURNS void AS 'MODULE_PATHNAME', 'bitemporal_enable' LANGUAGE c;
COMMENT ON FUNCTION enable_bitemporal(regclass, name[], name, name) IS
  'starts keeping every version of a table''s rows, and adds <tbl>_history, <tbl>_as_of() and <tbl>_versions()';

CREATE FUNCTION disable_bitemporal(tbl regclass, drop_history boolean DEFAULT false)
  RETURNS void AS 'MODULE_PATHNAME', 'bitemporal_disable' LANGUAGE c;
COMMENT ON FUNCTION disable_bitemporal(regclass, boolean) IS 'stops versioning a table';

CREATE FUNCTION for_portion_of(portion "any", statement text, params text[] DEFAULT '{}')
  RETURNS bigint AS 'MODULE_PATHNAME', 'bitemporal_for_portion_of' LANGUAGE c;
COMMENT ON FUNCTION for_portion_of("any", text, text[]) IS
  'runs an UPDATE or DELETE for a part of valid time, and returns the number of rows matched';

-- For a driver's untyped parameter, whose type the server cannot infer from "any".
CREATE FUNCTION for_portion_of(portion text, statement text, params text[] DEFAULT '{}')
  RETURNS bigint AS 'MODULE_PATHNAME', 'bitemporal_for_portion_of' LANGUAGE c;
COMMENT ON FUNCTION for_portion_of(text, text, text[]) IS
  'runs an UPDATE or DELETE for a part of valid time, and returns the number of rows matched';

CREATE FUNCTION temporal_merge(tbl regclass, query text, known_at name DEFAULT NULL, params text[] DEFAULT '{}')
  RETURNS bigint AS 'MODULE_PATHNAME', 'bitemporal_temporal_merge' LANGUAGE c;
COMMENT ON FUNCTION temporal_merge(regclass, text, name, text[]) IS
  'makes each row of a query the truth for its key during its period, and counts those that said something new';

CREATE FUNCTION erase_history(tbl regclass, before timestamptz DEFAULT NULL, key jsonb DEFAULT NULL)
  RETURNS bigint AS 'MODULE_PATHNAME', 'bitemporal_erase_history' LANGUAGE c;
COMMENT ON FUNCTION erase_history(regclass, timestamptz, jsonb) IS
  'removes closed versions that ended by an instant, or those of one key';

CREATE FUNCTION bitemporal_settings(tbl regclass, OUT key name[], OUT valid name, OUT sys name, OUT history regclass)
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_settings(regclass) IS 'internal: a row of bitemporal_tables';

CREATE FUNCTION bitemporal_stamp() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bitemporal_stamp() IS 'internal: sets the system time of a row';

CREATE FUNCTION bitemporal_record() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bitemporal_record() IS 'internal: checks a written row and closes its earlier version';

CREATE FUNCTION bitemporal_guard() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bitemporal_guard() IS 'internal: refuses TRUNCATE, and writes to a history';

CREATE VIEW bitemporal_tables AS
SELECT t.tgrelid::pg_catalog.regclass AS tbl, s.key, s.valid, s.sys, s.history
FROM pg_catalog.pg_trigger t, @extschema@.bitemporal_settings(t.tgrelid) s
WHERE t.tgname = 'bitemporal_record' AND t.tgparentid = 0 AND s.sys IS NOT NULL;
COMMENT ON VIEW bitemporal_tables IS 'the bitemporal tables, each with its key, its period columns and its history';
GRANT SELECT ON bitemporal_tables TO PUBLIC;
