-- Every object of the extension has a comment.
SELECT pg_describe_object(d.classid, d.objid, 0) AS uncommented
FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'bitemporal'
WHERE d.deptype = 'e'
  AND d.classid NOT IN ('pg_opfamily'::regclass, 'pg_cast'::regclass)
  AND NOT EXISTS (SELECT FROM pg_description c WHERE (c.classoid, c.objoid) = (d.classid, d.objid))
  AND NOT EXISTS (SELECT FROM pg_depend part WHERE (part.classid, part.objid, part.deptype) = (d.classid, d.objid, 'i'))
ORDER BY 1;

SELECT extversion FROM pg_extension WHERE extname = 'bitemporal';
