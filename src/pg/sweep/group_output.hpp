// From a group's accumulators to its output row.
#pragma once

#include "core/aggregate/sweep.hpp"
#include "pg/query/timed_query.hpp"
#include "pg/sweep/aggregator.hpp"
#include "pg/sweep/key_table.hpp"

namespace bitemporal::pg {

// The aggregates of a grouping. It holds nothing of a transaction, so it can outlast one.
class Aggregates {
 public:
  Aggregates(const Grouping& grouping, Ends ends);

  RowLayout& layout() { return layout_; }
  KeyType& key_type() { return key_type_; }

  // What the input query must return first: the group's columns, then what the aggregates read.
  List* input_columns() const { return list_concat_copy(columns_, layout_.expressions()); }

  // Gives a new group its accumulators, in the current memory context.
  void equip(Group& group) const;

  // Where the ordered-set aggregates look for their direct arguments.
  Columns direct_arguments() const { return direct_; }

 private:
  List* columns_;
  RowLayout layout_;
  KeyType key_type_;
  Columns direct_;
  Vector<Aggregator*> aggregators_;
};

// HAVING and the select list. They may run subqueries, so close() must follow within the statement.
class GroupOutput {
 public:
  GroupOutput(const Grouping& grouping, const Aggregates& aggregates, const TimedQuery& query);

  // The output of a group at `now`, which lasts until the next call or change of the group, and no longer than the
  // current memory context. Returns false if HAVING rejects the group.
  bool compute(Group& group, Columns key, Tick now, Columns* output) {
    terms_.assign(key, key_width_);
    if (direct_count_ > 0) direct_arguments_.assign(direct_.evaluate(terms_), direct_count_);
    Columns term = terms_.from(key_width_);
    for (Accumulator* accumulator : group.accumulators) {
      const Value value = accumulator->value(now);
      *term.values++ = value.word;
      *term.nulls++ = value.is_null;
    }
    if (has_condition_) {
      const Columns verdict = having_.evaluate(terms_);
      if (verdict.nulls[0] || !DatumGetBool(verdict.values[0])) return false;
    }
    *output = outputs_.evaluate(terms_);
    return true;
  }

  void close();

 private:
  int key_width_;
  int direct_count_;
  bool has_condition_;
  Columns terms_;
  Columns direct_arguments_;
  Projection direct_;
  Projection having_;
  Projection outputs_;
};

}  // namespace bitemporal::pg
