// A plan node that takes the rows of our functions as they are computed.
//
// The server's Function Scan first copies a whole result into a tuplestore, which costs more than a sweep does.
// A function that names bitemporal_streaming_support as its support function gets this node instead, where it is
// the only thing in its FROM. Naming that function also makes the planner load this library in time.
#pragma once

#include "pg/query/result.hpp"

namespace bitemporal::pg {

// If the caller is a streaming scan, gives it the source and returns true.
bool hand_to_streaming_scan(FunctionCallInfo fcinfo, RowSource* source);

}  // namespace bitemporal::pg
