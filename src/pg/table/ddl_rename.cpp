// RENAME and SET SCHEMA.
#include "pg/table/companions.hpp"
#include "pg/table/ddl.hpp"
#include "pg/table/foreign_key.hpp"

extern "C" {
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

// Where a table was when a command began. It may outlast a command that failed, so `command` is only compared.
struct Origin {
  const Node* command;
  Oid table;
  Oid schema;
  NameData name;
} origin;

// Returns whether any name was replaced.
bool replace_name(Names names, const RenameStmt* command) {
  const auto found = std::ranges::find_if(names, [&](const char* name) { return strcmp(name, command->subname) == 0; });
  if (found != names.end()) *found = command->newname;
  return found != names.end();
}

void rename_in_foreign_keys(const Table& table, const RenameStmt* command) {
  each<ForeignKey>(foreign_keys_of(table), [&](const ForeignKey* key) {
    if (key->child.oid != table.oid || !replace_name(key->columns, command)) return;
    run_sql("DROP TRIGGER %s ON %s", quote_identifier(key->name), table.sql_name());
    create_child_trigger(*key);
  });
}

}  // namespace

void before_move(const Node* command, const RangeVar* name) {
  origin.command = nullptr;
  const Oid relation = lock_own_relation(name);
  refuse_on_history(relation, "rename or move");
  const std::optional<Table> table = Table::find(relation);
  if (!table || table->oid != relation) return;
  origin = {command, relation, table->schema, {}};
  namestrcpy(&origin.name, table->name);
}

void after_move(const Node* command) {
  if (origin.command != command) return;
  origin.command = nullptr;
  const std::optional<Table> table = Table::find(origin.table);
  if (!table) return;
  Table before = *table;
  before.schema = origin.schema;
  before.name = pstrdup(NameStr(origin.name));
  if (before.schema == table->schema && strcmp(before.name, table->name) == 0) return;
  table->companion(kVersionsSuffix);
  as_role(GetUserId(), [&] {
    if (OidIsValid(before.find_history())) {
      const bool is_renamed = before.schema == table->schema;
      run_sql("ALTER TABLE %s %s %s", before.sql_name(kHistorySuffix), is_renamed ? "RENAME TO" : "SET SCHEMA",
              quote_identifier(is_renamed ? table->companion(kHistorySuffix) : get_namespace_name(table->schema)));
    }
    rename_functions(before, *table);
    rewrite_functions(*table);
  });
}

void before_rename_column(const RenameStmt* command) {
  refuse_on_history(find_own_relation(command->relation), "change the columns of");
}

void after_rename_column(const RenameStmt* command) {
  std::optional<Table> table = Table::find(find_relation(command->relation));
  if (!table) return;
  as_role(GetUserId(), [&] {
    if (OidIsValid(table->find_history())) {
      run_sql("ALTER TABLE %s RENAME %s TO %s", table->sql_name(kHistorySuffix), quote_identifier(command->subname),
              quote_identifier(command->newname));
    }
    if (replace_name(table->key, command) || replace_name({&table->sys, 1}, command) ||
        (table->valid != nullptr && replace_name({&table->valid, 1}, command))) {
      store_settings(*table);
    }
    rename_in_foreign_keys(*table, command);
    rewrite_functions(*table);
  });
}

}  // namespace bitemporal::pg::table
