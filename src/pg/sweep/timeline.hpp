// A grouping's output at every instant, from rows with periods.
#pragma once

#include "pg/sweep/group_output.hpp"
#include "pg/sweep/interval_queue.hpp"

extern "C" {
#include "executor/tuptable.h"
}

namespace bitemporal::pg {

// First add() all rows and call finish_timeline(), then take the intervals with next(), then close().
class Timeline {
 public:
  // What add() takes.
  List* input_columns() const { return aggregates_.input_columns(); }

  // An estimate of the number of rows.
  virtual void expect(double /*rows*/) {}

  // The period is not empty and overlaps `within`. The current memory context is short-lived.
  virtual void add(Period period, Columns input) = 0;

  virtual void finish() = 0;

  // The next maximal interval and its output, which lasts until the next call. A group's come in time order.
  virtual bool next(Period* period, Columns* output) = 0;

  virtual void close() { output_.close(); }

 protected:
  // With `within`, rows are cut to it, and a global group has output all through it.
  Timeline(const Grouping& grouping, const TimedQuery& query, const Period* within);
  ~Timeline() = default;

  OpenGroup* new_group();
  void begin(OpenGroup& group, GroupId id);

  // Computes a group's output for a constant interval, and queues it.
  void queue(Group& group, Period period) {
    auto& open = static_cast<OpenGroup&>(group);
    Columns output;
    if (output_.compute(open, keys_.key(open.id), period.first, &output)) queue_.add(open, period, output);
  }

  const Grouping grouping_;
  MemoryContext context_ = CurrentMemoryContext;
  MemoryContext scratch_;
  Period within_;
  Gaps gaps_;
  Aggregates aggregates_;
  GroupOutput output_;
  KeyTable keys_;
  IntervalQueue queue_;
  Word rows_ = 0;  // so far
};

// A timeline for rows in any order, which are sorted within work_mem. `within` may be null.
Timeline* sorted_timeline(const Grouping& grouping, const TimedQuery& query, const Period* within);

// A timeline for rows that are at most `k` places from their order by start.
Timeline* ordered_timeline(const Grouping& grouping, const TimedQuery& query, const Period* within, uint64 k);

// Finishes a timeline and returns the one to read. For DISTINCT on top of GROUP BY that is a second one, over the
// output of the first.
Timeline* finish_timeline(Timeline* timeline, const Grouping& grouping, const TimedQuery& query);

// Runs an input query and closes it. `visit(Columns)` gets each row, with a short-lived memory context current.
template <typename Visit>
void read_rows(Reader& reader, Visit visit) {
  MemoryContext per_row = scratch_context();
  reader.read_all([&](TupleTableSlot* row) {
    in_context(per_row, [&] { visit(Columns::of(row)); });
    reset_if_used(per_row);
  });
  MemoryContextDelete(per_row);
  reader.close();
}

// The period in a column; none if it is NULL.
inline Period period_at(Columns row, int column, const PeriodType& type) {
  return row.nulls[column] ? Period::none() : type.read(row.values[column]);
}

// A descriptor for rows of a period's two ticks, after columns of the expressions' types.
TupleDesc with_ticks(List* expressions);

// Stores such a row in a virtual slot, and reads the period of one.
TupleTableSlot* store_with_ticks(TupleTableSlot* slot, Columns columns, Period period);
Period ticks_of(TupleTableSlot* slot);

}  // namespace bitemporal::pg
