// temporal_merge(): its arguments and the rights that it needs.
#include "pg/query/statement.hpp"
#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/table/merge_key.hpp"

extern "C" {
#include "access/relation.h"
#include "commands/trigger.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
}

namespace bitemporal::pg::table {
namespace {

[[noreturn]] void refuse_merge(Oid relation) {
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
          errmsg("permission denied for table %s", get_rel_name(relation)),
          errhint("A merge needs SELECT and INSERT on the columns that its query returns, and UPDATE on those of "
                  "them that are neither key nor period."));
}

// Whoever cannot write to a table must not lock it either.
Table open_for_merge(Oid oid) {
  require_existing(oid);
  if (pg_class_aclcheck(oid, GetUserId(), ACL_INSERT) != ACLCHECK_OK &&
      pg_attribute_aclcheck_all(oid, GetUserId(), ACL_INSERT, ACLMASK_ANY) != ACLCHECK_OK) {
    refuse_merge(oid);
  }
  Relation relation = relation_open(oid, RowExclusiveLock);
  const Table table = Table::of(relation);
  require_root(oid);
  require_active(table, relation);
  relation_close(relation, NoLock);
  return table;
}

// All are checked before any row is read or locked, as for MERGE.
void require_rights(const Merge& merge) {
  const Oid oid = merge.table.oid;
  const auto require = [&](AclMode right, std::span<const AttrNumber> columns) {
    if (pg_class_aclcheck(oid, GetUserId(), right) == ACLCHECK_OK) return;
    for (const AttrNumber column : columns) {
      if (pg_attribute_aclcheck(oid, column, GetUserId(), right) != ACLCHECK_OK) refuse_merge(oid);
    }
  };
  const Layout layout(merge.table, merge.storage.root());
  for (const AclMode right : {ACL_SELECT, ACL_INSERT}) {
    require(right, merge.input.columns());
    if (layout.valid != InvalidAttrNumber) require(right, {&layout.valid, 1});
  }
  require(ACL_UPDATE, merge.input.value_columns());
}

void require_right_to_replay(const Table& table) {
  require_owner(table.oid);
  if (check_enable_rls(table.oid, InvalidOid, true) != RLS_ENABLED) return;
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
          errmsg("cannot replay into table \"%s\" under row security", table.name),
          errhint("Use a role that bypasses it, or ALTER TABLE ... NO FORCE ROW LEVEL SECURITY."));
}

}  // namespace
}  // namespace bitemporal::pg::table

using namespace bitemporal::pg;
using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_temporal_merge) {
  require_argument(fcinfo, 0, "tbl");
  const char* query = text_argument(fcinfo, 1, "query");
  const char* known_at = PG_ARGISNULL(2) ? nullptr : NameStr(*PG_GETARG_NAME(2));
  PreventCommandIfReadOnly("temporal_merge()");
  const Table table = open_for_merge(PG_GETARG_OID(0));
  if (known_at != nullptr) require_right_to_replay(table);

  Storage storage(table, table.oid, AfterTriggers::kQueued);
  auto& input = *bitemporal::make<MergeInput>(table, storage.root(), query, known_at, parameter_values(fcinfo, 3));
  Claim claim(table);
  const Merge merge{table, storage, input, claim, storage.make_row()};
  require_rights(merge);

  // To AFTER triggers, and so to foreign keys, the call is one statement.
  AfterTriggerBeginQuery();
  const uint64 news = known_at == nullptr ? merge_now(merge) : replay(merge);
  claim.unlock_gaps();
  input.discard();
  AfterTriggerEndQuery(storage.state());
  PopActiveSnapshot();
  storage.close();
  PG_RETURN_INT64(static_cast<int64>(news));
}
