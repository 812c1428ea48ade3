// The event triggers' entry, and the commands that need only a few lines.
#include "pg/table/ddl.hpp"

#include "pg/support/guard.hpp"
#include "pg/table/checks.hpp"
#include "pg/table/companions.hpp"
#include "pg/table/foreign_key.hpp"
#include "pg/table/rights.hpp"
#include "pg/table/row.hpp"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {
namespace {

// The bitemporal table that a relation is a part of, or whose history it is a part of.
std::optional<Table> find_either(Oid relation) {
  const std::optional<Table> table = Table::find(relation);
  return table ? table : Table::find_by_history(relation);
}

// Calls `visit(const Table&)` for each of tables_where().
template <typename Visit>
void each_table(const char* condition, Visit visit) {
  each_oid(tables_where(condition), [&](Oid oid) {
    if (const std::optional<Table> table = Table::find(oid)) visit(*table);
  });
}

const char* in_schema(const char* name) { return psprintf("c.relnamespace = %u", get_namespace_oid(name, false)); }

// Needs no right to read the table, nor to use its schema.
bool has_rows(Oid leaf) {
  Relation relation = table_open(leaf, NoLock);
  CommandCounterIncrement();
  Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
  TupleTableSlot* row = table_slot_create(relation, nullptr);
  TableScanDesc scan = table_beginscan(relation, snapshot, 0, nullptr);
  const bool found = table_scan_getnextslot(scan, ForwardScanDirection, row);
  ExecDropSingleTupleTableSlot(row);
  table_endscan(scan);
  UnregisterSnapshot(snapshot);
  table_close(relation, NoLock);
  return found;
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
  undo_policy_change(relation);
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
  each<String>(command->objects, [](const String* schema) { each_table(in_schema(schema->sval), mirror_privileges); });
}

// What the roles had granted to others has lapsed on the tables. On the histories the grantor is the owner.
void after_drop_owned() {
  each_table("true", [](const Table& table) {
    if (has_stray_privileges(table)) mirror_privileges(table);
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
    mirror_row_security(*table);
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
  each_table(in_schema(command->newname), rewrite_functions);
}

void before_drop(const DropStmt* command) {
  if (command->removeType == OBJECT_TABLE) before_drop_tables(command);
  if (command->removeType == OBJECT_SCHEMA) before_drop_schemas(command);
  if (command->removeType == OBJECT_EXTENSION) before_drop_extensions(command);
}

// These are checked even within a command of ours, which may be running a user's expression.
bool is_about_trigger(Node* command) {
  return IsA(command, CreateTrigStmt) ||
         (IsA(command, RenameStmt) && castNode(RenameStmt, command)->renameType == OBJECT_TRIGGER);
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
      return before_drop(castNode(DropStmt, command));
    case T_DropOwnedStmt:
      return before_drop_owned(castNode(DropOwnedStmt, command));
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
    case T_DropOwnedStmt:
      return after_drop_owned();
    case T_CreateTrigStmt:
      return after_create_trigger(castNode(CreateTrigStmt, command));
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

Oid lock_own_relation(const RangeVar* name, bool is_drop) {
  const auto find = [&] {
    const Oid relation = find_relation(name);
    return is_drop && owns_schema(get_rel_namespace(relation)) ? relation : find_own_relation(name);
  };
  for (;;) {
    CHECK_FOR_INTERRUPTS();
    const Oid relation = find();
    const char kind = get_rel_relkind(relation);
    if ((kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE) || get_rel_relispartition(relation) ||
        IsCatalogRelationOid(relation)) {
      return relation;
    }
    LockRelationOid(relation, AccessExclusiveLock);
    if (find() == relation) return relation;
    UnlockRelationOid(relation, AccessExclusiveLock);
  }
}

List* tables_where(const char* condition) {
  MemoryContext caller = CurrentMemoryContext;
  List* tables = NIL;
  as_role(GetUserId(), [&] {
    const List* parts = query_texts(
        "SELECT DISTINCT c.oid FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE tgname IN ('%s', '%s') AND "
        "(%s) "
        "ORDER BY c.oid",
        kRecordTrigger, kGuardTrigger, condition);
    each<char>(parts, [&](const char* part) {
      const std::optional<Table> table = find_either(atooid(part));
      if (table) in_context(caller, [&] { tables = list_append_unique_oid(tables, table->oid); });
    });
  });
  return tables;
}

void undo_policy_change(Oid relation) {
  const std::optional<Table> table = Table::find_by_history(relation);
  if (!table || root_of(relation) != relation) return;
  mirror_policies(*table);
  ereport(NOTICE, errmsg("policies on \"%s\" follow those on table \"%s\"", get_rel_name(relation), table->name));
}

void refuse_on_history(Oid relation, const char* action) {
  const std::optional<Table> table = Table::find_by_history(relation);
  if (!table || root_of(relation) != relation) return;
  ereport(
      ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
      errmsg("cannot %s history table \"%s\"", action, get_rel_name(relation)),
      errhint("Do that to table \"%s\", and its history follows; or call disable_bitemporal() first.", table->name));
}

void require_empty_partition(Oid partition, LOCKMODE lock, const char* action, const char* hint) {
  LockRelationOid(partition, lock);
  if (get_rel_relkind(partition) == '\0') return;
  each_oid(leaves_of(partition, lock), [&](Oid leaf) {
    require_table(leaf);
    if (!has_rows(leaf)) return;
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot %s partition \"%s\" while it has rows", action, get_rel_name(partition)),
            errdetail("That would change answers about the past."), errhint("%s", hint));
  });
}

void follow_columns(const Table& table) {
  if (!OidIsValid(table.find_history())) return;
  require_usable_columns(table);
  as_role(table.agent(), [&] {
    add_missing_columns(table);
    rewrite_functions(table);
  });
  mirror_privileges(table);
  mirror_policies(table);
}

}  // namespace bitemporal::pg::table

using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_follow_ddl) {
  if (!CALLED_AS_EVENT_TRIGGER(fcinfo)) {
    ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
            errmsg("function bitemporal_follow_ddl() was not called by an event trigger"));
  }
  const auto* event = reinterpret_cast<EventTriggerData*>(fcinfo->context);
  if (in_own_command() && !is_about_trigger(event->parsetree)) PG_RETURN_VOID();
  if (strcmp(event->event, "ddl_command_start") == 0) before_command(event->parsetree);
  if (strcmp(event->event, "ddl_command_end") == 0) after_command(event->parsetree);
  if (strcmp(event->event, "sql_drop") == 0) after_drops(event->parsetree);
  PG_RETURN_VOID();
}
