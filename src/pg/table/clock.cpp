// The functions that tell system time.
#include "pg/support/guard.hpp"
#include "pg/support/stamp.hpp"

extern "C" {
#include "utils/timestamp.h"
}

BITEMPORAL_FUNCTION(bitemporal_now) { PG_RETURN_TIMESTAMPTZ(bitemporal::pg::transaction_stamp()); }
