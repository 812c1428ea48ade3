// System time: the one stamp that a transaction gives to all that it writes.
#pragma once

#include <optional>

#include "pg/support/server.hpp"

extern "C" {
#include "datatype/timestamp.h"
}

namespace bitemporal::pg {

// This transaction's stamp. The first call reads the clock; the result then stays until the transaction ends,
// whatever savepoints are rolled back. Not for parallel workers.
TimestampTz transaction_stamp();

// The stamp, if this transaction has fixed one.
std::optional<TimestampTz> fixed_stamp();

}  // namespace bitemporal::pg
