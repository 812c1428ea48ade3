// The checks of temporal foreign keys.
//
// A child locks the parent's rows that cover it FOR SHARE. So whoever then takes instants away from the parent has
// waited for that child, and finds it by looking at all that is committed. Each table is read as its owner.
#pragma once

#include "pg/table/foreign_key.hpp"

namespace bitemporal::pg::table {

// Raises an error for the first row of the child that is not covered. Both tables must be locked against writers.
void check_all_children(const ForeignKey& key);

}  // namespace bitemporal::pg::table
