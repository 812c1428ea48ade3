// Comparing, copying and showing rows.
#pragma once

#include "pg/table/table.hpp"

extern "C" {
#include "utils/memutils.h"
}

namespace bitemporal::pg::table {

// The values of a key's columns, none of them null.
using Key = std::array<Datum, kMaxKeyColumns>;

Key key_of(const Layout& layout, TupleTableSlot* row);
bool has_null_key(const Layout& layout, TupleTableSlot* row);

// Equal keys have equal hashes, in every relation that has the table's columns. A type with no hash function, such as
// bit, is hashed by its bytes; if those of equal values differ, calls meet at rows and constraints and not in a queue.
uint64 hash_key(const Layout& layout, TupleDesc columns, const Key& key);

// "(id)=(7)"
const char* describe_key(const Table& table, const Layout& layout, TupleDesc columns, const Key& key);
const char* describe_value(Oid type, Datum value);
const char* describe_period(const PeriodType& type, Period period);

// Whether two values are the same bytes. Unlike equality that exists for every type, and tells 1.0 from 1.00.
bool same_value(Form_pg_attribute column, NullableDatum a, NullableDatum b);
bool same_column(AttrNumber column, TupleTableSlot* a, TupleTableSlot* b);

// Whether two rows have the same key, and no instant of `narrow` is outside `wide`.
bool lies_within(const Layout& layout, TupleTableSlot* narrow, TupleTableSlot* wide);

inline NullableDatum value_of(TupleTableSlot* row, AttrNumber column) {
  NullableDatum value{};
  value.value = slot_getattr(row, column, &value.isnull);
  return value;
}

// For a virtual slot.
inline void set_value(TupleTableSlot* row, AttrNumber column, NullableDatum value) {
  row->tts_values[column - 1] = value.value;
  row->tts_isnull[column - 1] = value.isnull;
}

inline NullableDatum make_sys(Period period) { return {PeriodType::timestamptz().make(period), false}; }

// Copies rows between relations whose columns have the same names and types, in whatever order.
class ColumnMap {
 public:
  // Raises an error if `to` lacks a column of `from`. Columns that only `to` has become NULL.
  ColumnMap(Relation from, Relation to);

  // Fills a virtual slot, which then points into `from`.
  void copy(TupleTableSlot* from, TupleTableSlot* to) const;

 private:
  AttrNumber* sources_;
};

// Runs `body` with `context` as the current memory context.
template <typename Body>
void in_context(MemoryContext context, Body body) {
  MemoryContext caller = MemoryContextSwitchTo(context);
  body();
  MemoryContextSwitchTo(caller);
}

// A child of the current memory context.
MemoryContext make_scratch_context();

}  // namespace bitemporal::pg::table
