-- Building sequences, and their stored samples.

CREATE FUNCTION timeseq_agg_step(internal, timestamptz, float8) RETURNS internal
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_agg_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_agg_step(internal, timestamptz, float8) IS 'transition function of timeseq_agg';

CREATE FUNCTION timeseq_agg_step(internal, timestamptz, float8, text) RETURNS internal
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_agg_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_agg_step(internal, timestamptz, float8, text) IS 'transition function of timeseq_agg';

CREATE FUNCTION timeseq_agg_final(internal) RETURNS timeseq
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_agg_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_agg_final(internal) IS 'final function of timeseq_agg';

CREATE AGGREGATE timeseq_agg(t timestamptz, v float8) (
  SFUNC = timeseq_agg_step, STYPE = internal, FINALFUNC = timeseq_agg_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE timeseq_agg(timestamptz, float8) IS 'the sequence of these samples, given in any order';

CREATE AGGREGATE timeseq_agg(t timestamptz, v float8, on_duplicate text) (
  SFUNC = timeseq_agg_step, STYPE = internal, FINALFUNC = timeseq_agg_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE timeseq_agg(timestamptz, float8, text)
  IS 'the sequence of these samples, keeping the ''first'' or ''last'' value of a repeated time';

CREATE FUNCTION timeseq_cat(timeseq, timeseq) RETURNS timeseq
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_cat' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_cat(timeseq, timeseq) IS 'implementation of the || operator';
CREATE OPERATOR || (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_cat);
COMMENT ON OPERATOR || (timeseq, timeseq) IS 'append later samples';

CREATE FUNCTION unnest(seq timeseq, OUT t timestamptz, OUT v float8) RETURNS SETOF record
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_unnest' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION unnest(timeseq) IS 'the samples of a sequence, in time order';

CREATE FUNCTION num_samples(seq timeseq) RETURNS bigint
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_num_samples' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION num_samples(timeseq) IS 'the number of samples in a sequence';

CREATE FUNCTION time_span(seq timeseq) RETURNS tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_time_span' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION time_span(timeseq) IS 'the period from the first sample through the last';

CREATE FUNCTION time_slice(seq timeseq, within tstzrange) RETURNS timeseq
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_time_slice' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION time_slice(timeseq, tstzrange) IS 'the stored samples inside a period';

CREATE FUNCTION moving_average(seq timeseq, n bigint) RETURNS timeseq
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_moving_average' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION moving_average(timeseq, bigint) IS 'the average of the last n samples, at each sample';

