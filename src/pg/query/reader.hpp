// Runs a query for its rows, with the caller's rights, row security and snapshot.
#pragma once

#include "pg/support/server.hpp"

extern "C" {
#include "executor/execdesc.h"
#include "nodes/parsenodes.h"
}

namespace bitemporal::pg {

// An error leaves the clean-up to the abort. Otherwise close() must be called.
class Reader {
 public:
  enum class Order {
    kAny,       // the plan may be parallel; read with read_all() only
    kPhysical,  // tables are scanned serially from their first page
  };

  // Rewrites, plans and starts an analysed SELECT, which it may change.
  Reader(Query* query, const char* text, ParamListInfo parameters, Order order = Order::kAny);

  // Calls `visit(TupleTableSlot*)` for each row, with all columns of the slot valid.
  template <typename Visit>
  void read_all(Visit visit) {
    read_some(0, visit);
  }

  // As read_all(), for the next `limit` rows. Returns whether more may follow.
  template <typename Visit>
  bool read_some(uint64 limit, Visit visit) {
    return run(
        limit, [](void* closure, TupleTableSlot* row) { (*static_cast<Visit*>(closure))(row); }, &visit);
  }

  TupleDesc columns() const { return execution_->tupDesc; }

  void close();

 private:
  struct Receiver {
    DestReceiver base;
    void (*visit)(void*, TupleTableSlot*);
    void* closure;
    MemoryContext context;
  };

  bool run(uint64 limit, void (*visit)(void*, TupleTableSlot*), void* closure);

  QueryDesc* execution_;
  Order order_;
};

}  // namespace bitemporal::pg
