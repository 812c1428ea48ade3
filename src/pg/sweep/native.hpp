#pragma once

#include "pg/sweep/aggregator.hpp"

namespace bitemporal::pg {

// The aggregator for count, sum, avg, min or max on a type for which we have our own; else null.
Aggregator* native_aggregator(Aggref* aggregate, RowLayout& layout, Ends ends);

}  // namespace bitemporal::pg
