// Evaluates expressions on a group's terms.
#pragma once

#include "core/memory.hpp"
#include "pg/query/grouping.hpp"
#include "pg/query/reader.hpp"

namespace bitemporal::pg {

// Columns of a row, in arrays that belong to someone else.
struct Columns {
  Datum* values = nullptr;
  bool* nulls = nullptr;

  static Columns allocate(int count);
  static Columns of(const TupleTableSlot* slot) { return {slot->tts_values, slot->tts_isnull}; }

  Columns from(int column) const { return {values + column, nulls + column}; }

  void assign(Columns source, int count) const {
    for (int i = 0; i < count; ++i) {
      values[i] = source.values[i];
      nulls[i] = source.nulls[i];
    }
  }
};

class Projection {
 public:
  // `expressions` refer to the terms of `grouping`. `text` and `parameters` are those of the user's query.
  Projection(List* expressions, const Grouping& grouping, const char* text, ParamListInfo parameters);

  // The result lasts until the next call, and no longer than the terms.
  Columns evaluate(Columns terms) {
    if (reader_ != nullptr) return compute(terms);
    if (in_place_) return terms;
    for (std::size_t i = 0; i < picks_.size(); ++i) picked_.from(static_cast<int>(i)).assign(terms.from(picks_[i]), 1);
    return picked_;
  }

  void close();

 private:
  Columns compute(Columns terms);

  // Where each expression is just a term.
  Vector<int> picks_;
  bool in_place_ = true;
  Columns picked_;

  Reader* reader_ = nullptr;
};

}  // namespace bitemporal::pg
