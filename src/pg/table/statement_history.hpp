#pragma once

#include "pg/table/history.hpp"

extern "C" {
#include "commands/trigger.h"
}

namespace bitemporal::pg::table {

// Keeps a history open from one call of a row trigger to the next, until the statement's executor is freed.
// If the statement fails instead, the abort releases what it holds.
class StatementHistory {
 public:
  History& open(const Table& table, const TriggerData* call);

 private:
  History* history_ = nullptr;
};

}  // namespace bitemporal::pg::table
