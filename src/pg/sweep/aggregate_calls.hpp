// Calls an aggregate's own functions, by the rules of the server's Agg and WindowAgg nodes.
#pragma once

#include "pg/sweep/aggregator.hpp"

extern "C" {
#include "catalog/pg_aggregate.h"
}

namespace bitemporal::pg {

// An aggregate's row in the catalog, with what goes with it.
struct AggregateDefinition {
  explicit AggregateDefinition(Oid aggregate);

  FormData_pg_aggregate functions;
  char* initial = nullptr;  // the text of the first state
  char* moving_initial = nullptr;
  Oid owner;
};

class AggregateCalls {
 public:
  enum class Use {
    kWhole,     // one state at a time, over all rows
    kPartials,  // many states, which are combined
    kMoving,    // the moving-aggregate functions
  };

  struct State {
    Datum value;
    ExprContext* memory;  // what the functions know as their aggregate context
    bool is_null;
    bool awaits_value;  // a strict function without an initial state starts from its first input
  };

  AggregateCalls(Aggref* aggregate, const AggregateDefinition& definition, Use use, RowLayout& layout, Columns direct);

  // False for a row that FILTER rejects, or in which a strict function would see NULL. No call takes such a row.
  bool takes(const Word* row) const;

  // The fields of aggregated_expressions().
  const Vector<Field>& fields() const { return fields_; }

  State start();
  void advance(State& state, const Word* row);

  // Undoes advance() for a row that is not the only one. If it returns false, the state is of no more use.
  bool retreat(State& state, const Word* row);

  void combine(State& into, const State& other);

  // Whether two states without rows combine to the same again. If not, each partial state would add something.
  bool starts_neutral();

  // The result, in the current memory context. With Use::kMoving the state can be used further.
  Value finish(State& state);

  void discard(State& state);

 private:
  FunctionCallInfo prepare(Oid function, Expr* expression, int arguments);
  void prepare_transitions(Oid forward, Oid inverse, Oid* types, int count);
  void prepare_combination(const FormData_pg_aggregate& functions);
  Datum invoke(FunctionCallInfo call, const State& state);
  Datum invoke_on_row(FunctionCallInfo call, const State& state, const Word* row);
  void adopt(State& state, Datum value, bool is_null);
  void free_value(const State& state) const;

  Aggref* aggregate_;
  Oid owner_;
  MemoryContext context_ = CurrentMemoryContext;
  AggState* node_;
  ExprContext* shared_memory_ = nullptr;  // null if each state has its own
  Oid state_type_;
  Storage state_storage_;
  Storage result_storage_;
  Value initial_;
  Field filter_;
  Vector<Field> fields_;
  int arguments_ = 0;  // the first fields; the others only order the rows
  Columns direct_;
  FunctionCallInfo forward_ = nullptr;
  FunctionCallInfo inverse_ = nullptr;
  FunctionCallInfo combine_ = nullptr;
  FunctionCallInfo serialize_ = nullptr;
  FunctionCallInfo deserialize_ = nullptr;
  FunctionCallInfo final_ = nullptr;
};

}  // namespace bitemporal::pg
