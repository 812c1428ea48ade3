// The rows of temporal_merge()'s query: cast to the table's columns, checked, and grouped by key.
#pragma once

#include "core/table/timeline.hpp"
#include "pg/table/row.hpp"

extern "C" {
#include "nodes/execnodes.h"
#include "utils/array.h"
#include "utils/tuplesort.h"
}

namespace bitemporal::pg::table {

using bitemporal::table::Change;
using bitemporal::table::kNone;
using bitemporal::table::Number;
using bitemporal::table::Piece;
using bitemporal::table::Timeline;

// All that the query says about one key.
struct KeyChanges {
  Key key;
  Vector<Change> changes;        // arranged; none is empty
  Vector<NullableDatum> values;  // for each row of the query, one value for each supplied column
  std::size_t width;

  std::span<const NullableDatum> values_of(Number row) const { return {values.data() + row * width, width}; }
};

class MergeInput {
 public:
  // Analyses the query and matches its columns. `known_at` may be null.
  MergeInput(const Table& table, Relation root, const char* text, const char* known_at, ArrayType* parameters);

  // The table's columns that the query supplies, apart from the period: first the key, in its order.
  std::span<const AttrNumber> columns() const { return columns_; }
  std::span<const AttrNumber> value_columns() const { return columns().subspan(layout_.key_count); }

  // Runs the query under the active snapshot.
  void read();

  // At least the number of keys.
  uint64 key_count();

  // The greatest `known_at`.
  Tick latest_known() const { return latest_known_; }

  // Calls `visit(const KeyChanges&)` in the order of keys, in a memory context that is reset after each.
  template <typename Visit>
  void each_key(Visit visit) {
    for (rewind(); has_row_; MemoryContextReset(scratch_)) in_context(scratch_, [&] { visit(next_key()); });
  }

  // Whether a change's values for the columns outside the key are those of a row with the root's columns.
  bool agrees(const KeyChanges& key, Number change, const NullableDatum* row) const;
  bool agree(const KeyChanges& key, Number a, Number b) const;

  // Frees what read() kept.
  void discard();

 private:
  void match_columns(const char* known_at);
  void add_column(const TargetEntry* source, AttrNumber column);
  ExprState* cast(const TargetEntry* source, Oid type, int32 modifier) const;
  void describe_rows();
  void take(TupleTableSlot* row);
  void rewind();
  void advance();
  bool continues(const Key& key) const;
  const KeyChanges& next_key();
  void refuse_contradiction(const KeyChanges& key, const Change& a, const Change& b) const;

  const Table& table_;
  TupleDesc table_columns_;
  Layout layout_;
  const char* text_;
  Query* query_;
  ParamListInfo parameters_;

  Vector<AttrNumber> columns_;
  Vector<ExprState*> casts_;  // one for each of columns_
  ExprState* valid_cast_ = nullptr;
  ExprState* known_cast_ = nullptr;
  ExprContext* cast_context_;

  // A sorted row is the supplied columns, then the period's first and last ticks, then `known_at`.
  TupleTableSlot* unsorted_ = nullptr;
  TupleTableSlot* sorted_ = nullptr;
  Tuplesortstate* sorter_ = nullptr;
  FmgrInfo* equalities_ = nullptr;
  MemoryContext scratch_;
  uint64 row_count_ = 0;
  Tick latest_known_ = kFirstTick;
  bool has_row_ = false;
};

}  // namespace bitemporal::pg::table
