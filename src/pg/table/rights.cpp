// <tbl>_as_of() is inlined, so it reads the history with the caller's rights. Those are copies of the table's.
#include "pg/table/companions.hpp"

extern "C" {
#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "nodes/makefuncs.h"
#include "rewrite/rewriteManip.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
}

namespace bitemporal::pg::table {
namespace {

// A query for what a relation grants to others than its owner. `name` is '' for the whole relation.
const char* grants_on(Oid relation) {
  return psprintf(
      "SELECT name, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role, "
      "       privilege_type, is_grantable "
      "FROM pg_class c, LATERAL (SELECT ''::name, c.relacl UNION ALL SELECT attname, attacl FROM pg_attribute "
      "                          WHERE attrelid = c.oid AND NOT attisdropped) acls (name, acl), aclexplode(acl) "
      "WHERE c.oid = %u AND grantee <> c.relowner",
      relation);
}

void mirror_privileges_to(const Table& table, Oid history) {
  const char* wanted = psprintf("SELECT name, role, privilege_type, false FROM (%s) g WHERE privilege_type = 'SELECT'",
                                grants_on(table.oid));
  const char* held = grants_on(history);
  run_generated(
      "SELECT DISTINCT format('REVOKE ALL ON %%s FROM %%s CASCADE', %u::regclass, role) FROM (%s EXCEPT %s) g", history,
      held, wanted);
  run_generated(
      "SELECT format('GRANT SELECT %%s ON %%s TO %%s', '(' || quote_ident(nullif(name, '')) || ')', %u::regclass, "
      "role) "
      "FROM (%s EXCEPT %s) g ORDER BY role, name",
      history, wanted, held);
}

// A reference to the whole row becomes a row of the table's type, built from columns that the history has too.
Node* spell_out_row(Var* var, replace_rte_variables_context* context) {
  if (var->varattno != InvalidAttrNumber) return static_cast<Node*>(copyObjectImpl(var));
  const auto columns = static_cast<TupleDesc>(context->callback_arg);
  auto* row = makeNode(RowExpr);
  for (int i = 0; i < columns->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(columns, i);
    void* value = makeNullConst(INT4OID, -1, InvalidOid);
    if (!column->attisdropped) {
      value = makeVar(var->varno, column->attnum, column->atttypid, column->atttypmod, column->attcollation,
                      var->varlevelsup);
    }
    row->args = lappend(row->args, value);
  }
  row->row_typeid = var->vartype;
  row->row_format = COERCE_EXPLICIT_CAST;
  row->location = -1;
  return reinterpret_cast<Node*>(row);
}

const char* condition_for_history(const Table& table, const char* stored) {
  Relation relation = table_open(table.oid, AccessShareLock);
  bool has_sublinks = false;
  Node* condition = replace_rte_variables(static_cast<Node*>(stringToNode(stored)), 1, 0, spell_out_row,
                                          RelationGetDescr(relation), &has_sublinks);
  table_close(relation, NoLock);
  return deparse_expression(condition, deparse_context_for(table.companion(kHistorySuffix), table.oid), false, false);
}

void copy_policies(const Table& table) {
  const char* policies =
      psprintf("FROM pg_policy WHERE polrelid = %u AND polcmd IN ('r', '*') AND polqual IS NOT NULL ORDER BY polname",
               table.oid);
  const List* heads = query_texts(
      "SELECT format('CREATE POLICY %%I ON %%s AS %%s FOR SELECT TO %%s', polname, %u::regclass, "
      "  CASE WHEN polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END, "
      "  (SELECT string_agg(CASE role WHEN 0 THEN 'PUBLIC' ELSE role::regrole::text END, ', ') "
      "   FROM unnest(polroles) role)) %s",
      table.history(), policies);
  const List* conditions = query_texts("SELECT polqual %s", policies);
  for (int i = 0; i < list_length(heads); ++i) {
    run_sql("%s USING (%s)", static_cast<char*>(list_nth(heads, i)),
            condition_for_history(table, static_cast<char*>(list_nth(conditions, i))));
  }
}

// Calls `visit(Oid)` as the owner, for the history and those of its partitions that have the same owner.
template <typename Visit>
void each_part_of_history(const Table& table, Visit visit) {
  if (!OidIsValid(table.find_history())) return;
  as_role(table.owner, [&] {
    each_oid(find_all_inheritors(table.history(), AccessShareLock, nullptr), [&](Oid part) {
      if (owner_of(part) == table.owner) visit(part);
    });
  });
}

}  // namespace

void lock_privileges(const Table& table) { LockDatabaseObject(RelationRelationId, table.oid, 0, ExclusiveLock); }

void mirror_privileges(const Table& table) {
  lock_privileges(table);
  each_part_of_history(table, [&](Oid part) { mirror_privileges_to(table, part); });
}

void drop_history_policies(const Table& table) {
  run_generated(
      "SELECT format('DROP POLICY %%I ON %%s', polname, polrelid::regclass) FROM pg_policy WHERE polrelid = %u",
      table.find_history());
}

// A partition gets row security and no policy, so it shows its rows only through the history.
void mirror_policies(const Table& table) {
  if (OidIsValid(table.find_history())) LockRelationOid(table.history(), AccessExclusiveLock);
  each_part_of_history(table, [&](Oid part) {
    run_generated(
        "SELECT format('ALTER TABLE %%s %%s ROW LEVEL SECURITY, %%s ROW LEVEL SECURITY', h.oid::regclass, "
        "  CASE WHEN t.relrowsecurity THEN 'ENABLE' ELSE 'DISABLE' END, "
        "  CASE WHEN t.relforcerowsecurity THEN 'FORCE' ELSE 'NO FORCE' END) "
        "FROM pg_class t, pg_class h WHERE t.oid = %u AND h.oid = %u "
        "  AND (t.relrowsecurity, t.relforcerowsecurity) <> (h.relrowsecurity, h.relforcerowsecurity)",
        table.oid, part);
    if (part != table.history()) return;
    drop_history_policies(table);
    copy_policies(table);
  });
}

}  // namespace bitemporal::pg::table
