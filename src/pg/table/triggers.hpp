// Versioning by row triggers.
//
// The BEFORE trigger runs once the row is locked. It fixes the transaction's stamp, refuses a row that is newer
// than that, and sets `sys`. The AFTER trigger sees what was really written, after every other trigger. It checks
// the row, closes the old version, and looks for a later version that the new one would overlap. That look needs no
// lock: the key's constraint has already made us wait for whoever was closing such a version.
#pragma once

#include "pg/table/row.hpp"

extern "C" {
#include "commands/trigger.h"
}

namespace bitemporal::pg::table {

// The row that an UPDATE for a portion is about to write. If no other column changes, it keeps its whole period.
struct PortionRow {
  Oid relation;
  ItemPointerData place;
};

// Null outside such an UPDATE.
extern const PortionRow* portion_row;

// The data of a call from a trigger that fires with `timing` (TRIGGER_EVENT_BEFORE or _AFTER), for each row or not.
TriggerData* trigger_call(FunctionCallInfo fcinfo, TriggerEvent timing, bool for_each_row);

// Raises SQLSTATE 40001 for a version that began or ended at `theirs`.
[[noreturn]] void refuse_later_stamp(const Table& table, Tick theirs, Tick ours);

// Raises an error if a row has a NULL key or holds at no instant.
void require_key_and_period(const Table& table, const Layout& layout, TupleTableSlot* row);

// The row's period in the form `[)`, if it excludes a finite start. The server's && takes time to be continuous,
// so it would find such a period overlapping one that ends a microsecond later.
std::optional<Datum> with_inclusive_start(const Layout& layout, TupleTableSlot* row);

// Whether a table has a user's BEFORE row trigger, for any of the TRIGGER_TYPE_ bits in `events`, whose name sorts
// after `after`.
bool has_users_before_trigger(Relation relation, int events, const char* after);

// Whether this transaction wrote a stored row.
bool is_own_row(TupleTableSlot* row);

}  // namespace bitemporal::pg::table
