// What a table and its history must be like. These are checked on enabling, and again after a change of schema.
// Each raises an error with a hint. The last four need as_role().
#pragma once

#include "pg/table/sql.hpp"

namespace bitemporal::pg::table {

// The key and the periods are distinct, ordinary columns of usable types.
void require_usable_columns(const Table& table);

void require_table(Oid oid);

// One relation of the table or of its history is local and a heap, inherits nothing, and is partitioned by the key.
void require_storage(const Table& table, Oid oid, bool is_history);

// No unique index of the table forbids a key's second period. `level` is ERROR or WARNING.
void require_room_for_periods(const Table& table, int level = ERROR);

// No unique index of the history forbids a row's second version.
void require_room_for_versions(const Table& table, int level = ERROR);

// An existing relation with the history's name can serve as the history, once it has all the table's columns.
void require_adoptable_history(const Table& table, Oid history);

// Every version has a key and both periods, none is stamped after `stamp`, and no two overlap in both times.
void require_consistent_versions(const Table& table, Tick stamp);

}  // namespace bitemporal::pg::table
