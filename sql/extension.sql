-- Every object of the extension has a comment.
SELECT pg_describe_object(d.classid, d.objid, 0) AS uncommented
FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'bitemporal'
WHERE d.deptype = 'e'
  AND d.classid NOT IN ('pg_opfamily'::regclass, 'pg_cast'::regclass)
  AND NOT EXISTS (SELECT FROM pg_description c WHERE (c.classoid, c.objoid) = (d.classid, d.objid))
  AND NOT EXISTS (SELECT FROM pg_depend part WHERE (part.classid, part.objid, part.deptype) = (d.classid, d.objid, 'i'))
ORDER BY 1;

SELECT extversion FROM pg_extension WHERE extname = 'bitemporal';

-- Schema changes are followed under session_replication_role = replica too.
SELECT evtname, evtenabled FROM pg_event_trigger WHERE evtname LIKE 'bitemporal%' ORDER BY 1;

-- What runs a caller's SQL, or keeps state in the connection, must be neither immutable nor parallel safe.
-- What takes "internal" cannot be called from SQL.
SELECT DISTINCT proname, provolatile, proparallel
FROM pg_proc p JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = ('pg_proc'::regclass, p.oid, 'e')
  JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'bitemporal'
WHERE (provolatile = 'v' OR proparallel <> 's') AND NOT 'internal'::regtype = ANY (proargtypes)
  AND prorettype NOT IN ('trigger'::regtype, 'event_trigger'::regtype)
ORDER BY 1, 2, 3;
