#include "core/mdindex/scan.hpp"

#include "pg/mdindex/buffers.hpp"
#include "pg/mdindex/columns.hpp"

extern "C" {
#include "access/relscan.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "nodes/tidbitmap.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::mdindex {
namespace {

class ScanState {
 public:
  ScanState(IndexScanDesc descriptor, const Columns& columns)
      : descriptor_(descriptor),
        index_(descriptor->indexRelation),
        columns_(columns),
        buffers_(index_, {}),
        scan_(tree()) {}

  static ScanState& of(IndexScanDesc descriptor) { return *static_cast<ScanState*>(descriptor->opaque); }

  void stop() {
    leave_leaf();
    started_ = false;
  }

  bool next_tuple() {
    if (!started_) start();
    if (descriptor_->kill_prior_tuple && next_ > 0) pg::entry([&] { dead_.push_back(scan_.sighting(next_ - 1)); });
    do {
      if (next_ == count_ && !next_leaf()) return false;
      set_tid(index_, scan_.sighting(next_++).address, descriptor_->xs_heaptid);
    } while (doubtful_ && !visible(descriptor_->xs_heaptid));
    if (descriptor_->xs_want_itup) columns_.decode(index_, scan_.entry(next_ - 1), descriptor_->xs_itup);
    return true;
  }

  int64 fill(TIDBitmap* bitmap) {
    start();
    int64 total = 0;
    std::array<ItemPointerData, 256> tids;
    while (const std::optional<LockedPage> leaf = enter(index_, [&] { return scan_.next(); })) {
      buffers_.unlock(*leaf);
      for (int done = 0; done < scan_.count();) {
        const int batch = std::min<int>(tids.size(), scan_.count() - done);
        for (int i = 0; i < batch; ++i) set_tid(index_, scan_.sighting(done++).address, tids[i]);
        tbm_add_tuples(bitmap, tids.data(), batch, descriptor_->xs_recheck);
      }
      total += scan_.count();
    }
    return total;
  }

 private:
  Tree tree() { return {columns_.shape(), buffers_}; }

  void start() {
    Query query(columns_.shape());
    bool exact = true;
    for (int i = 0; i < descriptor_->numberOfKeys; ++i) {
      exact &= columns_.add_condition(index_, descriptor_->keyData[i], query);
    }
    descriptor_->xs_recheck = !exact || !query.exact();
    if (descriptor_->xs_want_itup && descriptor_->xs_itup == nullptr) {
      descriptor_->xs_itup = static_cast<IndexTuple>(MemoryContextAlloc(GetMemoryChunkContext(this), BLCKSZ));
    }
    buffers_.set_snapshot(descriptor_->xs_snapshot);
    pg::entry([&] { scan_.start(query, {descriptor_->ignore_killed_tuples, descriptor_->xs_want_itup}); });
    started_ = true;
    pgstat_count_index_scan(index_);
#if PG_VERSION_NUM >= 180000
    if (descriptor_->instrument != nullptr) ++descriptor_->instrument->nsearches;
#endif
  }

  // A pin keeps vacuum from recycling the addresses in hand. An MVCC snapshot cannot see a row that has taken one
  // over, so a scan that fetches each row with such a snapshot need not hold vacuum up.
  bool needs_pin() const {
    return descriptor_->xs_want_itup || !IsMVCCSnapshot(descriptor_->xs_snapshot) || !RelationNeedsWAL(index_);
  }

  bool next_leaf() {
    leave_leaf();
    const std::optional<LockedPage> leaf = enter(index_, [&] { return scan_.next(); });
    if (!leaf) return false;
    count_ = scan_.count();
    block_ = leaf->block;
    version_ = BufferGetLSNAtomic(leaf->handle);
    if (needs_pin()) {
      pinned_ = leaf->handle;
      LockBuffer(pinned_, BUFFER_LOCK_UNLOCK);
    } else {
      buffers_.unlock(*leaf);
    }
    doubtful_ = descriptor_->xs_want_itup && descriptor_->xactStartedInRecovery && !all_visible();
    return true;
  }

  // Replay does not wait for pins, so on a standby the visibility map may vouch for a row that vacuum has just
  // removed. Its word counts only if the entries were still in the leaf after it was asked.
  bool all_visible() const {
    ::Buffer map = InvalidBuffer;
    bool all = true;
    for (int i = 0; i < count_ && all; ++i) {
      ItemPointerData tid;
      set_tid(index_, scan_.sighting(i).address, tid);
      all = VM_ALL_VISIBLE(descriptor_->heapRelation, ItemPointerGetBlockNumber(&tid), &map);
    }
    if (map != InvalidBuffer) ReleaseBuffer(map);
    LockBuffer(pinned_, BUFFER_LOCK_SHARE);
    const bool unchanged = BufferGetLSNAtomic(pinned_) == version_;
    LockBuffer(pinned_, BUFFER_LOCK_UNLOCK);
    return all && unchanged;
  }

  // The server's fetch state keeps the table's page pinned from one row to the next.
  bool visible(ItemPointerData tid) {
    if (row_ == nullptr) {
      MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(this));
      row_ = table_slot_create(descriptor_->heapRelation, nullptr);
      MemoryContextSwitchTo(caller);
    }
    bool again = false;
    return table_index_fetch_tuple(descriptor_->xs_heapfetch, &tid, descriptor_->xs_snapshot, row_, &again, nullptr);
  }

  void leave_leaf() {
    if (!dead_.empty()) report_dead();
    if (pinned_ != InvalidBuffer) ReleaseBuffer(std::exchange(pinned_, InvalidBuffer));
    if (row_ != nullptr) ExecDropSingleTupleTableSlot(std::exchange(row_, nullptr));
    next_ = count_ = 0;
  }

  // Without a pin, only an unchanged page proves that the addresses still mean the same rows.
  void report_dead() {
    const ::Buffer buffer = ReadBuffer(index_, block_);
    if (ConditionalLockBuffer(buffer)) {
      if (pinned_ != InvalidBuffer || BufferGetLSNAtomic(buffer) == version_) {
        enter(index_, [&] { mark_dead(tree(), Buffers::page_in(buffer), dead_); });
      }
      LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    }
    ReleaseBuffer(buffer);
    dead_.clear();
  }

  IndexScanDesc descriptor_;
  Relation index_;
  const Columns columns_;
  Buffers buffers_;
  Scan scan_;
  bool started_ = false;

  // The leaf whose matches are being returned.
  int next_ = 0;
  int count_ = 0;
  BlockId block_ = 0;
  XLogRecPtr version_ = InvalidXLogRecPtr;
  ::Buffer pinned_ = InvalidBuffer;
  bool doubtful_ = false;
  TupleTableSlot* row_ = nullptr;
  Vector<Sighting> dead_;
};

}  // namespace

IndexScanDesc begin_scan(Relation index, int key_count, int order_count) {
  IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
  scan->xs_itupdesc = RelationGetDescr(index);
  const Columns& columns = columns_of(index);
  scan->opaque = pg::entry([&] { return make<ScanState>(scan, columns); });
  return scan;
}

void rescan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey /*orders*/, int /*order_count*/) {
  ScanState::of(scan).stop();
  if (keys != nullptr) std::copy_n(keys, scan->numberOfKeys, scan->keyData);
}

bool get_tuple(IndexScanDesc scan, ScanDirection /*direction*/) { return ScanState::of(scan).next_tuple(); }

int64 get_bitmap(IndexScanDesc scan, TIDBitmap* bitmap) { return ScanState::of(scan).fill(bitmap); }

// An exclusion constraint makes a scan for each row of a statement, so the memory cannot wait for the context's end.
void end_scan(IndexScanDesc scan) {
  ScanState& state = ScanState::of(scan);
  state.stop();
  state.~ScanState();
  pfree(scan->opaque);
  if (scan->xs_itup != nullptr) pfree(scan->xs_itup);
}

}  // namespace bitemporal::mdindex
