// Schema changes. Event triggers repeat on a table's history and functions what a command did to the table, and
// refuse what would lose or invent versions.
//
// They also fire while a dump is restored, in whatever order its parallel workers take. So they react only to what a
// command did, and never complete a table whose other parts may still be on their way.
#pragma once

#include "pg/table/foreign_key.hpp"
#include "pg/table/table.hpp"

extern "C" {
#include "nodes/parsenodes.h"
}

namespace bitemporal::pg::table {

// The relation that a command names, or InvalidOid. Takes no lock.
Oid find_relation(const RangeVar* name);

// For the start of a command, before the server has checked anything: the relation, if the current user owns it.
// Otherwise the command is about to fail, and must not lock or reveal anything on its way.
Oid find_own_relation(const RangeVar* name);

// As find_own_relation(), for a command that locks a table exclusively. It takes that lock now, so that the name and
// the table stay what they are. A partition is not locked, since its parent must come first. For DROP, owning the
// schema is enough.
Oid lock_own_relation(const RangeVar* name, bool is_drop = false);

// The bitemporal tables that have a part, or a part of their history, among the relations c of pg_class that meet an
// SQL condition. A list of their OIDs.
List* tables_where(const char* condition);

// Raises an error if a relation is a history.
void refuse_on_history(Oid relation, const char* action);

// If a relation is a history, gives it its table's policies again, and says so.
void undo_policy_change(Oid relation);

// Locks a partition, and raises an error if it has rows. `action` is a verb.
void require_empty_partition(Oid partition, LOCKMODE lock, const char* action, const char* hint);

// The same for a partition of a table or of its history that is about to be dropped.
void require_droppable_partition(Oid partition);

[[noreturn]] void refuse_dropping_parent(const ForeignKey& key);

bool owns_schema(Oid schema);

void drop_from_history(const Table& table, const char* column, bool cascade);

// Brings the functions and the rights on the history up to date with the table's columns.
void follow_columns(const Table& table);

void before_alter_table(const AlterTableStmt* command);
void after_alter_table(const AlterTableStmt* command);

// For RENAME and SET SCHEMA.
void before_move(const Node* command, const RangeVar* name);
void after_move(const Node* command);
void before_rename_column(const RenameStmt* command);
void after_rename_column(const RenameStmt* command);

void before_create_trigger(const CreateTrigStmt* command);
void after_create_trigger(const CreateTrigStmt* command);
void before_rename_trigger(const RenameStmt* command);

void before_drop_tables(const DropStmt* command);

// For commands that drop tables without naming them.
void before_drop_schemas(const DropStmt* command);
void before_drop_extensions(const DropStmt* command);
void before_drop_owned(const DropOwnedStmt* command);

// For the event sql_drop.
void after_drops(const Node* command);

}  // namespace bitemporal::pg::table
