
-- The functions and operators of a history of type %1$s, with atoms of type %2$s, in the form %3$s.
-- The edits are PARALLEL UNSAFE for their default, bitemporal_now(): the planner decides before it fills defaults in.
DO $$
DECLARE
  types text[];
BEGIN
  FOREACH types SLICE 1 IN ARRAY ARRAY[
    ['anyarray', 'anyelement', 'array'],
    ['packed_bta', 'bta', 'packed'], ['packed_bta_bigint', 'bta_bigint', 'packed'],
    ['packed_bta_numeric', 'bta_numeric', 'packed'], ['packed_bta_double', 'bta_double', 'packed'],
    ['packed_bta_boolean', 'bta_boolean', 'packed'], ['packed_bta_jsonb', 'bta_jsonb', 'packed']]
  LOOP
    EXECUTE pg_catalog.format($sql$
      CREATE FUNCTION bta_put(history %1$s, value "any", valid tstzrange, known_at timestamptz DEFAULT bitemporal_now())
        RETURNS %1$s AS 'MODULE_PATHNAME', 'bitemporal_history_put' LANGUAGE c STABLE PARALLEL UNSAFE COST 20;
      COMMENT ON FUNCTION bta_put(%1$s, "any", tstzrange, timestamptz)
        IS 'the history in which, from known_at on, the value holds during the valid period';
      CREATE FUNCTION bta_put(history %1$s, value text, valid tstzrange, known_at timestamptz DEFAULT bitemporal_now())
        RETURNS %1$s AS 'MODULE_PATHNAME', 'bitemporal_history_put' LANGUAGE c STABLE PARALLEL UNSAFE COST 20;
      COMMENT ON FUNCTION bta_put(%1$s, text, tstzrange, timestamptz)
        IS 'the history in which, from known_at on, the value holds during the valid period';

      CREATE FUNCTION bta_delete(history %1$s, valid tstzrange, known_at timestamptz DEFAULT bitemporal_now())
        RETURNS %1$s AS 'MODULE_PATHNAME', 'bitemporal_history_delete' LANGUAGE c IMMUTABLE PARALLEL UNSAFE COST 20;
      COMMENT ON FUNCTION bta_delete(%1$s, tstzrange, timestamptz)
        IS 'the history in which, from known_at on, nothing holds during the valid period';

      CREATE FUNCTION bta_at(history %1$s, valid_at timestamptz DEFAULT now(), known_at timestamptz DEFAULT NULL)
        RETURNS %2$s AS 'MODULE_PATHNAME', 'bitemporal_history_at' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5;
      COMMENT ON FUNCTION bta_at(%1$s, timestamptz, timestamptz)
        IS 'the atom that holds at valid_at, as known at known_at or else as known last';

      CREATE FUNCTION time_slice(history %1$s, box btbox) RETURNS %1$s
        AS 'MODULE_PATHNAME', 'bitemporal_history_slice' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
      COMMENT ON FUNCTION time_slice(%1$s, btbox) IS 'the atoms of a history, clipped to a box';

      CREATE FUNCTION bta_coalesce(history %1$s) RETURNS %1$s
        AS 'MODULE_PATHNAME', 'bitemporal_history_coalesce' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
      COMMENT ON FUNCTION bta_coalesce(%1$s) IS 'the history with neighbours of equal value merged';

      CREATE FUNCTION bta_check(history %1$s) RETURNS boolean
        AS 'MODULE_PATHNAME', 'bitemporal_history_check' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
      COMMENT ON FUNCTION bta_check(%1$s) IS 'whether a history is free of NULL, inverted and overlapping atoms';

      CREATE FUNCTION bitemporal_%3$s_overlaps_box(%1$s, btbox) RETURNS boolean
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5;
      COMMENT ON FUNCTION bitemporal_%3$s_overlaps_box(%1$s, btbox) IS 'implementation of the && operator';
      CREATE OPERATOR && (FUNCTION = bitemporal_%3$s_overlaps_box, LEFTARG = %1$s, RIGHTARG = btbox,
        COMMUTATOR = &&, RESTRICT = bitemporal_box_selectivity, JOIN = areajoinsel);
      COMMENT ON OPERATOR && (%1$s, btbox) IS 'some atom of the history overlaps the box';

      CREATE FUNCTION bitemporal_box_overlaps_%3$s(btbox, %1$s) RETURNS boolean
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 5;
      COMMENT ON FUNCTION bitemporal_box_overlaps_%3$s(btbox, %1$s) IS 'implementation of the && operator';
      CREATE OPERATOR && (FUNCTION = bitemporal_box_overlaps_%3$s, LEFTARG = btbox, RIGHTARG = %1$s,
        COMMUTATOR = &&, RESTRICT = bitemporal_box_selectivity, JOIN = areajoinsel);
      COMMENT ON OPERATOR && (btbox, %1$s) IS 'the box overlaps some atom of the history';

      -- Between two arrays, && already means that they have an element in common.
      CREATE FUNCTION bitemporal_histories_overlap(%1$s, %1$s) RETURNS boolean
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
      COMMENT ON FUNCTION bitemporal_histories_overlap(%1$s, %1$s) IS 'implementation of the &&& operator';
      CREATE OPERATOR &&& (FUNCTION = bitemporal_histories_overlap, LEFTARG = %1$s, RIGHTARG = %1$s,
        COMMUTATOR = &&&, RESTRICT = bitemporal_box_selectivity, JOIN = areajoinsel);
      COMMENT ON OPERATOR &&& (%1$s, %1$s) IS 'some atom of one history overlaps some atom of the other';
    $sql$, VARIADIC types);
  END LOOP;
END $$;

-- The functions that return values, of type %2$s. No polymorphic type names a field of an element, so they are
-- declared for the shipped types only.
DO $$
DECLARE
  types text[];
BEGIN
  FOREACH types SLICE 1 IN ARRAY ARRAY[
    ['bta[]', 'text'], ['packed_bta', 'text'],
    ['bta_bigint[]', 'bigint'], ['packed_bta_bigint', 'bigint'],
    ['bta_numeric[]', 'numeric'], ['packed_bta_numeric', 'numeric'],
    ['bta_double[]', 'double precision'], ['packed_bta_double', 'double precision'],
    ['bta_boolean[]', 'boolean'], ['packed_bta_boolean', 'boolean'],
    ['bta_jsonb[]', 'jsonb'], ['packed_bta_jsonb', 'jsonb']]
  LOOP
    EXECUTE pg_catalog.format($sql$
      CREATE FUNCTION bta_value(history %1$s, valid_at timestamptz DEFAULT now(), known_at timestamptz DEFAULT NULL)
        RETURNS %2$s AS 'MODULE_PATHNAME', 'bitemporal_history_value' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5;
      COMMENT ON FUNCTION bta_value(%1$s, timestamptz, timestamptz)
        IS 'the value that holds at valid_at, as known at known_at or else as known last';

      CREATE FUNCTION bta_values(history %1$s) RETURNS %2$s[]
        AS 'MODULE_PATHNAME', 'bitemporal_history_values' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 20;
      COMMENT ON FUNCTION bta_values(%1$s) IS 'the distinct values of a history other than NULL, sorted';
    $sql$, VARIADIC types);
  END LOOP;
END $$;
