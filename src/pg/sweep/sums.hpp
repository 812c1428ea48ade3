// Our own count, sum and avg. Each gives what the server's aggregate does, in type, scale and special values.
#pragma once

#include "core/aggregate/accumulator.hpp"
#include "pg/support/server.hpp"

namespace bitemporal::pg {

// Makes an accumulator over a field, and leaves out its NULLs.
using MakeSum = Accumulator* (*)(Field);

// Null if the aggregate is none of ours.
MakeSum find_sum(Oid aggregate);

}  // namespace bitemporal::pg
