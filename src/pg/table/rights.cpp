#include "pg/table/rights.hpp"

#include "pg/table/sql.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_policy.h"
#include "commands/policy.h"
#include "nodes/makefuncs.h"
#include "rewrite/rewriteManip.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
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

// The same for what a history should grant.
const char* grants_due(const Table& table) {
  return psprintf("SELECT name, role, privilege_type, false FROM (%s) g WHERE privilege_type = 'SELECT'",
                  grants_on(table.oid));
}

void mirror_privileges_to(const Table& table, Oid history) {
  const char* wanted = grants_due(table);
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

// Turns a condition on the table into one on its history. It stays a tree: as text it would depend on settings, and
// parsing that can run a user's code. The table is not locked, since its holder may be waiting for the history.
class Translation {
 public:
  explicit Translation(const Table& table) : table_(table.oid), history_(table.history()) {}

  // Null if the condition reads what a closed version does not keep, such as a system column.
  Node* of(const char* stored) {
    const auto replace = [](Var* var, replace_rte_variables_context* context) {
      auto* self = static_cast<Translation*>(context->callback_arg);
      return var->varattno == InvalidAttrNumber ? self->whole_row(var) : self->column(var, var->varattno);
    };
    bool has_sublinks = false;
    Node* condition =
        replace_rte_variables(static_cast<Node*>(stringToNode(stored)), 1, 0, replace, this, &has_sublinks);
    return is_complete_ ? condition : nullptr;
  }

 private:
  Node* column(const Var* var, AttrNumber number) {
    const AttrNumber kept = number < 0 ? InvalidAttrNumber : get_attnum(history_, get_attname(table_, number, false));
    Oid type = InvalidOid;
    int32 modifier = -1;
    Oid collation = InvalidOid;
    get_atttypetypmodcoll(table_, number, &type, &modifier, &collation);
    is_complete_ = is_complete_ && kept != InvalidAttrNumber && get_atttype(history_, kept) == type;
    return reinterpret_cast<Node*>(makeVar(var->varno, kept, type, modifier, collation, var->varlevelsup));
  }

  // A row of the table's type.
  Node* whole_row(const Var* var) {
    auto* row = makeNode(RowExpr);
    for (AttrNumber number = 1;; ++number) {
      HeapTuple tuple = SearchSysCacheCopy2(ATTNUM, ObjectIdGetDatum(table_), Int16GetDatum(number));
      if (tuple == nullptr) break;
      void* value = makeNullConst(INT4OID, -1, InvalidOid);
      if (!reinterpret_cast<Form_pg_attribute>(GETSTRUCT(tuple))->attisdropped) value = column(var, number);
      row->args = lappend(row->args, value);
    }
    row->row_typeid = var->vartype;
    row->row_format = COERCE_EXPLICIT_CAST;
    row->location = -1;
    return reinterpret_cast<Node*>(row);
  }

  Oid table_;
  Oid history_;
  bool is_complete_ = true;
};

void set_condition(Oid history, const char* policy, Node* condition) {
  CommandCounterIncrement();
  const ObjectAddress address{PolicyRelationId, get_relation_policy_oid(history, policy, false), 0};
  set_catalog_text(PolicyRelationId, PolicyOidIndexId, Anum_pg_policy_oid, address.objectId, Anum_pg_policy_polqual,
                   nodeToString(condition));
  recordDependencyOnSingleRelExpr(&address, condition, history, DEPENDENCY_NORMAL, DEPENDENCY_NORMAL, false);
  CacheInvalidateRelcacheByRelid(history);
}

void copy_policies(const Table& table) {
  const uint64 count = run_sql(
      "SELECT polname, polqual, format('CREATE POLICY %%I ON %%s AS %%s FOR SELECT TO %%s USING (false)', polname, "
      "  %u::regclass, CASE WHEN polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END, "
      "  (SELECT string_agg(CASE role WHEN 0 THEN 'PUBLIC' ELSE role::regrole::text END, ', ') "
      "   FROM unnest(polroles) role)) "
      "FROM pg_policy WHERE polrelid = %u AND polcmd IN ('r', '*') AND polqual IS NOT NULL ORDER BY polname",
      table.history(), table.oid);
  const SPITupleTable* rows = SPI_tuptable;
  for (uint64 i = 0; i < count; ++i) {
    const auto text = [&](int column) { return SPI_getvalue(rows->vals[i], rows->tupdesc, column); };
    run_sql("%s", text(3));
    if (Node* condition = Translation(table).of(text(2))) set_condition(table.history(), text(1), condition);
  }
}

// Calls `visit(Oid)` for the history and each of its partitions, which may have other owners.
template <typename Visit>
void each_part_of_history(const Table& table, Visit visit) {
  if (!OidIsValid(table.find_history())) return;
  as_superuser([&] { each_oid(find_all_inheritors(table.history(), AccessShareLock, nullptr), visit); });
}

}  // namespace

void lock_privileges(const Table& table) { LockDatabaseObject(RelationRelationId, table.oid, 0, ExclusiveLock); }

bool has_stray_privileges(const Table& table) {
  bool found = false;
  as_role(GetUserId(),
          [&] { found = run_sql("%s EXCEPT %s", grants_on(table.find_history()), grants_due(table)) > 0; });
  return found;
}

void mirror_privileges(const Table& table) {
  lock_privileges(table);
  each_part_of_history(table, [&](Oid part) { mirror_privileges_to(table, part); });
}

void drop_history_policies(const Table& table) {
  as_superuser([&] {
    run_generated(
        "SELECT format('DROP POLICY %%I ON %%s', polname, polrelid::regclass) FROM pg_policy WHERE polrelid = %u",
        table.find_history());
  });
}

void mirror_row_security(const Table& table) {
  each_part_of_history(table, [&](Oid part) {
    run_generated(
        "SELECT format('ALTER TABLE %%s %%s ROW LEVEL SECURITY, %%s ROW LEVEL SECURITY', h.oid::regclass, "
        "  CASE WHEN t.relrowsecurity THEN 'ENABLE' ELSE 'DISABLE' END, "
        "  CASE WHEN t.relforcerowsecurity THEN 'FORCE' ELSE 'NO FORCE' END) "
        "FROM pg_class t, pg_class h WHERE t.oid = %u AND h.oid = %u "
        "  AND (t.relrowsecurity, t.relforcerowsecurity) <> (h.relrowsecurity, h.relforcerowsecurity)",
        table.oid, part);
  });
}

void mirror_policies(const Table& table) {
  if (!OidIsValid(table.find_history())) return;
  LockRelationOid(table.history(), AccessExclusiveLock);
  mirror_row_security(table);
  drop_history_policies(table);
  as_superuser([&] { copy_policies(table); });
}

}  // namespace bitemporal::pg::table
