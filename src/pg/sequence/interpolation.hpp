#pragma once

#include "core/sequence/curve.hpp"
#include "pg/support/server.hpp"

namespace bitemporal::pg {

// The interpolation that a text argument names. A user's function is found on the caller's search path and runs with
// the caller's rights. The result lives as long as the current memory context.
sequence::Interpolation interpolation_argument(FunctionCallInfo fcinfo, int position);

}  // namespace bitemporal::pg
