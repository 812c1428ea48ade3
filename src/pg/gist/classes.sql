
-- GiST operator classes for boxes, atoms and histories. Every key is a btbox.
-- The units of a strategy number are PostgreSQL's: 3 for &&, 6 for =, 7 for @>, 8 for <@. The tens give the type of the
-- query: none for a box, 1 for an atom, 2 for an array, 3 for a packed history.

CREATE FUNCTION bitemporal_gist_union(internal, internal) RETURNS btbox
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_union(internal, internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_penalty(internal, internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_penalty(internal, internal, internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_picksplit(internal, internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_picksplit(internal, internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_same(btbox, btbox, internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_same(btbox, btbox, internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_sortsupport(internal) RETURNS void
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_sortsupport(internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_compress_atom(internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_compress_atom(internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_compress_array(internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_compress_array(internal) IS 'GiST support';
CREATE FUNCTION bitemporal_gist_compress_packed(internal) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_gist_compress_packed(internal) IS 'GiST support';

-- The class %1$s, for the type %2$s, with the consistent function %3$s and its own members %4$s.
DO $$
DECLARE
  class text[];
BEGIN
  FOREACH class SLICE 1 IN ARRAY ARRAY[
    ['btbox_ops', 'btbox', 'bitemporal_gist_consistent', '
      OPERATOR 3 &&, OPERATOR 6 =, OPERATOR 7 @>, OPERATOR 8 <@,
      OPERATOR 13 && (btbox, record), OPERATOR 17 @> (btbox, record), OPERATOR 18 <@ (btbox, record)'],
    ['bta_ops', 'record', 'bitemporal_gist_consistent', '
      OPERATOR 3 && (record, btbox), OPERATOR 7 @> (record, btbox), OPERATOR 8 <@ (record, btbox),
      OPERATOR 13 &&, OPERATOR 17 @>, OPERATOR 18 <@, FUNCTION 3 bitemporal_gist_compress_atom(internal)'],
    ['bta_array_ops', 'record[]', 'bitemporal_gist_history_consistent', '
      OPERATOR 3 && (anyarray, btbox), OPERATOR 23 &&& (anyarray, anyarray),
      FUNCTION 3 bitemporal_gist_compress_array(internal)'],
    ['packed_bta_ops', 'packed_bta', 'bitemporal_gist_history_consistent',
      'OPERATOR 3 && (packed_bta, btbox), OPERATOR 33 &&&, FUNCTION 3 bitemporal_gist_compress_packed(internal)'],
    ['packed_bta_bigint_ops', 'packed_bta_bigint', 'bitemporal_gist_history_consistent',
      'OPERATOR 3 && (packed_bta_bigint, btbox), OPERATOR 33 &&&, FUNCTION 3 bitemporal_gist_compress_packed(internal)'],
    ['packed_bta_numeric_ops', 'packed_bta_numeric', 'bitemporal_gist_history_consistent',
      'OPERATOR 3 && (packed_bta_numeric, btbox), OPERATOR 33 &&&, FUNCTION 3 bitemporal_gist_compress_packed(internal)'],
    ['packed_bta_double_ops', 'packed_bta_double', 'bitemporal_gist_history_consistent',
      'OPERATOR 3 && (packed_bta_double, btbox), OPERATOR 33 &&&, FUNCTION 3 bitemporal_gist_compress_packed(internal)'],
    ['packed_bta_boolean_ops', 'packed_bta_boolean', 'bitemporal_gist_history_consistent',
      'OPERATOR 3 && (packed_bta_boolean, btbox), OPERATOR 33 &&&, FUNCTION 3 bitemporal_gist_compress_packed(internal)'],
    ['packed_bta_jsonb_ops', 'packed_bta_jsonb', 'bitemporal_gist_history_consistent',
      'OPERATOR 3 && (packed_bta_jsonb, btbox), OPERATOR 33 &&&, FUNCTION 3 bitemporal_gist_compress_packed(internal)']]
  LOOP
    EXECUTE pg_catalog.format($sql$
      CREATE FUNCTION %3$s(internal, %2$s, smallint, oid, internal) RETURNS boolean
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION %3$s(internal, %2$s, smallint, oid, internal) IS 'GiST support';
      CREATE OPERATOR CLASS %1$s DEFAULT FOR TYPE %2$s USING gist AS %4$s,
        FUNCTION 1 %3$s(internal, %2$s, smallint, oid, internal),
        FUNCTION 2 bitemporal_gist_union(internal, internal),
        FUNCTION 5 bitemporal_gist_penalty(internal, internal, internal),
        FUNCTION 6 bitemporal_gist_picksplit(internal, internal),
        FUNCTION 7 bitemporal_gist_same(btbox, btbox, internal),
        FUNCTION 11 bitemporal_gist_sortsupport(internal),
        STORAGE btbox;
      COMMENT ON OPERATOR CLASS %1$s USING gist IS 'searches by rectangles in valid time and system time';
    $sql$, VARIADIC class);
  END LOOP;
END $$;
