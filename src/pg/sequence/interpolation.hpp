#pragma once

#include "core/sequence/curve.hpp"
#include "pg/support/server.hpp"

namespace bitemporal::pg {

// The interpolation that a text argument names. A user's function is found on the caller's search path and runs with
// the caller's rights. For a set-returning function the result lives as long as the current memory context. For any
// other it is kept in fn_extra, and is valid until the next call.
sequence::Interpolation interpolation_argument(FunctionCallInfo fcinfo, int position);

}  // namespace bitemporal::pg
