#include "pg/support/stamp.hpp"

#include "pg/support/startup.hpp"

extern "C" {
#include "access/xact.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

std::optional<TimestampTz> stamp;

void forget_stamp(XactEvent event, void* /*argument*/) {
  if (event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE) stamp.reset();
}

const AtStartup kCallback([] { RegisterXactCallback(forget_stamp, nullptr); });

}  // namespace

TimestampTz transaction_stamp() {
  if (!stamp) stamp = GetCurrentTimestamp();
  return *stamp;
}

std::optional<TimestampTz> fixed_stamp() { return stamp; }

}  // namespace bitemporal::pg
