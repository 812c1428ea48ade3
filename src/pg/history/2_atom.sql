
-- Atoms and arrays of them. Declaring "record" and "anyarray" lets in a user's own atom type; its shape is checked at the call.

CREATE FUNCTION btbox(atom record) RETURNS btbox
  AS 'MODULE_PATHNAME', 'bitemporal_box_of_atom' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION btbox(record) IS 'the box in which an atom holds';
CREATE FUNCTION valid_time(atom record) RETURNS tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_atom_valid_time' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION valid_time(record) IS 'the valid period of an atom';
CREATE FUNCTION system_time(atom record) RETURNS tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_atom_system_time' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION system_time(record) IS 'the system period of an atom';

CREATE FUNCTION bitemporal_box_selectivity(internal, oid, internal, integer) RETURNS float8
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_selectivity(internal, oid, internal, integer)
  IS 'selectivity of overlap and containment among boxes, atoms and histories';

-- &&, @> and <@ between any two of a box and an atom.
DO $$
DECLARE
  operands text[];
  op text[];
BEGIN
  FOREACH operands SLICE 1 IN ARRAY ARRAY[
    ['box', 'btbox', 'box', 'btbox'], ['box', 'btbox', 'atom', 'record'],
    ['atom', 'record', 'box', 'btbox'], ['atom', 'record', 'atom', 'record']]
  LOOP
    FOREACH op SLICE 1 IN ARRAY ARRAY[
      ['overlaps', '&&', '&&', 'areajoinsel', 'overlaps'],
      ['contains', '@>', '<@', 'contjoinsel', 'contains'],
      ['within', '<@', '@>', 'contjoinsel', 'is contained by']]
    LOOP
      EXECUTE pg_catalog.format($sql$
        CREATE FUNCTION bitemporal_%1$s_%5$s_%3$s(%2$s, %4$s) RETURNS boolean
          AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
        COMMENT ON FUNCTION bitemporal_%1$s_%5$s_%3$s(%2$s, %4$s) IS 'implementation of the %6$s operator';
        CREATE OPERATOR %6$s (FUNCTION = bitemporal_%1$s_%5$s_%3$s, LEFTARG = %2$s, RIGHTARG = %4$s,
          COMMUTATOR = %7$s, RESTRICT = bitemporal_box_selectivity, JOIN = %8$s);
        COMMENT ON OPERATOR %6$s (%2$s, %4$s) IS '%1$s %9$s %3$s';
      $sql$, VARIADIC ARRAY[operands[1], operands[2], operands[3], operands[4], op[1], op[2], op[3], op[4], op[5]]);
    END LOOP;
  END LOOP;
END $$;

CREATE FUNCTION bitemporal_packed_analyze(internal) RETURNS boolean
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_packed_analyze(internal) IS 'statistics for packed histories';

-- Each shipped atom type, %1$s, with values of type %2$s, and its packed history.
DO $$
DECLARE
  types text[];
  op text[];
BEGIN
  FOREACH types SLICE 1 IN ARRAY ARRAY[
    ['bta', 'text'], ['bta_bigint', 'bigint'], ['bta_numeric', 'numeric'], ['bta_double', 'double precision'],
    ['bta_boolean', 'boolean'], ['bta_jsonb', 'jsonb']]
  LOOP
    EXECUTE pg_catalog.format($sql$
      CREATE TYPE %1$s AS (tt_lb timestamptz, tt_ub timestamptz, vt_lb timestamptz, vt_ub timestamptz, value %2$s);
      COMMENT ON TYPE %1$s IS 'a %2$s value with its system period and valid period, both half-open';

      CREATE FUNCTION make_bta(value %2$s, valid tstzrange, sys tstzrange) RETURNS %1$s
        AS 'MODULE_PATHNAME', 'bitemporal_make_atom' LANGUAGE c IMMUTABLE PARALLEL SAFE;
      COMMENT ON FUNCTION make_bta(%2$s, tstzrange, tstzrange) IS 'the atom of a value and its two periods';

      CREATE TYPE packed_%1$s;
      CREATE FUNCTION packed_%1$s_in(cstring) RETURNS packed_%1$s
        AS 'MODULE_PATHNAME', 'bitemporal_packed_in' LANGUAGE c STABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION packed_%1$s_in(cstring) IS 'text input of packed_%1$s';
      CREATE FUNCTION packed_%1$s_out(packed_%1$s) RETURNS cstring
        AS 'MODULE_PATHNAME', 'bitemporal_packed_out' LANGUAGE c STABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION packed_%1$s_out(packed_%1$s) IS 'text output of packed_%1$s';
      CREATE FUNCTION packed_%1$s_recv(internal) RETURNS packed_%1$s
        AS 'MODULE_PATHNAME', 'bitemporal_packed_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION packed_%1$s_recv(internal) IS 'binary input of packed_%1$s';
      CREATE FUNCTION packed_%1$s_send(packed_%1$s) RETURNS bytea
        AS 'MODULE_PATHNAME', 'bitemporal_packed_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION packed_%1$s_send(packed_%1$s) IS 'binary output of packed_%1$s';
      CREATE TYPE packed_%1$s (
        INPUT = packed_%1$s_in, OUTPUT = packed_%1$s_out, RECEIVE = packed_%1$s_recv, SEND = packed_%1$s_send,
        ANALYZE = bitemporal_packed_analyze, STORAGE = extended
      );
      COMMENT ON TYPE packed_%1$s IS 'the compact form of %1$s[]';

      CREATE FUNCTION bitemporal_pack(%1$s[]) RETURNS packed_%1$s
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION bitemporal_pack(%1$s[]) IS 'implementation of the cast to packed_%1$s';
      CREATE CAST (%1$s[] AS packed_%1$s) WITH FUNCTION bitemporal_pack(%1$s[]) AS ASSIGNMENT;
      COMMENT ON CAST (%1$s[] AS packed_%1$s) IS 'packs a history, without loss';
      CREATE FUNCTION bitemporal_unpack(packed_%1$s) RETURNS %1$s[]
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION bitemporal_unpack(packed_%1$s) IS 'implementation of the cast to %1$s[]';
      CREATE CAST (packed_%1$s AS %1$s[]) WITH FUNCTION bitemporal_unpack(packed_%1$s) AS ASSIGNMENT;
      COMMENT ON CAST (packed_%1$s AS %1$s[]) IS 'unpacks a history';

      CREATE FUNCTION unnest(history packed_%1$s) RETURNS SETOF %1$s
        AS 'MODULE_PATHNAME', 'bitemporal_packed_unnest' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE ROWS 10;
      COMMENT ON FUNCTION unnest(packed_%1$s) IS 'the atoms of a packed history';
    $sql$, VARIADIC types);

    -- Packing is deterministic, so the same atoms in the same order have the same bytes.
    FOREACH op SLICE 1 IN ARRAY ARRAY[
      ['=', 'eq', 'the same atoms in the same order',
       'COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES'],
      ['<>', 'ne', 'not equal', 'COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel'],
      ['<', 'lt', 'sorts before', 'COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel'],
      ['<=', 'le', 'sorts before or equals', 'COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel'],
      ['>', 'gt', 'sorts after', 'COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel'],
      ['>=', 'ge', 'sorts after or equals', 'COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel']]
    LOOP
      EXECUTE pg_catalog.format($sql$
        CREATE FUNCTION bitemporal_packed_%3$s(packed_%1$s, packed_%1$s) RETURNS boolean
          AS 'bytea%3$s' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
        COMMENT ON FUNCTION bitemporal_packed_%3$s(packed_%1$s, packed_%1$s) IS 'implementation of the %2$s operator';
        CREATE OPERATOR %2$s (FUNCTION = bitemporal_packed_%3$s, LEFTARG = packed_%1$s, RIGHTARG = packed_%1$s, %5$s);
        COMMENT ON OPERATOR %2$s (packed_%1$s, packed_%1$s) IS %4$L;
      $sql$, types[1], op[1], op[2], op[3], op[4]);
    END LOOP;

    EXECUTE pg_catalog.format($sql$
      CREATE FUNCTION bitemporal_packed_cmp(packed_%1$s, packed_%1$s) RETURNS integer
        AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION bitemporal_packed_cmp(packed_%1$s, packed_%1$s) IS 'B-tree support for packed_%1$s';
      CREATE OPERATOR CLASS packed_%1$s_ops DEFAULT FOR TYPE packed_%1$s USING btree AS
        OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
        FUNCTION 1 bitemporal_packed_cmp(packed_%1$s, packed_%1$s);
      COMMENT ON OPERATOR CLASS packed_%1$s_ops USING btree IS 'packed histories by their bytes';

      CREATE FUNCTION bitemporal_packed_hash(packed_%1$s) RETURNS integer
        AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION bitemporal_packed_hash(packed_%1$s) IS 'hash support for packed_%1$s';
      CREATE FUNCTION bitemporal_packed_hash_extended(packed_%1$s, bigint) RETURNS bigint
        AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION bitemporal_packed_hash_extended(packed_%1$s, bigint) IS 'hash support for packed_%1$s';
      CREATE OPERATOR CLASS packed_%1$s_ops DEFAULT FOR TYPE packed_%1$s USING hash AS
        OPERATOR 1 =, FUNCTION 1 bitemporal_packed_hash(packed_%1$s),
        FUNCTION 2 bitemporal_packed_hash_extended(packed_%1$s, bigint);
      COMMENT ON OPERATOR CLASS packed_%1$s_ops USING hash IS 'hashing of packed histories';
    $sql$, types[1]);
  END LOOP;
END $$;

-- Without these, a smaller integer would be cast to double precision, the preferred numeric type.
CREATE FUNCTION make_bta(value integer, valid tstzrange, sys tstzrange) RETURNS bta_bigint
  LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN make_bta(value::bigint, valid, sys);
COMMENT ON FUNCTION make_bta(integer, tstzrange, tstzrange) IS 'the atom of a value and its two periods';
CREATE FUNCTION make_bta(value smallint, valid tstzrange, sys tstzrange) RETURNS bta_bigint
  LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN make_bta(value::bigint, valid, sys);
COMMENT ON FUNCTION make_bta(smallint, tstzrange, tstzrange) IS 'the atom of a value and its two periods';
