// Runs a query for its rows, with the caller's rights, row security and snapshot.
#pragma once

#include "pg/support/guard.hpp"

extern "C" {
#include "access/xact.h"
#include "executor/execdesc.h"
#include "nodes/parsenodes.h"
}

namespace bitemporal::pg {

// Runs `body` so that no function that it calls can write.
template <typename Body>
void without_writes(Body body) {
  const bool was_read_only = XactReadOnly;
  XactReadOnly = true;
  PG_TRY();
  { entry(body); }
  PG_FINALLY();
  { XactReadOnly = was_read_only; }
  PG_END_TRY();
}

// An error leaves the clean-up to the abort. Otherwise close() must be called.
class Reader {
 public:
  enum class Order {
    kAny,       // the plan may be parallel
    kSerial,    // no part of the plan is parallel
    kPhysical,  // that of an ordered subquery; without one, tables are scanned serially from their first page
  };

  // Rewrites, plans and starts an analysed SELECT, which it may change.
  Reader(Query* query, const char* text, ParamListInfo parameters, Order order = Order::kAny);

  // The two halves of that, for a plan that is used more than once. Its relations must be locked.
  static PlannedStmt* plan(Query* query, const char* text, ParamListInfo parameters, Order order);
  Reader(PlannedStmt* plan, const char* text, ParamListInfo parameters, Order order);

  // Calls `visit(TupleTableSlot*)` for each row, with all columns of the slot valid.
  template <typename Visit>
  void read_all(Visit visit) {
    run([](void* closure, TupleTableSlot* row) { (*static_cast<Visit*>(closure))(row); }, &visit);
  }

  TupleDesc columns() const { return execution_->tupDesc; }
  double estimated_rows() const { return execution_->plannedstmt->planTree->plan_rows; }
  PlanState* plan_state() const { return execution_->planstate; }

  void close();

 private:
  struct Receiver {
    DestReceiver base;
    void (*visit)(void*, TupleTableSlot*);
    void* closure;
    MemoryContext context;
  };

  void run(void (*visit)(void*, TupleTableSlot*), void* closure);

  QueryDesc* execution_;
  Order order_;
};

}  // namespace bitemporal::pg
