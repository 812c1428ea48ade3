// The functions that tell system time.
#include "pg/support/guard.hpp"
#include "pg/support/stamp.hpp"

extern "C" {
#include "access/xact.h"
#include "tcop/pquery.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

// One statement or cursor, and what it sees. Under one xmax the set of open transactions only shrinks, so its
// size identifies it.
struct Viewpoint {
  TimestampTz started_at;
  TransactionId xmax;
  uint32 open_transactions;
};

struct Answer {
  Viewpoint viewpoint;
  TimestampTz instant;
};

// The planner copies the argument of <tbl>_as_of() into the filters of both tables, which evaluate it for each row.
// All of those calls must agree, so a transaction remembers its answers.
HTAB* answers = nullptr;

HTAB* answers_of_transaction() {
  if (answers != nullptr) return answers;
  static MemoryContextCallback forget{[](void*) { answers = nullptr; }, nullptr, nullptr};
  HASHCTL options{};
  options.keysize = sizeof(Viewpoint);
  options.entrysize = sizeof(Answer);
  options.hcxt = TopTransactionContext;
  answers = hash_create("settled instants", 8, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
  MemoryContextRegisterResetCallback(TopTransactionContext, &forget);
  return answers;
}

TimestampTz settled_for_statement() {
  Snapshot snapshot = GetActiveSnapshot();
  const Viewpoint viewpoint{ActivePortal != nullptr ? ActivePortal->creation_time : GetCurrentStatementStartTimestamp(),
                            snapshot->xmax, snapshot->xcnt};
  const void* known = hash_search(answers_of_transaction(), &viewpoint, HASH_FIND, nullptr);
  if (known != nullptr) return static_cast<const Answer*>(known)->instant;
  const TimestampTz instant = settled_instant(snapshot);
  static_cast<Answer*>(hash_search(answers, &viewpoint, HASH_ENTER, nullptr))->instant = instant;
  return instant;
}

}  // namespace
}  // namespace bitemporal::pg

BITEMPORAL_FUNCTION(bitemporal_now) { PG_RETURN_TIMESTAMPTZ(bitemporal::pg::transaction_stamp()); }

BITEMPORAL_FUNCTION(bitemporal_settled) { PG_RETURN_TIMESTAMPTZ(bitemporal::pg::settled_for_statement()); }
