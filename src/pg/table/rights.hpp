// A history shows what its table shows. <tbl>_as_of() is inlined, so it reads the history with the caller's rights,
// and those are copies of the table's. These calls work whoever makes them.
#pragma once

#include "pg/table/table.hpp"

namespace bitemporal::pg::table {

// GRANT locks nothing, and fails if another changes the same relation meanwhile. This lock, which holds up no reader
// or writer, puts grants on a table and on its history in a row.
void lock_privileges(const Table& table);

// Whether the history grants anything that it should not. Locks nothing.
bool has_stray_privileges(const Table& table);

// Gives the history and its partitions the table's SELECT privileges, and no others.
void mirror_privileges(const Table& table);

// Turns row security on or off for the history and its partitions, as it is for the table. A partition gets no policy,
// so it shows its rows only through the history.
void mirror_row_security(const Table& table);

// That, and gives the history the table's policies for SELECT, and no others.
void mirror_policies(const Table& table);

void drop_history_policies(const Table& table);

}  // namespace bitemporal::pg::table
