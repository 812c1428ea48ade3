
CREATE FUNCTION bitemporal_now() RETURNS timestamptz
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL UNSAFE;
COMMENT ON FUNCTION bitemporal_now() IS 'this transaction''s system time; calling it fixes the stamp, as a write does';

CREATE FUNCTION bitemporal_settled() RETURNS timestamptz
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION bitemporal_settled() IS 'a recent instant whose as-of answers will never change';
