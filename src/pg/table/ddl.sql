
CREATE FUNCTION bitemporal_follow_ddl() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bitemporal_follow_ddl() IS 'internal: keeps histories in step with schema changes to their tables';

CREATE EVENT TRIGGER bitemporal_ddl_start ON ddl_command_start EXECUTE FUNCTION bitemporal_follow_ddl();
COMMENT ON EVENT TRIGGER bitemporal_ddl_start IS 'refuses schema changes that would lose or invent versions';

CREATE EVENT TRIGGER bitemporal_ddl_end ON ddl_command_end EXECUTE FUNCTION bitemporal_follow_ddl();
COMMENT ON EVENT TRIGGER bitemporal_ddl_end IS 'repeats schema changes and grants on histories';

CREATE EVENT TRIGGER bitemporal_ddl_drop ON sql_drop EXECUTE FUNCTION bitemporal_follow_ddl();
COMMENT ON EVENT TRIGGER bitemporal_ddl_drop IS 'follows or refuses the dropping of parts of bitemporal tables';

-- Also with session_replication_role = replica.
ALTER EVENT TRIGGER bitemporal_ddl_start ENABLE ALWAYS;
ALTER EVENT TRIGGER bitemporal_ddl_end ENABLE ALWAYS;
ALTER EVENT TRIGGER bitemporal_ddl_drop ENABLE ALWAYS;
