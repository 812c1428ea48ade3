// DROP, and whatever a command drops on its way.
#include "pg/table/companions.hpp"
#include "pg/table/ddl.hpp"
#include "pg/table/enable.hpp"
#include "pg/table/foreign_key.hpp"
#include "pg/table/key_index.hpp"
#include "pg/table/rights.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_namespace.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg::table {
namespace {

void drop_keys_with(const Table& table, const List* doomed, bool cascade) {
  each<ForeignKey>(foreign_keys_of(table), [&](const ForeignKey* key) {
    if (cascade || list_member_oid(doomed, key->child.oid)) return drop_foreign_key(*key);
    refuse_dropping_parent(*key);
  });
}

void before_drop_table(Oid relation, const List* doomed, bool cascade) {
  const std::optional<Table> found = Table::find(relation);
  if (!found) return;
  if (found->oid != relation) {
    if (list_member_oid(doomed, found->oid)) return;
    return require_droppable_partition(relation);
  }
  const Table& table = *found;
  const Oid history = table.find_history();
  const bool keeps_history = OidIsValid(history) && !list_member_oid(doomed, history);
  drop_keys_with(table, doomed, cascade);
  retire(table, keeps_history, cascade);
  if (!keeps_history) return;
  ereport(NOTICE, errmsg("all versions of table \"%s\" are kept in table \"%s\"", table.name, get_rel_name(history)),
          errhint("Drop that table too if they are not needed."));
}

// An object that the command has dropped, from pg_event_trigger_dropped_objects().
struct Dropped {
  const char* kind;
  const char* schema;
  const char* table;
  const char* name;  // within the table

  bool is(const char* other) const { return strcmp(kind, other) == 0; }
  Oid relation() const { return find_relation(makeRangeVar(pstrdup(schema), pstrdup(table), -1)); }
};

[[noreturn]] void refuse_column(const Table& table, const char* column, const char* first) {
  ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
          errmsg("cannot drop column \"%s\", which bitemporal table \"%s\" relies on", column, table.name),
          errhint("Call %s first.", first));
}

void require_column_unneeded(const Table& table, const char* column) {
  if (table.relies_on(column)) refuse_column(table, column, "disable_bitemporal()");
  each<ForeignKey>(foreign_keys_of(table), [&](const ForeignKey* key) {
    if (key->child.oid == table.oid && contains(key->columns, column)) {
      refuse_column(table, column, "drop_temporal_foreign_key()");
    }
  });
}

bool is_named(const Node* command, const char* column) {
  if (!IsA(command, AlterTableStmt)) return false;
  bool found = false;
  each<AlterTableCmd>(reinterpret_cast<const AlterTableStmt*>(command)->cmds, [&](const AlterTableCmd* step) {
    found = found || (step->subtype == AT_DropColumn && strcmp(step->name, column) == 0);
  });
  return found;
}

void require_key_constraint(const Table& table, Oid leaf) {
  if (get_rel_relkind(leaf) != RELKIND_RELATION) return;
  Relation relation = table_open(leaf, AccessShareLock);
  require_key_index(relation, Layout(table, relation));
  table_close(relation, NoLock);
}

void require_no_history(const Dropped& dropped) {
  const std::size_t length = strlen(dropped.table);
  const std::size_t suffix = strlen(kHistorySuffix);
  if (length <= suffix || strcmp(dropped.table + length - suffix, kHistorySuffix) != 0) return;
  const Oid relation =
      Dropped{dropped.kind, dropped.schema, pnstrdup(dropped.table, length - suffix), nullptr}.relation();
  const std::optional<Table> table = Table::find(relation);
  if (!table || table->oid != relation) return;
  ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
          errmsg("cannot drop the history of bitemporal table \"%s\"", table->name),
          errhint("Use disable_bitemporal() with drop_history => true, or drop both tables in one command."));
}

// DROP TABLE has closed the current versions and taken the guard off. Any other way, they would be lost.
void require_retired(const Dropped& dropped) {
  const char* name = psprintf("%s%s", dropped.table, kHistorySuffix);
  if (strlen(name) >= NAMEDATALEN || OidIsValid(dropped.relation())) return;
  const Oid history = Dropped{dropped.kind, dropped.schema, name, nullptr}.relation();
  if (!OidIsValid(history) || get_rel_relispartition(history) || !has_trigger(history, kGuardTrigger) ||
      Table::find(history)) {
    return;
  }
  ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
          errmsg("cannot drop bitemporal table \"%s\" along with another object", dropped.table),
          errhint("Use DROP TABLE first, which keeps all its versions in the history."));
}

// Returns whether the table's companions must follow.
bool after_drop(const Node* command, const Dropped& dropped, const Table& table, Oid relation) {
  if (dropped.is("table constraint")) require_key_constraint(table, relation);
  if (relation != table.oid) return false;
  if (dropped.is("table column")) {
    require_column_unneeded(table, dropped.name);
    // A column that ALTER TABLE names stays until its end, since another step's USING may read it.
    if (!is_named(command, dropped.name)) drop_from_history(table, dropped.name, true);
  }
  return dropped.is("table column") || dropped.is("policy");
}

}  // namespace

void drop_from_history(const Table& table, const char* column, bool cascade) {
  if (get_attnum(table.find_history(), column) == InvalidAttrNumber) return;
  drop_history_policies(table);
  as_role(table.agent(), [&] {
    run_sql("ALTER TABLE %s DROP %s%s", table.sql_name(kHistorySuffix), quote_identifier(column),
            cascade ? " CASCADE" : "");
  });
  ereport(NOTICE, errmsg("the past values of column \"%s\" are dropped from table \"%s\" too", column,
                         table.companion(kHistorySuffix)));
}

void refuse_dropping_parent(const ForeignKey& key) {
  ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
          errmsg("temporal foreign key \"%s\" of table \"%s\" depends on table \"%s\"", key.name, key.child.name,
                 key.parent.name),
          errhint("Call drop_temporal_foreign_key() first, or use DROP ... CASCADE."));
}

bool owns_schema(Oid schema) {
  HeapTuple tuple = SearchSysCacheCopy1(NAMESPACEOID, ObjectIdGetDatum(schema));
  return tuple != nullptr &&
         has_privs_of_role(GetUserId(), reinterpret_cast<Form_pg_namespace>(GETSTRUCT(tuple))->nspowner);
}

// The parent is locked first, as by a writer.
void require_droppable_partition(Oid partition) {
  const List* ancestors = get_partition_ancestors(partition);
  if (ancestors != NIL) LockRelationOid(linitial_oid(ancestors), AccessExclusiveLock);
  require_empty_partition(partition, AccessExclusiveLock, "drop",
                          Table::find_by_history(partition)
                              ? "Move it out of the way, or erase its versions with DROP TABLE or erase_history()."
                              : "Delete its rows first, which keeps them in the history.");
}

void before_drop_tables(const DropStmt* command) {
  List* doomed = NIL;
  each<List>(command->objects, [&](List* name) {
    const Oid relation = lock_own_relation(makeRangeVarFromNameList(name), true);
    if (OidIsValid(relation)) doomed = lappend_oid(doomed, relation);
  });
  each_oid(doomed, [&](Oid relation) { before_drop_table(relation, doomed, command->behavior == DROP_CASCADE); });
}

void after_drops(const Node* command) {
  const bool is_drop_policy =
      IsA(command, DropStmt) && reinterpret_cast<const DropStmt*>(command)->removeType == OBJECT_POLICY;
  as_role(GetUserId(), [&] {
    // Columns come first, because dropping one takes constraints along.
    const uint64 count = run_sql(
        "SELECT object_type, address_names[1], address_names[2], address_names[3] "
        "FROM pg_event_trigger_dropped_objects() "
        "WHERE object_type IN ('table', 'table column', 'table constraint', 'policy', 'trigger') "
        "ORDER BY object_type <> 'table column'");
    const SPITupleTable* rows = SPI_tuptable;
    List* changed = NIL;
    for (uint64 i = 0; i < count; ++i) {
      const auto text = [&](int column) { return SPI_getvalue(rows->vals[i], rows->tupdesc, column); };
      const Dropped dropped{text(1), text(2), text(3), text(4)};
      if (dropped.is("table")) require_no_history(dropped);
      if (dropped.is("trigger") && strcmp(dropped.name, kRecordTrigger) == 0) require_retired(dropped);
      const Oid relation = dropped.relation();
      if (dropped.is("policy") && is_drop_policy) undo_policy_change(relation);
      const std::optional<Table> table = Table::find(relation);
      if (table && after_drop(command, dropped, *table, relation)) changed = list_append_unique_oid(changed, relation);
    }
    // ALTER TABLE is followed at its end.
    if (IsA(command, AlterTableStmt)) return;
    each_oid(changed, [](Oid oid) {
      if (const std::optional<Table> table = Table::find(oid)) follow_columns(*table);
    });
  });
}

}  // namespace bitemporal::pg::table
