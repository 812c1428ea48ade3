// What follows a statement that cut a row's period short: its leftovers, and a sign for those who waited for it.
#pragma once

#include "pg/table/storage.hpp"

namespace bitemporal::pg::table {

// What a command of this transaction did to a row.
struct Outcome {
  bool is_replaced;                          // updated or deleted; a trigger or a policy may have prevented that
  std::optional<ItemPointerData> successor;  // the updated row, if it is in the same relation
};

Outcome outcome_of(Leaf& leaf, ItemPointerData place, CommandId command);

// Stores a copy of a replaced row for a part of its period, under the transaction's stamp.
ItemPointerData insert_leftover(Leaf& leaf, ItemPointerData replaced, Period period, bool fire_triggers = true);

// A plain statement that waited for a row follows it to its successor, and would silently miss the leftovers.
// The server has the same trouble with a row that moves to another partition, and marks it so that waiters fail with
// SQLSTATE 40001. This class gives that mark to rows that were split. It logs a page at a time.
class SplitMarks {
 public:
  // Requires that this transaction has deleted the row, or updated its period.
  void add(Leaf& leaf, ItemPointerData replaced);

  // Must come before the leaves are closed.
  void flush();

 private:
  Relation relation_ = nullptr;
  BlockNumber block_ = InvalidBlockNumber;
  std::array<OffsetNumber, 256> rows_{};
  std::size_t count_ = 0;
};

}  // namespace bitemporal::pg::table
