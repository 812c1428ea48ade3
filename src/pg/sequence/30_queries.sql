-- Queries on a sequence as a curve. An interpolation may name any function on the search path, so the calls that take
-- one are neither immutable nor safe in parallel. A support function could not lift that for the built-in names: the
-- planner looks for unsafe functions before it simplifies any call.

CREATE FUNCTION value_at(seq timeseq, t timestamptz) RETURNS float8
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_value_at' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION value_at(timeseq, timestamptz) IS 'the value of a sequence at an instant, by linear interpolation';

CREATE FUNCTION value_at(seq timeseq, t timestamptz, interpolation text) RETURNS float8
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_value_at' LANGUAGE C STABLE PARALLEL UNSAFE;
COMMENT ON FUNCTION value_at(timeseq, timestamptz, text) IS 'the value of a sequence at an instant';

CREATE FUNCTION get_time_intervals(seq timeseq, op text, v float8,
    interpolation text = 'linear', within tstzrange = NULL, backward boolean = false) RETURNS SETOF tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_intervals' LANGUAGE C STABLE PARALLEL UNSAFE ROWS 100;
COMMENT ON FUNCTION get_time_intervals(timeseq, text, float8, text, tstzrange, boolean)
  IS 'the maximal periods in which the value satisfies a comparison';

CREATE FUNCTION get_time_intervals_between(seq timeseq, low float8, high float8,
    interpolation text = 'linear', within tstzrange = NULL, backward boolean = false) RETURNS SETOF tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_intervals_between' LANGUAGE C STABLE PARALLEL UNSAFE ROWS 100;
COMMENT ON FUNCTION get_time_intervals_between(timeseq, float8, float8, text, tstzrange, boolean)
  IS 'the maximal periods in which low <= value <= high';

CREATE FUNCTION get_time_stamps(seq timeseq, op text, v float8,
    interpolation text = 'linear', within tstzrange = NULL, backward boolean = false) RETURNS SETOF timestamptz
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_stamps' LANGUAGE C STABLE PARALLEL UNSAFE ROWS 100;
COMMENT ON FUNCTION get_time_stamps(timeseq, text, float8, text, tstzrange, boolean)
  IS 'the times of the samples that satisfy a comparison and, for =, of the crossings between samples';

CREATE FUNCTION anchor_states(seq timeseq, v float8) RETURNS SETOF bigint
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_anchor_states' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION anchor_states(timeseq, float8)
  IS 'the positions, from 1, of the segments with lesser end <= v < greater end';

CREATE FUNCTION time_weighted_avg(seq timeseq, within tstzrange = NULL) RETURNS float8
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_time_weighted_avg' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION time_weighted_avg(timeseq, tstzrange)
  IS 'the average over the time in which there is data, by linear interpolation';

CREATE FUNCTION time_weighted_avg(seq timeseq, interpolation text, within tstzrange = NULL) RETURNS float8
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_time_weighted_avg' LANGUAGE C STABLE PARALLEL UNSAFE COST 100;
COMMENT ON FUNCTION time_weighted_avg(timeseq, text, tstzrange) IS 'the average over the time in which there is data';

