// The objects that go with a bitemporal table: its history, functions, constraints and triggers.
// All of these need as_role(), and leave alone what is already as it should be.
#pragma once

#include "pg/table/sql.hpp"

namespace bitemporal::pg::table {

void create_history(const Table& table);
void add_missing_columns(const Table& table);
void index_history(const Table& table);

void create_functions(const Table& table);

// "name(arguments)" of each function that exists, qualified, as a list of strings.
List* existing_functions(const Table& table);

// After the table got another name or another schema.
void rename_functions(const Table& before, const Table& table);

// Makes the functions' bodies name the tables and columns as they are now.
void rewrite_functions(const Table& table);

// Creates the row triggers, or gives them the table's present settings.
void store_settings(const Table& table);

// Gives each partition of the table and of its history the key's constraint, a replica identity and a guard.
void equip_partitions(const Table& table);

// Drops the row triggers and all guards.
void drop_triggers(const Table& table);
void drop_guards(Oid root);

}  // namespace bitemporal::pg::table
