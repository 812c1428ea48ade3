// System time: the one stamp that a transaction gives to all that it writes.
#pragma once

#include <optional>

#include "pg/support/server.hpp"

extern "C" {
#include "datatype/timestamp.h"
#include "utils/snapshot.h"
}

namespace bitemporal::pg {

// This transaction's stamp. The first call reads the clock; the result then stays until the transaction ends,
// whatever savepoints are rolled back. It gives the transaction an ID, so parallel mode gets an error.
TimestampTz transaction_stamp();

// The stamp, if this transaction has fixed one.
std::optional<TimestampTz> fixed_stamp();

// Reads the clock again, if `stamp` is the transaction's and transaction_stamp() has returned it only once.
// The caller vouches that nothing came of that call.
void withdraw_stamp(TimestampTz stamp);

// A recent instant that precedes this transaction's stamp and that of every writer which `snapshot` does not see.
TimestampTz settled_instant(Snapshot snapshot);

}  // namespace bitemporal::pg
