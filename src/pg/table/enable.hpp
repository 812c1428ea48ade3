#pragma once

#include "pg/table/table.hpp"

namespace bitemporal::pg::table {

// Stops versioning a table that is about to be dropped, and leaves all its versions in the history, if that stays.
// `cascade` lets objects that depend on its functions go too.
void retire(const Table& table, bool keeps_history, bool cascade);

// Disables a table because the extension is about to be dropped, with CASCADE.
void release(const Table& table);

}  // namespace bitemporal::pg::table
