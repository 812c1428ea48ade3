// Schema changes. Event triggers repeat on a table's history and functions what a command did to the table, and
// refuse what would lose or invent versions.
//
// They also fire while a dump is restored, in whatever order its parallel workers take. So they react only to what a
// command did, and never complete a table whose other parts may still be on their way.
#pragma once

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

// Raises an error if a relation is a history.
void refuse_on_history(Oid relation, const char* action);

// Locks a partition, and raises an error if it has rows. `action` is a verb.
void require_empty_partition(Oid partition, const char* action, const char* hint);

// Brings the functions and the rights on the history up to date with the table's columns.
void follow_columns(const Table& table);

void before_alter_table(const AlterTableStmt* command);
void after_alter_table(const AlterTableStmt* command);

// For RENAME and SET SCHEMA.
void before_move(const Node* command, const RangeVar* name);
void after_move(const Node* command);
void before_rename_column(const RenameStmt* command);
void after_rename_column(const RenameStmt* command);

void before_drop_tables(const DropStmt* command);

// For the event sql_drop.
void after_drops(const Node* command);

}  // namespace bitemporal::pg::table
