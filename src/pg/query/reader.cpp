#include "pg/query/reader.hpp"

#include "pg/query/statement.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg {
namespace {

// Runs `body` so that no function that the query calls can write, and so that scans keep to the order asked for.
template <typename Body>
void as_reader(Reader::Order order, Body body) {
  const bool was_read_only = XactReadOnly;
  const bool was_synchronized = synchronize_seqscans;
  XactReadOnly = true;
  if (order == Reader::Order::kPhysical) synchronize_seqscans = false;
  PG_TRY();
  { entry(body); }
  PG_FINALLY();
  {
    XactReadOnly = was_read_only;
    synchronize_seqscans = was_synchronized;
  }
  PG_END_TRY();
}

}  // namespace

Reader::Reader(Query* query, const char* text, ParamListInfo parameters, Order order) : order_(order) {
  as_reader(order, [&] {
    with_positions_in(text, [&] {
      Query* rewritten = linitial_node(Query, QueryRewrite(query));
      PlannedStmt* plan = pg_plan_query(rewritten, text, order == Order::kAny ? CURSOR_OPT_PARALLEL_OK : 0, parameters);
      execution_ =
          CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot, None_Receiver, parameters, nullptr, 0);
      // A SELECT fires no triggers, and a query level for them must not outlast the call that opened it.
      ExecutorStart(execution_, EXEC_FLAG_SKIP_TRIGGERS);
    });
  });
}

bool Reader::run(uint64 limit, void (*visit)(void*, TupleTableSlot*), void* closure) {
  Receiver receiver{*None_Receiver, visit, closure, CurrentMemoryContext};
  receiver.base.receiveSlot = [](TupleTableSlot* row, DestReceiver* base) {
    auto* self = reinterpret_cast<Receiver*>(base);
    slot_getallattrs(row);
    MemoryContext executor = MemoryContextSwitchTo(self->context);
    entry([&] { self->visit(self->closure, row); });
    MemoryContextSwitchTo(executor);
    return true;
  };
  execution_->dest = &receiver.base;
  PushActiveSnapshot(execution_->snapshot);
  as_reader(order_, [&] {
#if PG_VERSION_NUM >= 180000
    ExecutorRun(execution_, ForwardScanDirection, limit);
#else
    ExecutorRun(execution_, ForwardScanDirection, limit, limit == 0);
#endif
  });
  PopActiveSnapshot();
  execution_->dest = None_Receiver;
  return limit != 0 && execution_->estate->es_processed == limit;
}

void Reader::close() {
  if (execution_ == nullptr) return;
  QueryDesc* execution = execution_;
  execution_ = nullptr;
  ExecutorFinish(execution);
  ExecutorEnd(execution);
  FreeQueryDesc(execution);
}

}  // namespace bitemporal::pg
