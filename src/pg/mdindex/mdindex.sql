
-- The MD-index

CREATE FUNCTION mdindex_handler(internal) RETURNS index_am_handler
  LANGUAGE c AS 'MODULE_PATHNAME', 'bitemporal_mdindex_handler';
COMMENT ON FUNCTION mdindex_handler(internal) IS 'handler of the access method mdindex';

CREATE ACCESS METHOD mdindex TYPE INDEX HANDLER mdindex_handler;
COMMENT ON ACCESS METHOD mdindex IS 'index on one or two periods, after any equality columns';

-- The strategy numbers are those of GiST on ranges.
CREATE OPERATOR CLASS period_ops DEFAULT FOR TYPE anyrange USING mdindex AS
  OPERATOR 1 pg_catalog.<<,
  OPERATOR 2 pg_catalog.&<,
  OPERATOR 3 pg_catalog.&&,
  OPERATOR 4 pg_catalog.&>,
  OPERATOR 5 pg_catalog.>>,
  OPERATOR 6 pg_catalog.-|-,
  OPERATOR 7 pg_catalog.@>,
  OPERATOR 8 pg_catalog.<@,
  OPERATOR 16 pg_catalog.@> (anyrange, anyelement),
  OPERATOR 18 pg_catalog.=;
COMMENT ON OPERATOR CLASS period_ops USING mdindex IS 'range operators on a period';

CREATE OPERATOR FAMILY integer_ops USING mdindex;
COMMENT ON OPERATOR FAMILY integer_ops USING mdindex IS 'equality between integers of any width';

CREATE OPERATOR CLASS int2_ops DEFAULT FOR TYPE int2 USING mdindex FAMILY integer_ops AS OPERATOR 18 pg_catalog.=;
COMMENT ON OPERATOR CLASS int2_ops USING mdindex IS 'equality column of type int2';

CREATE OPERATOR CLASS int4_ops DEFAULT FOR TYPE int4 USING mdindex FAMILY integer_ops AS OPERATOR 18 pg_catalog.=;
COMMENT ON OPERATOR CLASS int4_ops USING mdindex IS 'equality column of type int4';

CREATE OPERATOR CLASS int8_ops DEFAULT FOR TYPE int8 USING mdindex FAMILY integer_ops AS OPERATOR 18 pg_catalog.=;
COMMENT ON OPERATOR CLASS int8_ops USING mdindex IS 'equality column of type int8';

ALTER OPERATOR FAMILY integer_ops USING mdindex ADD
  OPERATOR 18 pg_catalog.= (int2, int4), OPERATOR 18 pg_catalog.= (int2, int8),
  OPERATOR 18 pg_catalog.= (int4, int2), OPERATOR 18 pg_catalog.= (int4, int8),
  OPERATOR 18 pg_catalog.= (int8, int2), OPERATOR 18 pg_catalog.= (int8, int4);

CREATE OPERATOR CLASS date_ops DEFAULT FOR TYPE date USING mdindex AS OPERATOR 18 pg_catalog.=;
COMMENT ON OPERATOR CLASS date_ops USING mdindex IS 'equality column of type date';

CREATE OPERATOR CLASS text_ops DEFAULT FOR TYPE text USING mdindex AS
  OPERATOR 18 pg_catalog.=, FUNCTION 1 pg_catalog.hashtext(text);
COMMENT ON OPERATOR CLASS text_ops USING mdindex IS 'equality column of type text';

CREATE OPERATOR CLASS uuid_ops DEFAULT FOR TYPE uuid USING mdindex AS
  OPERATOR 18 pg_catalog.=, FUNCTION 1 pg_catalog.uuid_hash(uuid);
COMMENT ON OPERATOR CLASS uuid_ops USING mdindex IS 'equality column of type uuid';

CREATE OPERATOR CLASS numeric_ops DEFAULT FOR TYPE numeric USING mdindex AS
  OPERATOR 18 pg_catalog.=, FUNCTION 1 pg_catalog.hash_numeric(numeric);
COMMENT ON OPERATOR CLASS numeric_ops USING mdindex IS 'equality column of type numeric';

CREATE FUNCTION mdindex_check(index regclass) RETURNS bigint
  LANGUAGE c STRICT VOLATILE PARALLEL UNSAFE AS 'MODULE_PATHNAME', 'bitemporal_mdindex_check';
COMMENT ON FUNCTION mdindex_check(regclass) IS
  'verifies an mdindex against its table, and returns the number of rows compared';

CREATE FUNCTION mdindex_stats(index regclass, OUT version int, OUT levels int, OUT pages bigint,
    OUT directory_pages bigint, OUT leaf_pages bigint, OUT free_pages bigint, OUT entries bigint,
    OUT dead_entries bigint, OUT leaf_fill_percent float8)
  LANGUAGE c STRICT VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'bitemporal_mdindex_stats';
COMMENT ON FUNCTION mdindex_stats(regclass) IS 'counts the pages and entries of an mdindex';
