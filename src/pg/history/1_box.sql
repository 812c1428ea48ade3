
-- btbox: a rectangle in valid time and system time

CREATE TYPE btbox;

CREATE FUNCTION bitemporal_box_in(cstring) RETURNS btbox
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_in(cstring) IS 'text input of btbox';
CREATE FUNCTION bitemporal_box_out(btbox) RETURNS cstring
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_out(btbox) IS 'text output of btbox';
CREATE FUNCTION bitemporal_box_recv(internal) RETURNS btbox
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_recv(internal) IS 'binary input of btbox';
CREATE FUNCTION bitemporal_box_send(btbox) RETURNS bytea
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_send(btbox) IS 'binary output of btbox';

CREATE TYPE btbox (
  INPUT = bitemporal_box_in, OUTPUT = bitemporal_box_out, RECEIVE = bitemporal_box_recv, SEND = bitemporal_box_send,
  INTERNALLENGTH = 32, ALIGNMENT = double
);
COMMENT ON TYPE btbox IS 'a rectangle in valid time and system time';

CREATE FUNCTION btbox(valid tstzrange, sys tstzrange) RETURNS btbox
  AS 'MODULE_PATHNAME', 'bitemporal_box_of_ranges' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION btbox(tstzrange, tstzrange) IS 'the box of a valid period and a system period';
CREATE FUNCTION btpoint(valid_at timestamptz, known_at timestamptz DEFAULT NULL) RETURNS btbox
  AS 'MODULE_PATHNAME', 'bitemporal_box_of_point' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION btpoint(timestamptz, timestamptz) IS 'the box of one instant in each time; no known_at means the latest knowledge';
CREATE FUNCTION valid_time(box btbox) RETURNS tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_box_valid_time' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION valid_time(btbox) IS 'the valid period of a box';
CREATE FUNCTION system_time(box btbox) RETURNS tstzrange
  AS 'MODULE_PATHNAME', 'bitemporal_box_system_time' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION system_time(btbox) IS 'the system period of a box';

CREATE FUNCTION bitemporal_box_intersect(btbox, btbox) RETURNS btbox
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_intersect(btbox, btbox) IS 'implementation of the * operator';
CREATE OPERATOR * (FUNCTION = bitemporal_box_intersect, LEFTARG = btbox, RIGHTARG = btbox, COMMUTATOR = *);
COMMENT ON OPERATOR * (btbox, btbox) IS 'intersection';

DO $$
DECLARE
  op text[];
BEGIN
  FOREACH op SLICE 1 IN ARRAY ARRAY[
    ['=', 'eq', 'equal', 'COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES'],
    ['<>', 'ne', 'not equal', 'COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel'],
    ['<', 'lt', 'less than', 'COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel'],
    ['<=', 'le', 'less than or equal', 'COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel'],
    ['>', 'gt', 'greater than', 'COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel'],
    ['>=', 'ge', 'greater than or equal', 'COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel']]
  LOOP
    EXECUTE pg_catalog.format($sql$
      CREATE FUNCTION bitemporal_box_%2$s(btbox, btbox) RETURNS boolean
        AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
      COMMENT ON FUNCTION bitemporal_box_%2$s(btbox, btbox) IS 'implementation of the %1$s operator';
      CREATE OPERATOR %1$s (FUNCTION = bitemporal_box_%2$s, LEFTARG = btbox, RIGHTARG = btbox, %4$s);
      COMMENT ON OPERATOR %1$s (btbox, btbox) IS %3$L;
    $sql$, VARIADIC op);
  END LOOP;
END $$;

CREATE FUNCTION bitemporal_box_cmp(btbox, btbox) RETURNS integer
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_cmp(btbox, btbox) IS 'B-tree support for btbox';
CREATE OPERATOR CLASS btbox_ops DEFAULT FOR TYPE btbox USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 bitemporal_box_cmp(btbox, btbox), FUNCTION 4 pg_catalog.btequalimage(oid);
COMMENT ON OPERATOR CLASS btbox_ops USING btree IS 'boxes by valid period, then system period; the empty box first';

CREATE FUNCTION bitemporal_box_hash(btbox) RETURNS integer
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_hash(btbox) IS 'hash support for btbox';
CREATE FUNCTION bitemporal_box_hash_extended(btbox, bigint) RETURNS bigint
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_box_hash_extended(btbox, bigint) IS 'hash support for btbox';
CREATE OPERATOR CLASS btbox_ops DEFAULT FOR TYPE btbox USING hash AS
  OPERATOR 1 =, FUNCTION 1 bitemporal_box_hash(btbox), FUNCTION 2 bitemporal_box_hash_extended(btbox, bigint);
COMMENT ON OPERATOR CLASS btbox_ops USING hash IS 'hashing of boxes';

CREATE FUNCTION bitemporal_svg_add(internal, btbox, text) RETURNS internal
  AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_svg_add(internal, btbox, text) IS 'transition function of bitemporal_svg';
CREATE FUNCTION bitemporal_svg_draw(internal) RETURNS text
  AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bitemporal_svg_draw(internal) IS 'final function of bitemporal_svg';
CREATE AGGREGATE bitemporal_svg(box btbox, label text) (
  SFUNC = bitemporal_svg_add, STYPE = internal, FINALFUNC = bitemporal_svg_draw, PARALLEL = SAFE
);
COMMENT ON AGGREGATE bitemporal_svg(btbox, text) IS 'the bitemporal diagram of the boxes, as an SVG document';
