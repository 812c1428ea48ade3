// Locks all that a call will write before it writes, or fixes its stamp.
//
// Waiting for a row is not enough, because the waiter's snapshot never shows the leftovers that the winner inserted.
// So a call makes passes. A pass locks what its snapshot shows, and is stale if it had to wait or met a newer row.
// Locks stay from pass to pass, and the first pass that is not stale goes on to write.
//
// Row locks take no room in the lock table, and are all that correctness needs. Two more kinds are taken:
//  - A lock on a key, until the transaction ends. It makes calls queue up, where they might otherwise each get some
//    of the key's rows and deadlock. A transaction takes only a bounded number of these.
//  - The table's gap lock, until a merge returns. A gap has no row to lock, so merges that hold all their keys' locks
//    share it, and others hold it alone. Nobody waits for a transaction while holding it in a pass.
#pragma once

#include "pg/table/storage.hpp"

extern "C" {
#include "storage/lock.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {

// For a row that has changed since the snapshot: raises SQLSTATE 40001 if no newer snapshot may be taken.
void require_read_committed();

class Claim {
 public:
  explicit Claim(const Table& table) : table_(table.oid) {}

  // Runs `pass()` under a new active snapshot until it is not stale, and calls `discard()` after each that was.
  // The last snapshot stays active.
  template <typename Pass, typename Discard>
  void repeat(Pass pass, Discard discard) {
    for (;;) {
      begin_pass();
      pass();
      if (!is_stale_) return;
      discard();
      PopActiveSnapshot();
    }
  }

  bool is_stale() const { return is_stale_; }

  // For a merge that will claim `keys` keys in this pass.
  void lock_gaps(uint64 keys);
  void unlock_gaps();

  // Comes before the key's rows.
  bool wants_keys() const;
  bool lock_key(const Leaf& leaf, const Key& key);  // returns whether the lock is new

  // Looks for rows of a key that others have added since the snapshot, or are adding. Only those that overlap `hull`
  // and pass `matters(Period)` count. Returns whether there are none; if there are, the key is left to the next pass.
  template <typename Matters>
  bool meet_newcomers(Leaf& leaf, const Key& key, Period hull, Matters matters) {
    SnapshotData dirty{};
    InitDirtySnapshot(dirty);
    std::optional<ItemPointerData> place;
    TransactionId writer = InvalidTransactionId;
    leaf.lookup().each(key, hull, &dirty, [&](TupleTableSlot* row) {
      if (TransactionIdIsValid(writer) || !is_newcomer(leaf, row) || !matters(leaf.layout().valid_of(row))) return;
      place = row->tts_tid;
      writer = dirty.xmin;
    });
    if (place) meet_newcomer(leaf, *place, writer);
    return !place;
  }

  void lock_row(Leaf& leaf, ItemPointerData place);

 private:
  static bool is_newcomer(const Leaf& leaf, TupleTableSlot* row);
  void meet_newcomer(Leaf& leaf, ItemPointerData place, TransactionId writer);
  void begin_pass();
  void go_stale();
  void wait_for(Leaf& leaf, ItemPointerData place, TransactionId writer);

  Oid table_;
  bool is_stale_ = false;
  LOCKMODE gap_mode_ = NoLock;
  std::optional<LOCKTAG> idle_key_;  // locked just now, with no row locked under it yet
};

}  // namespace bitemporal::pg::table
