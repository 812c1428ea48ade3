// ALTER TABLE, apart from RENAME and SET SCHEMA.
#include "pg/table/checks.hpp"
#include "pg/table/companions.hpp"
#include "pg/table/ddl.hpp"
#include "pg/table/foreign_key_check.hpp"
#include "pg/table/rights.hpp"

extern "C" {
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

bool has_step(const AlterTableStmt* command, std::initializer_list<AlterTableType> types) {
  bool found = false;
  each<AlterTableCmd>(command->cmds, [&](const AlterTableCmd* step) {
    found = found || std::ranges::find(types, step->subtype) != types.end();
  });
  return found;
}

bool changes_columns(const AlterTableStmt* command) {
  return has_step(command, {AT_AddColumn, AT_DropColumn, AT_AlterColumnType});
}

const RangeVar* partition_of(const AlterTableCmd* step) { return castNode(PartitionCmd, step->def)->name; }

void before_attach(Oid parent, Oid partition) {
  if (!OidIsValid(partition)) return;
  if (Table::find(partition) || Table::find_by_history(partition)) {
    if (root_of(partition) != partition) return;
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot attach \"%s\", which holds versions of its own, as a partition", get_rel_name(partition)),
            errhint("Call disable_bitemporal() for it, and enable the partitioned table."));
  }
  if (Table::find(parent) || Table::find_by_history(parent)) {
    LockRelationOid(parent, ShareUpdateExclusiveLock);
    require_empty_partition(partition, AccessExclusiveLock, "attach",
                            "Attach it empty and insert the rows, or attach it between disable_bitemporal() and "
                            "enable_bitemporal(), which checks them.");
  }
}

void before_step(Oid relation, const AlterTableCmd* step) {
  if (step->subtype == AT_AttachPartition && get_rel_relkind(relation) == RELKIND_PARTITIONED_TABLE) {
    return before_attach(relation, find_own_relation(partition_of(step)));
  }
  const std::optional<Table> table = Table::find(relation);
  if (!table) return;
  if (step->subtype == AT_DetachPartition) {
    const Oid partition = find_relation(partition_of(step));
    if (OidIsValid(partition) && root_of(partition) == table->oid) {
      // The parent comes first, as for a writer. A concurrent detach must not hold up readers.
      const bool is_concurrent = castNode(PartitionCmd, step->def)->concurrent;
      LockRelationOid(relation, is_concurrent ? ShareUpdateExclusiveLock : AccessExclusiveLock);
      require_empty_partition(partition, is_concurrent ? ShareLock : AccessExclusiveLock, "detach",
                              "Delete its rows first, which keeps them in the history.");
    }
  }
  if (step->subtype == AT_AlterColumnType && strcmp(step->name, table->sys) == 0) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot alter the type of column \"%s\", which holds system time", step->name),
            errhint("Call disable_bitemporal() first."));
  }
}

void name_history(void* name) { errcontext("repeating the change on history table \"%s\"", static_cast<char*>(name)); }

// Runs the command's steps of these types on the history. They may hold expressions, so the parse tree is reused.
void repeat_on_history(const Table& table, const AlterTableStmt* command, std::initializer_list<AlterTableType> types) {
  auto* repeat = makeNode(AlterTableStmt);
  repeat->objtype = OBJECT_TABLE;
  repeat->relation = makeRangeVar(get_namespace_name(table.schema), pstrdup(table.companion(kHistorySuffix)), -1);
  each<AlterTableCmd>(command->cmds, [&](const AlterTableCmd* step) {
    if (std::ranges::find(types, step->subtype) == types.end()) return;
    if (step->name != nullptr && get_attnum(table.history(), step->name) == InvalidAttrNumber) return;
    repeat->cmds = lappend(repeat->cmds, copyObjectImpl(step));
  });
  if (repeat->cmds == NIL) return;

  auto* wrapper = makeNode(PlannedStmt);
  wrapper->commandType = CMD_UTILITY;
  wrapper->utilityStmt = reinterpret_cast<Node*>(repeat);
  wrapper->stmt_location = -1;
  ErrorContextCallback callback{error_context_stack, name_history, repeat->relation->relname};
  error_context_stack = &callback;
  on_users_behalf([&] {
    ProcessUtility(wrapper, "", false, PROCESS_UTILITY_QUERY, nullptr, nullptr, None_Receiver, nullptr);
    CommandCounterIncrement();
  });
  error_context_stack = callback.previous;
}

template <typename Test>
bool converts_column(const AlterTableStmt* command, Test test) {
  bool found = false;
  each<AlterTableCmd>(command->cmds, [&](const AlterTableCmd* step) {
    found = found || (step->subtype == AT_AlterColumnType && test(step->name));
  });
  return found;
}

// A conversion can make different keys equal, or periods empty, or hide a parent from its children.
void follow_types(const Table& table, const AlterTableStmt* command) {
  const List* keys = foreign_keys_of(table);
  require_usable_columns(table);
  each<ForeignKey>(keys, [](const ForeignKey* key) { key->require_matching_types(); });
  repeat_on_history(table, command, {AT_AlterColumnType});
  const bool converts_key = converts_column(command, [&](const char* name) { return table.relies_on(name); });
  if (converts_key) as_role(table.owner, [&] { require_consistent_versions(table, kLastTick); });
  each<ForeignKey>(keys, [&](const ForeignKey* key) {
    if (converts_key || converts_column(command, [&](const char* name) { return contains(key->columns, name); })) {
      check_all_children(*key);
    }
  });
}

// The copy of a policy on the whole row names every column. The command's end makes the copies anew.
void make_way_for_columns(Oid relation) {
  const std::optional<Table> table = Table::find(relation);
  if (table && table->oid == relation) drop_history_policies(*table);
}

// The history still has the old owner, so the table does not know it for its own yet.
void follow_owner(const Table& table) {
  const Oid history = get_relname_relid(table.companion(kHistorySuffix), table.schema);
  as_role(GetUserId(), [&] {
    if (OidIsValid(history) && has_trigger(history, kGuardTrigger)) {
      each_oid(find_all_inheritors(history, NoLock, nullptr),
               [&](Oid part) { run_sql("ALTER TABLE %s OWNER TO %s", relation_sql(part), role_sql(table.owner)); });
    }
    each<char>(existing_functions(table), [&](const char* function) {
      run_sql("ALTER FUNCTION %s OWNER TO %s", function, role_sql(table.owner));
    });
  });
  mirror_privileges(table);
}

void follow_root(const Table& table, const AlterTableStmt* command) {
  if (has_step(command, {AT_ChangeOwner})) follow_owner(table);
  if (!OidIsValid(table.find_history())) return;
  repeat_on_history(table, command, {AT_DropNotNull, AT_SetLogged});
  if (has_step(command, {AT_AlterColumnType})) follow_types(table, command);
  each<AlterTableCmd>(command->cmds, [&](const AlterTableCmd* step) {
    if (step->subtype == AT_DropColumn) drop_from_history(table, step->name, step->behavior == DROP_CASCADE);
  });
  if (changes_columns(command)) {
    follow_columns(table);
  } else if (has_step(command,
                      {AT_EnableRowSecurity, AT_DisableRowSecurity, AT_ForceRowSecurity, AT_NoForceRowSecurity})) {
    mirror_policies(table);
  }
}

// For any relation of a table or of its history.
void check_part(const Table& table, Oid relation, const AlterTableStmt* command, bool is_history) {
  Oid detached = InvalidOid;
  each<AlterTableCmd>(command->cmds, [&](const AlterTableCmd* step) {
    if (step->subtype == AT_DetachPartition || step->subtype == AT_DetachPartitionFinalize) {
      detached = find_relation(partition_of(step));
    }
  });
  as_role(GetUserId(), [&] {
    if (has_step(command, {AT_AddInherit, AT_AddOf, AT_SetAccessMethod})) require_storage(table, relation, is_history);
    if (has_step(command, {AT_AddConstraint, AT_AddIndex, AT_AddColumn, AT_AttachPartition})) {
      (is_history ? require_room_for_versions : require_room_for_periods)(table, ERROR);
    }
    if (has_step(command, {AT_AttachPartition})) equip_partitions(table);
  });
  if (OidIsValid(detached)) drop_guards(detached);
}

void check_new_parents(const AlterTableStmt* command) {
  each<AlterTableCmd>(command->cmds, [](const AlterTableCmd* step) {
    if (step->subtype != AT_AddInherit) return;
    const Oid parent = find_relation(castNode(RangeVar, step->def));
    if (const std::optional<Table> table = Table::find(parent)) require_storage(*table, parent, false);
    if (const std::optional<Table> table = Table::find_by_history(parent)) require_storage(*table, parent, true);
  });
}

}  // namespace

void before_alter_table(const AlterTableStmt* command) {
  const Oid relation =
      changes_columns(command) ? lock_own_relation(command->relation) : find_own_relation(command->relation);
  if (!OidIsValid(relation)) return;
  if (changes_columns(command)) {
    refuse_on_history(relation, "change the columns of");
    make_way_for_columns(relation);
  }
  if (has_step(command, {AT_ChangeOwner})) refuse_on_history(relation, "change the owner of");
  if (has_step(command, {AT_SetUnLogged})) refuse_on_history(relation, "stop logging");
  if (has_step(command, {AT_DisableRowSecurity, AT_NoForceRowSecurity})) {
    refuse_on_history(root_of(relation), "lift row security from");
  }
  each<AlterTableCmd>(command->cmds, [&](const AlterTableCmd* step) { before_step(relation, step); });
}

void after_alter_table(const AlterTableStmt* command) {
  const Oid relation = find_relation(command->relation);
  check_new_parents(command);
  if (const std::optional<Table> table = Table::find(relation)) {
    check_part(*table, relation, command, false);
    if (table->oid == relation) follow_root(*table, command);
  } else if (const std::optional<Table> served = Table::find_by_history(relation)) {
    check_part(*served, relation, command, true);
    if (!has_step(command, {AT_AttachPartition})) return;
    mirror_privileges(*served);
    mirror_row_security(*served);
  }
}

}  // namespace bitemporal::pg::table
