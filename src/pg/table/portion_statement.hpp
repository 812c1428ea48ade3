#pragma once

#include "pg/table/table.hpp"

extern "C" {
#include "nodes/params.h"
#include "nodes/plannodes.h"
#include "utils/array.h"
}

namespace bitemporal::pg::table {

// A user's UPDATE or DELETE, planned so that it matches only rows that overlap a portion of valid time, and so that
// an UPDATE clips their periods to it. Neither asks for a privilege that the statement itself does not need.
struct PortionStatement {
  Table table;
  Period portion;
  const char* text;
  ParamListInfo parameters;
  PlannedStmt* plan;
  bool keeps_keys;  // it assigns to no column of the key
  bool has_join;
};

// From the arguments of for_portion_of().
PortionStatement prepare_portion_statement(FunctionCallInfo fcinfo);

}  // namespace bitemporal::pg::table
