// Chooses, for one aggregate of a query, how its value is kept up to date as rows come and go.
#pragma once

#include "core/aggregate/accumulator.hpp"
#include "pg/sweep/row_layout.hpp"

namespace bitemporal::pg {

// Whether a row's period tells when it will be removed. In a live window it does not.
enum class Ends { kKnown, kUnknown };

class Aggregator {
 public:
  // A new accumulator, in the current memory context. It must be used with a short-lived context current,
  // in which it leaves its results.
  virtual Accumulator* make_accumulator() = 0;

  virtual const char* method() const = 0;

 protected:
  ~Aggregator() = default;
};

// Checks the right to call the aggregate, and adds what it reads to `layout`. An ordered-set aggregate finds the
// values of its direct arguments at `direct` whenever its value is asked for.
Aggregator* choose_aggregator(Aggref* aggregate, RowLayout& layout, Ends ends, Columns direct);

// An error unless `role` may execute the function or aggregate.
void require_execute(Oid function, Oid role, ObjectType kind);

// An argument as the input query computes it: NULL, and not evaluated, where the aggregate's FILTER fails.
Expr* filtered(const Aggref* aggregate, Expr* argument);

// The expressions that an aggregate reads from each row: its arguments, then those that only order them.
List* aggregated_expressions(const Aggref* aggregate);

// An aggregator whose accumulators are made by `make`, a function that returns Accumulator*.
template <typename Make>
Aggregator* aggregator_of(const char* method, Make make_one) {
  class Made final : public Aggregator {
   public:
    Made(const char* method, Make make_one) : method_(method), make_one_(make_one) {}
    Accumulator* make_accumulator() override { return make_one_(); }
    const char* method() const override { return method_; }

   private:
    const char* method_;
    Make make_one_;
  };
  return make<Made>(method, make_one);
}

}  // namespace bitemporal::pg
