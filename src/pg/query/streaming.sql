CREATE FUNCTION bitemporal_streaming_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION bitemporal_streaming_support IS 'planner support: lets a function return its rows as it computes them';

