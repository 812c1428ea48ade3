
CREATE FUNCTION add_temporal_foreign_key(tbl regclass, columns name[], parent regclass)
  RETURNS name AS 'MODULE_PATHNAME', 'bitemporal_add_foreign_key' LANGUAGE c;
COMMENT ON FUNCTION add_temporal_foreign_key(regclass, name[], regclass) IS
  'requires that the period of each row stays covered by rows of its parent, and returns the key''s name';

CREATE FUNCTION drop_temporal_foreign_key(tbl regclass, name name)
  RETURNS void AS 'MODULE_PATHNAME', 'bitemporal_drop_foreign_key' LANGUAGE c;
COMMENT ON FUNCTION drop_temporal_foreign_key(regclass, name) IS 'drops a temporal foreign key';

CREATE FUNCTION bitemporal_check_child() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bitemporal_check_child() IS 'internal: checks a written row against its parent';

CREATE FUNCTION bitemporal_check_parent() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bitemporal_check_parent() IS 'internal: checks that a replaced row leaves no child uncovered';
