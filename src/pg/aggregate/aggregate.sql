-- These run a query that may call anything, so they are volatile and not parallel safe. That query can be parallel.

CREATE FUNCTION temporal_aggregate(query text, over text, within text DEFAULT NULL, k int DEFAULT NULL,
                                   params text[] DEFAULT '{}')
RETURNS SETOF record
AS 'MODULE_PATHNAME', 'bitemporal_temporal_aggregate' LANGUAGE c SUPPORT bitemporal_streaming_support;

COMMENT ON FUNCTION temporal_aggregate(text, text, text, int, text[]) IS
'the answer of an aggregate query at every instant, as maximal periods';

CREATE FUNCTION temporal_aggregate(query text, over text, within "any", k int DEFAULT NULL, params text[] DEFAULT '{}')
RETURNS SETOF record
AS 'MODULE_PATHNAME', 'bitemporal_temporal_aggregate' LANGUAGE c SUPPORT bitemporal_streaming_support;

COMMENT ON FUNCTION temporal_aggregate(text, text, "any", int, text[]) IS
'the answer of an aggregate query at every instant of a range, as maximal periods';

CREATE FUNCTION k_ordering(query text, over text, params text[] DEFAULT '{}', OUT k int, OUT percentage float8)
AS 'MODULE_PATHNAME', 'bitemporal_k_ordering' LANGUAGE c;

COMMENT ON FUNCTION k_ordering IS 'how far the rows of a query are from being sorted by the start of their period';

