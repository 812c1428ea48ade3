// DROP, and whatever a command drops on its way.
#include "pg/table/companions.hpp"
#include "pg/table/ddl.hpp"
#include "pg/table/enable.hpp"
#include "pg/table/foreign_key.hpp"
#include "pg/table/key_index.hpp"

extern "C" {
#include "access/table.h"
#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

void drop_keys_with(const Table& table, const List* doomed, bool cascade) {
  each<ForeignKey>(foreign_keys_of(table), [&](const ForeignKey* key) {
    if (cascade || list_member_oid(doomed, key->child.oid)) return drop_foreign_key(*key);
    ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
            errmsg("temporal foreign key \"%s\" of table \"%s\" depends on table \"%s\"", key->name, key->child.name,
                   table.name),
            errhint("Call drop_temporal_foreign_key() first, or use DROP ... CASCADE."));
  });
}

void before_drop_table(Oid relation, const List* doomed, bool cascade) {
  const std::optional<Table> found = Table::find(relation);
  if (!found) return;
  if (found->oid != relation) {
    if (list_member_oid(doomed, found->oid)) return;
    return require_empty_partition(relation, "drop", "Delete its rows first, which keeps them in the history.");
  }
  const Table table = Table::owned(relation, AccessExclusiveLock);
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

void drop_from_history(const Table& table, const char* column) {
  if (get_attnum(table.find_history(), column) == InvalidAttrNumber) return;
  as_role(table.owner, [&] {
    drop_history_policies(table);
    run_sql("ALTER TABLE %s DROP %s", table.sql_name(kHistorySuffix), quote_identifier(column));
  });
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

// Returns whether the table's companions must follow.
bool after_drop(const Dropped& dropped, const Table& table, Oid relation) {
  if (dropped.is("table constraint")) require_key_constraint(table, relation);
  if (relation != table.oid) return false;
  if (dropped.is("table column")) {
    require_column_unneeded(table, dropped.name);
    drop_from_history(table, dropped.name);
  }
  return dropped.is("table column") || dropped.is("policy");
}

}  // namespace

void before_drop_tables(const DropStmt* command) {
  if (command->removeType != OBJECT_TABLE) return;
  List* doomed = NIL;
  each<List>(command->objects, [&](List* name) {
    const Oid relation = find_own_relation(makeRangeVarFromNameList(name));
    if (OidIsValid(relation)) doomed = lappend_oid(doomed, relation);
  });
  each_oid(doomed, [&](Oid relation) { before_drop_table(relation, doomed, command->behavior == DROP_CASCADE); });
}

void after_drops(const Node* command) {
  as_role(GetUserId(), [&] {
    // Columns come first, because dropping one takes constraints along.
    const uint64 count = run_sql(
        "SELECT object_type, address_names[1], address_names[2], address_names[3] "
        "FROM pg_event_trigger_dropped_objects() "
        "WHERE object_type IN ('table', 'table column', 'table constraint', 'policy') "
        "ORDER BY object_type <> 'table column'");
    const SPITupleTable* rows = SPI_tuptable;
    List* changed = NIL;
    for (uint64 i = 0; i < count; ++i) {
      const auto text = [&](int column) { return SPI_getvalue(rows->vals[i], rows->tupdesc, column); };
      const Dropped dropped{text(1), text(2), text(3), text(4)};
      if (dropped.is("table")) require_no_history(dropped);
      const Oid relation = dropped.relation();
      const std::optional<Table> table = Table::find(relation);
      if (table && after_drop(dropped, *table, relation)) changed = list_append_unique_oid(changed, relation);
    }
    // ALTER TABLE is followed at its end.
    if (IsA(command, AlterTableStmt)) return;
    each_oid(changed, [](Oid oid) {
      if (const std::optional<Table> table = Table::find(oid)) follow_columns(*table);
    });
  });
}

}  // namespace bitemporal::pg::table
