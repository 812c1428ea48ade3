#pragma once

#include "pg/sweep/aggregator.hpp"

namespace bitemporal::pg {

// An aggregator for any aggregate, through the best of its own functions: an inverse, else a combine function,
// else the plain transition over all live rows.
Aggregator* general_aggregator(Aggref* aggregate, RowLayout& layout, Ends ends, Columns direct);

}  // namespace bitemporal::pg
