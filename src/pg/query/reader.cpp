#include "pg/query/reader.hpp"

#include <initializer_list>

#include "pg/query/nodes.hpp"
#include "pg/query/statement.hpp"

extern "C" {
#include "executor/executor.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg {
namespace {

bool has_ordered_subquery(const Query* query) {
  if (query->sortClause != NIL) return true;
  for (const RangeTblEntry* entry : Each<RangeTblEntry>(query->rtable)) {
    if (entry->rtekind == RTE_SUBQUERY && has_ordered_subquery(entry->subquery)) return true;
  }
  for (const CommonTableExpr* named : Each<CommonTableExpr>(query->cteList)) {
    if (has_ordered_subquery(castNode(Query, named->ctequery))) return true;
  }
  return false;
}

// Runs `body` without writes, and with the given settings off if `order` asks for the physical one.
template <typename Body>
void as_reader(Reader::Order order, std::initializer_list<const char*> settings, Body body) {
  if (order != Reader::Order::kPhysical) return without_writes(body);
  const int level = NewGUCNestLevel();
  for (const char* setting : settings) {
    set_config_option(setting, "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
  }
  without_writes(body);
  AtEOXact_GUC(true, level);
}

}  // namespace

PlannedStmt* Reader::plan(Query* query, const char* text, ParamListInfo parameters, Order order) {
  PlannedStmt* plan = nullptr;
  with_positions_in(text, [&] {
    Query* rewritten = linitial_node(Query, QueryRewrite(query));
    const int options = order == Order::kAny ? CURSOR_OPT_PARALLEL_OK : 0;
    // An index scan would bring its own order; a bitmap scan keeps the table's.
    as_reader(has_ordered_subquery(rewritten) ? Order::kSerial : order, {"enable_indexscan", "enable_indexonlyscan"},
              [&] { plan = pg_plan_query(rewritten, text, options, parameters); });
  });
  return plan;
}

Reader::Reader(Query* query, const char* text, ParamListInfo parameters, Order order)
    : Reader(plan(query, text, parameters, order), text, parameters, order) {}

Reader::Reader(PlannedStmt* plan, const char* text, ParamListInfo parameters, Order order)
    : execution_(
          CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot, None_Receiver, parameters, nullptr, 0)),
      order_(order) {
  // A SELECT fires no triggers, and a query level for them must not outlast the call that opened it.
  without_writes([&] { ExecutorStart(execution_, EXEC_FLAG_SKIP_TRIGGERS); });
}

void Reader::run(void (*visit)(void*, TupleTableSlot*), void* closure) {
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
  as_reader(order_, {"synchronize_seqscans"}, [&] {
#if PG_VERSION_NUM >= 180000
    ExecutorRun(execution_, ForwardScanDirection, 0);
#else
    ExecutorRun(execution_, ForwardScanDirection, 0, true);
#endif
  });
  PopActiveSnapshot();
  execution_->dest = None_Receiver;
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
