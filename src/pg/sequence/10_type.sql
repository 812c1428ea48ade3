-- The type timeseq.

CREATE TYPE timeseq;

-- Stable, because a time without a zone is read in the session's.
CREATE FUNCTION timeseq_in(cstring) RETURNS timeseq
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_in' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_in(cstring) IS 'text input of timeseq';

CREATE FUNCTION timeseq_out(timeseq) RETURNS cstring
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_out(timeseq) IS 'text output of timeseq';

CREATE FUNCTION timeseq_recv(internal) RETURNS timeseq
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_recv(internal) IS 'binary input of timeseq';

CREATE FUNCTION timeseq_send(timeseq) RETURNS bytea
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_send(timeseq) IS 'binary output of timeseq';

-- External storage is uncompressed, which lets a query read slices of a value.
CREATE TYPE timeseq (
  INPUT = timeseq_in, OUTPUT = timeseq_out, RECEIVE = timeseq_recv, SEND = timeseq_send,
  INTERNALLENGTH = VARIABLE, ALIGNMENT = int4, STORAGE = external);
COMMENT ON TYPE timeseq IS 'samples (timestamptz, float8) in time order, with an index on their values';

CREATE FUNCTION timeseq_eq(timeseq, timeseq) RETURNS boolean
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_eq' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_eq(timeseq, timeseq) IS 'implementation of the = operator';
CREATE OPERATOR = (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_eq,
  COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON OPERATOR = (timeseq, timeseq) IS 'have the same samples';

CREATE FUNCTION timeseq_ne(timeseq, timeseq) RETURNS boolean
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_ne' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_ne(timeseq, timeseq) IS 'implementation of the <> operator';
CREATE OPERATOR <> (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_ne,
  COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (timeseq, timeseq) IS 'differ in a sample';

CREATE FUNCTION timeseq_lt(timeseq, timeseq) RETURNS boolean
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_lt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_lt(timeseq, timeseq) IS 'implementation of the < operator';
CREATE OPERATOR < (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_lt,
  COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (timeseq, timeseq) IS 'sorts before';

CREATE FUNCTION timeseq_le(timeseq, timeseq) RETURNS boolean
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_le' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_le(timeseq, timeseq) IS 'implementation of the <= operator';
CREATE OPERATOR <= (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_le,
  COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (timeseq, timeseq) IS 'sorts before or equals';

CREATE FUNCTION timeseq_gt(timeseq, timeseq) RETURNS boolean
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_gt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_gt(timeseq, timeseq) IS 'implementation of the > operator';
CREATE OPERATOR > (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_gt,
  COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (timeseq, timeseq) IS 'sorts after';

CREATE FUNCTION timeseq_ge(timeseq, timeseq) RETURNS boolean
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_ge' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_ge(timeseq, timeseq) IS 'implementation of the >= operator';
CREATE OPERATOR >= (LEFTARG = timeseq, RIGHTARG = timeseq, FUNCTION = timeseq_ge,
  COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (timeseq, timeseq) IS 'sorts after or equals';

CREATE FUNCTION timeseq_cmp(timeseq, timeseq) RETURNS integer
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_cmp' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_cmp(timeseq, timeseq) IS 'order of sequences, by the first sample that differs';

CREATE OPERATOR CLASS timeseq_ops DEFAULT FOR TYPE timeseq USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 timeseq_cmp(timeseq, timeseq);
COMMENT ON OPERATOR CLASS timeseq_ops USING btree IS 'order of sequences';

CREATE FUNCTION timeseq_hash(timeseq) RETURNS integer
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_hash' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_hash(timeseq) IS 'hash of a sequence';

CREATE FUNCTION timeseq_hash_extended(timeseq, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME', 'bitemporal_timeseq_hash_extended' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeseq_hash_extended(timeseq, bigint) IS 'seeded hash of a sequence';

CREATE OPERATOR CLASS timeseq_ops DEFAULT FOR TYPE timeseq USING hash AS
  OPERATOR 1 =, FUNCTION 1 timeseq_hash(timeseq), FUNCTION 2 timeseq_hash_extended(timeseq, bigint);
COMMENT ON OPERATOR CLASS timeseq_ops USING hash IS 'hash of sequences';

