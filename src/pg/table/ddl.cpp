// The event triggers' entry, and the commands that need only a few lines.
#include "pg/table/ddl.hpp"

#include "pg/support/guard.hpp"
#include "pg/table/checks.hpp"
#include "pg/table/companions.hpp"
#include "pg/table/foreign_key.hpp"

extern "C" {
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

// The bitemporal table that a relation is a part of, or whose history it is a part of.
std::optional<Table> find_either(Oid relation) {
  const std::optional<Table> table = Table::find(relation);
  return table ? table : Table::find_by_history(relation);
}

bool is_reserved_trigger(const char* name) {
  return std::ranges::any_of(std::array{kStampTrigger, kRecordTrigger, kGuardTrigger},
                             [&](const char* ours) { return strcmp(name, ours) == 0; });
}

// The server lets anyone with the TRIGGER privilege replace a trigger.
void before_create_trigger(const CreateTrigStmt* command) {
  const Oid relation = find_relation(command->relation);
  if (!OidIsValid(relation)) return;
  const std::string_view symbol = symbol_of(LookupFuncName(command->funcname, 0, nullptr, true));
  if (symbol.starts_with("bitemporal_") || is_reserved_trigger(command->trigname)) require_owner(relation);
}

void before_rename_trigger(const RenameStmt* command) {
  const Oid relation = find_own_relation(command->relation);
  if (!find_either(relation)) return;
  each<StoredTrigger>(stored_triggers(relation), [&](const StoredTrigger* trigger) {
    if (strcmp(trigger->name, command->subname) != 0) return;
    if (!is_reserved_trigger(trigger->name) && strcmp(trigger->symbol, kChildSymbol) != 0) return;
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("cannot rename trigger \"%s\"", trigger->name),
            errhint("The bitemporal extension finds it by that name. Rename your own triggers to change the order."));
  });
}

// A dump holds the history's copy of a policy, which restoring the table's own has made already.
void before_create_policy(const CreatePolicyStmt* command) {
  const Oid relation = find_own_relation(command->table);
  if (!Table::find_by_history(relation)) return;
  as_role(GetUserId(), [&] {
    run_sql("LOCK TABLE ONLY %s", relation_sql(relation));
    run_generated(
        "SELECT format('DROP POLICY %%I ON %%s', polname, polrelid::regclass) FROM pg_policy "
        "WHERE polrelid = %u AND polname = %s",
        relation, quote_literal_cstr(command->policy_name));
  });
}

void after_policy(const RangeVar* name) {
  const Oid relation = find_relation(name);
  const std::optional<Table> table = Table::find(relation);
  if (table && table->oid == relation) mirror_policies(*table);
}

void before_grant(const GrantStmt* command) {
  if (command->objtype != OBJECT_TABLE || command->targtype != ACL_TARGET_OBJECT) return;
  each<RangeVar>(command->objects, [](const RangeVar* name) {
    if (const std::optional<Table> table = find_either(find_relation(name))) lock_privileges(*table);
  });
}

void after_grant(const GrantStmt* command) {
  if (command->objtype != OBJECT_TABLE) return;
  if (command->targtype == ACL_TARGET_OBJECT) {
    each<RangeVar>(command->objects, [](const RangeVar* name) {
      const Oid relation = find_relation(name);
      if (const std::optional<Table> table = Table::find(relation)) return mirror_privileges(*table);
      if (const std::optional<Table> table = Table::find_by_history(relation)) {
        mirror_privileges(*table);
        ereport(NOTICE, errmsg("privileges on \"%s\" follow those on table \"%s\"", name->relname, table->name));
      }
    });
    return;
  }
  as_role(GetUserId(), [] {
    each<char>(query_texts("SELECT tgrelid FROM pg_trigger WHERE tgname = '%s' AND tgparentid = 0", kRecordTrigger),
               [](const char* oid) {
                 if (const std::optional<Table> table = Table::find(atooid(oid))) mirror_privileges(*table);
               });
  });
}

void after_create_table(const CreateStmt* command) {
  each<RangeVar>(command->inhRelations, [&](const RangeVar* name) {
    const Oid parent = find_relation(name);
    const std::optional<Table> table = find_either(parent);
    if (!table) return;
    as_role(GetUserId(), [&] {
      require_storage(*table, parent, !Table::find(parent));
      equip_partitions(*table);
    });
    if (Table::find(parent)) return;
    mirror_privileges(*table);
    mirror_policies(*table);
  });
}

// A concurrent build has committed its index by now.
void after_create_index(const IndexStmt* command) {
  const Oid relation = find_relation(command->relation);
  const std::optional<Table> table = command->unique ? find_either(relation) : std::nullopt;
  if (!table) return;
  const auto require_room = Table::find(relation) ? require_room_for_periods : require_room_for_versions;
  as_role(GetUserId(), [&] { require_room(*table, command->concurrent ? WARNING : ERROR); });
}

void before_rename(const RenameStmt* command) {
  if (command->relation == nullptr) return;
  if (command->renameType == OBJECT_TRIGGER) return before_rename_trigger(command);
  if (command->renameType == OBJECT_COLUMN || command->renameType == OBJECT_ATTRIBUTE) {
    return before_rename_column(command);
  }
  // ALTER INDEX may rename a table too.
  if (command->renameType == OBJECT_TABLE || command->renameType == OBJECT_INDEX) {
    before_move(reinterpret_cast<const Node*>(command), command->relation);
  }
}

void after_rename(const RenameStmt* command) {
  if (command->renameType == OBJECT_POLICY) return after_policy(command->relation);
  if (command->renameType == OBJECT_COLUMN || command->renameType == OBJECT_ATTRIBUTE) {
    return after_rename_column(command);
  }
  if (command->renameType != OBJECT_SCHEMA) return after_move(reinterpret_cast<const Node*>(command));
  as_role(GetUserId(), [&] {
    each<char>(query_texts("SELECT tgrelid FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid "
                           "WHERE tgname = '%s' AND tgparentid = 0 AND relnamespace = %u",
                           kRecordTrigger, get_namespace_oid(command->newname, false)),
               [](const char* oid) {
                 if (const std::optional<Table> table = Table::find(atooid(oid))) rewrite_functions(*table);
               });
  });
}

void before_command(Node* command) {
  switch (nodeTag(command)) {
    case T_AlterTableStmt:
      return before_alter_table(castNode(AlterTableStmt, command));
    case T_RenameStmt:
      return before_rename(castNode(RenameStmt, command));
    case T_AlterObjectSchemaStmt:
      return before_move(command, castNode(AlterObjectSchemaStmt, command)->relation);
    case T_DropStmt:
      return before_drop_tables(castNode(DropStmt, command));
    case T_GrantStmt:
      return before_grant(castNode(GrantStmt, command));
    case T_CreateTrigStmt:
      return before_create_trigger(castNode(CreateTrigStmt, command));
    case T_CreatePolicyStmt:
      return before_create_policy(castNode(CreatePolicyStmt, command));
    default:
      return;
  }
}

void after_command(Node* command) {
  switch (nodeTag(command)) {
    case T_AlterTableStmt:
      return after_alter_table(castNode(AlterTableStmt, command));
    case T_RenameStmt:
      return after_rename(castNode(RenameStmt, command));
    case T_AlterObjectSchemaStmt:
      return after_move(command);
    case T_CreateStmt:
    case T_CreateForeignTableStmt:
      return after_create_table(reinterpret_cast<CreateStmt*>(command));
    case T_CreateSchemaStmt:
      return each<Node>(castNode(CreateSchemaStmt, command)->schemaElts, after_command);
    case T_IndexStmt:
      return after_create_index(castNode(IndexStmt, command));
    case T_GrantStmt:
      return after_grant(castNode(GrantStmt, command));
    case T_CreatePolicyStmt:
      return after_policy(castNode(CreatePolicyStmt, command)->table);
    case T_AlterPolicyStmt:
      return after_policy(castNode(AlterPolicyStmt, command)->table);
    default:
      return;
  }
}

}  // namespace

// RangeVarGetRelid() would raise an error for a schema that the user may not look into.
Oid find_relation(const RangeVar* name) {
  if (name == nullptr) return InvalidOid;
  if (name->schemaname == nullptr) return RelnameGetRelid(name->relname);
  return get_relname_relid(name->relname, LookupNamespaceNoError(name->schemaname));
}

Oid find_own_relation(const RangeVar* name) {
  const Oid relation = find_relation(name);
  const bool exists = OidIsValid(relation) && get_rel_relkind(relation) != '\0';
  return exists && has_privs_of_role(GetUserId(), owner_of(relation)) ? relation : InvalidOid;
}

void refuse_on_history(Oid relation, const char* action) {
  const std::optional<Table> table = Table::find_by_history(relation);
  if (!table || root_of(relation) != relation) return;
  ereport(
      ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
      errmsg("cannot %s history table \"%s\"", action, get_rel_name(relation)),
      errhint("Do that to table \"%s\", and its history follows; or call disable_bitemporal() first.", table->name));
}

void require_empty_partition(Oid partition, const char* action, const char* hint) {
  require_table(partition);
  bool has_rows = false;
  as_role(owner_of(partition), [&] {
    run_sql("LOCK TABLE %s IN SHARE MODE", relation_sql(partition));
    has_rows = run_sql("SELECT FROM %s LIMIT 1", relation_sql(partition)) > 0;
  });
  if (!has_rows) return;
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("cannot %s partition \"%s\" while it has rows", action, get_rel_name(partition)),
          errdetail("That would change answers about the past."), errhint("%s", hint));
}

void follow_columns(const Table& table) {
  if (!OidIsValid(table.find_history())) return;
  require_usable_columns(table);
  as_role(GetUserId(), [&] {
    add_missing_columns(table);
    rewrite_functions(table);
  });
  mirror_privileges(table);
  mirror_policies(table);
}

}  // namespace bitemporal::pg::table

using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_follow_ddl) {
  if (!CALLED_AS_EVENT_TRIGGER(fcinfo)) elog(ERROR, "not called by an event trigger");
  const auto* event = reinterpret_cast<EventTriggerData*>(fcinfo->context);
  if (in_own_command()) PG_RETURN_VOID();
  if (strcmp(event->event, "ddl_command_start") == 0) before_command(event->parsetree);
  if (strcmp(event->event, "ddl_command_end") == 0) after_command(event->parsetree);
  if (strcmp(event->event, "sql_drop") == 0) after_drops(event->parsetree);
  PG_RETURN_VOID();
}
