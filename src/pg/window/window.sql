CREATE TYPE window_axis AS (
  over text, start text, range text, slide text, match text,
  start_type regtype, range_type regtype, slide_type regtype);

COMMENT ON TYPE window_axis IS 'one axis of a sliding window; make it with window_axis()';

CREATE FUNCTION window_axis(over text, start "any", range "any" DEFAULT NULL, slide "any" DEFAULT NULL, match text DEFAULT NULL)
RETURNS window_axis
AS 'MODULE_PATHNAME', 'bitemporal_window_axis' LANGUAGE c STABLE PARALLEL SAFE;

COMMENT ON FUNCTION window_axis(text, "any", "any", "any", text) IS 'one axis of a sliding window';

CREATE FUNCTION window_axis(over text, start text, range text DEFAULT NULL, slide text DEFAULT NULL, match text DEFAULT NULL)
RETURNS window_axis
AS 'MODULE_PATHNAME', 'bitemporal_window_axis' LANGUAGE c STABLE PARALLEL SAFE;

COMMENT ON FUNCTION window_axis(text, text, text, text, text) IS 'one axis of a sliding window, from text';

CREATE FUNCTION sliding_window(query text, steps int, sys window_axis DEFAULT NULL, app window_axis DEFAULT NULL,
                               ratio text DEFAULT NULL, params text[] DEFAULT '{}')
RETURNS SETOF record
AS 'MODULE_PATHNAME', 'bitemporal_sliding_window' LANGUAGE c SUPPORT bitemporal_streaming_support;

COMMENT ON FUNCTION sliding_window IS 'the answer of a query at each step of a window that slides in system time, valid time or both';

CREATE FUNCTION open_window(name text, query text, sys window_axis, app window_axis DEFAULT NULL,
                            retroactive boolean DEFAULT true, checkpoint_every int DEFAULT NULL, params text[] DEFAULT '{}')
RETURNS void
AS 'MODULE_PATHNAME', 'bitemporal_open_window' LANGUAGE c;

COMMENT ON FUNCTION open_window IS 'builds a live window in this connection''s memory';

CREATE FUNCTION move_window(name text, sys text DEFAULT NULL, app text DEFAULT NULL)
RETURNS SETOF record
AS 'MODULE_PATHNAME', 'bitemporal_move_window' LANGUAGE c;

COMMENT ON FUNCTION move_window(text, text, text) IS 'moves a live window to points given as text, and returns its answer there';

-- The name is a varchar so that both forms can have defaults, and a call with the name alone still chooses one.
CREATE FUNCTION move_window(name varchar, sys "any" DEFAULT NULL, app "any" DEFAULT NULL)
RETURNS SETOF record
AS 'MODULE_PATHNAME', 'bitemporal_move_window' LANGUAGE c;

COMMENT ON FUNCTION move_window(varchar, "any", "any") IS 'moves a live window, and returns its answer there';

CREATE FUNCTION close_window(name text) RETURNS void
AS 'MODULE_PATHNAME', 'bitemporal_close_window' LANGUAGE c;

COMMENT ON FUNCTION close_window IS 'frees a live window';

CREATE FUNCTION bitemporal_open_windows()
RETURNS TABLE (name text, query text, sys text, app text, step int, retroactive boolean, events bigint, bytes bigint)
AS 'MODULE_PATHNAME' LANGUAGE c PARALLEL RESTRICTED ROWS 5;

COMMENT ON FUNCTION bitemporal_open_windows IS 'the rows of the view open_windows';

CREATE VIEW open_windows AS SELECT * FROM bitemporal_open_windows();
GRANT SELECT ON open_windows TO PUBLIC;

COMMENT ON VIEW open_windows IS 'the live windows that the current role has opened in this connection';

