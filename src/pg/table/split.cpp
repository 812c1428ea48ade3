#include "pg/table/split.hpp"

#include "pg/support/stamp.hpp"

extern "C" {
#include "access/generic_xlog.h"
#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
}

namespace bitemporal::pg::table {
namespace {

HeapTupleHeader header_at(Page page, OffsetNumber row) {
  return reinterpret_cast<HeapTupleHeader>(PageGetItem(page, PageGetItemId(page, row)));
}

}  // namespace

Outcome outcome_of(Leaf& leaf, ItemPointerData place, CommandId command) {
  const ::Buffer buffer = ReadBuffer(leaf.relation(), ItemPointerGetBlockNumber(&place));
  LockBuffer(buffer, BUFFER_LOCK_SHARE);
  const HeapTupleHeader header = header_at(BufferGetPage(buffer), ItemPointerGetOffsetNumber(&place));
  Outcome outcome{};
  outcome.is_replaced = (header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
                        !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask) &&
                        TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(header)) &&
                        HeapTupleHeaderGetCmax(header) == command;
  if (outcome.is_replaced && !HeapTupleHeaderIndicatesMovedPartitions(header) &&
      !ItemPointerEquals(&header->t_ctid, &place)) {
    outcome.successor = header->t_ctid;
  }
  UnlockReleaseBuffer(buffer);
  return outcome;
}

ItemPointerData insert_leftover(Leaf& leaf, ItemPointerData replaced, Period period, bool fire_triggers) {
  const Layout& layout = leaf.layout();
  TupleTableSlot* row = leaf.draft(leaf.fetch(replaced));
  set_value(row, layout.valid, {layout.make_valid(period), false});
  set_value(row, layout.sys, make_sys({transaction_stamp(), kLastTick}));
  leaf.trust_periods();
  return leaf.insert(fire_triggers);
}

void SplitMarks::add(Leaf& leaf, ItemPointerData replaced) {
  const BlockNumber block = ItemPointerGetBlockNumber(&replaced);
  if (leaf.relation() != relation_ || block != block_ || count_ == rows_.size()) flush();
  relation_ = leaf.relation();
  block_ = block;
  rows_[count_++] = ItemPointerGetOffsetNumber(&replaced);
}

// Only waiters follow the link that this overwrites. Indexes follow that of a HOT update, but the period is indexed.
void SplitMarks::flush() {
  if (count_ == 0) return;
  const ::Buffer buffer = ReadBuffer(relation_, block_);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  GenericXLogState* record = GenericXLogStart(relation_);
  Page page = GenericXLogRegisterBuffer(record, buffer, 0);
  for (const OffsetNumber row : std::span(rows_.data(), count_)) {
    const HeapTupleHeader header = header_at(page, row);
    if (!HeapTupleHeaderIsHotUpdated(header)) HeapTupleHeaderSetMovedPartitions(header);
  }
  GenericXLogFinish(record);
  UnlockReleaseBuffer(buffer);
  count_ = 0;
}

}  // namespace bitemporal::pg::table
