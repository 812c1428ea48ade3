#pragma once

#include "pg/support/server.hpp"

extern "C" {
#include "nodes/parsenodes.h"
}

namespace bitemporal::pg {

// Whether the first column of a query reads the nullable side of an outer join, be it inside a subquery, a view or a
// WITH query. The query is rewritten in place.
bool reads_nullable_side(Query* query);

}  // namespace bitemporal::pg
