// What follows a statement that cut a row's period short: its leftovers, and a sign for those who waited for it.
#pragma once

#include "pg/table/storage.hpp"

namespace bitemporal::pg::table {

// What a command of this transaction did to a row that it was to cut short. A trigger or a policy may have prevented
// the write, or given the row its whole period back.
struct Outcome {
  bool is_cut;
  ItemPointerData place;  // of the row that is still whole; else of the one that was replaced
};

Outcome outcome_of(Leaf& leaf, ItemPointerData place, CommandId command);

// Stores a copy of a row that `command` cut, for a part of its period, under the transaction's stamp.
ItemPointerData insert_leftover(Leaf& leaf, ItemPointerData replaced, CommandId command, Period period,
                                bool fire_triggers = true);

// A plain statement that waited for a row follows it to its successor, and would silently miss the leftovers.
// The server has the same trouble with a row that moves to another partition, and marks it so that waiters fail with
// SQLSTATE 40001. This class gives that mark to rows that were split. It logs a page at a time.
//
// The mark takes the place of the link to the successor. Pruning, vacuum, rewrites and row locks all know it, the next
// write or lock after a rollback resets it, and logical decoding never reads it. It is logged for the sake of prepared
// transactions, whose waiters may come after a restart or a failover.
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
