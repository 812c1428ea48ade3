#include "pg/table/split.hpp"

#include "pg/support/stamp.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "access/generic_xlog.h"
#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_trigger.h"
#include "storage/bufmgr.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {
namespace {

HeapTupleHeader header_at(Page page, OffsetNumber row) {
  return reinterpret_cast<HeapTupleHeader>(PageGetItem(page, PageGetItemId(page, row)));
}

// Only the user's own code can have written into a row's period since it was cut: a trigger that changed the row
// being written, or anything that ran a statement.
bool may_be_taken(const Leaf& leaf, CommandId command) {
  return GetCurrentCommandId(false) != command ||
         has_users_before_trigger(leaf.relation(), TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE, "");
}

// The key's constraint would also wait for those who are waiting for us.
void require_free(Leaf& leaf, TupleTableSlot* row, Period period) {
  if (has_null_key(leaf.layout(), row)) return;
  leaf.lookup().each(key_of(leaf.layout(), row), period, SnapshotSelf, [&](TupleTableSlot* /*other*/) {
    ereport(ERROR, errcode(ERRCODE_EXCLUSION_VIOLATION),
            errmsg("the rest of a split row overlaps another row of its key in table \"%s\"",
                   RelationGetRelationName(leaf.relation())),
            errdetail("A trigger or a function wrote outside the period that was being changed."),
            errhint("Let BEFORE triggers leave the period as it is, and write other rows from AFTER triggers."));
  });
}

}  // namespace

Outcome outcome_of(Leaf& leaf, ItemPointerData place, CommandId command) {
  const ::Buffer buffer = ReadBuffer(leaf.relation(), ItemPointerGetBlockNumber(&place));
  LockBuffer(buffer, BUFFER_LOCK_SHARE);
  const HeapTupleHeader header = header_at(BufferGetPage(buffer), ItemPointerGetOffsetNumber(&place));
  const bool is_replaced = (header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
                           !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask) &&
                           TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(header)) &&
                           HeapTupleHeaderGetCmax(header) == command;
  ItemPointerData successor = header->t_ctid;
  UnlockReleaseBuffer(buffer);
  if (!is_replaced) return {false, place};
  if (ItemPointerIndicatesMovedPartitions(&successor) || ItemPointerEquals(&successor, &place)) return {true, place};
  const Period period = leaf.layout().valid_of(leaf.fetch(place));
  const bool is_whole = leaf.layout().valid_of(leaf.fetch(successor)) == period;
  return {!is_whole, is_whole ? successor : place};
}

ItemPointerData insert_leftover(Leaf& leaf, ItemPointerData replaced, CommandId command, Period period,
                                bool fire_triggers) {
  const Layout& layout = leaf.layout();
  TupleTableSlot* row = leaf.draft(leaf.fetch(replaced));
  set_value(row, layout.valid, {layout.make_valid(period), false});
  set_value(row, layout.sys, make_sys({transaction_stamp(), kLastTick}));
  if (may_be_taken(leaf, command)) require_free(leaf, row, period);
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
  // The check of a generic record would not excuse a heap's hint bits and command IDs, and so would stop recovery.
  const int flags = wal_consistency_checking[RM_GENERIC_ID] ? GENERIC_XLOG_FULL_IMAGE : 0;
  Page page = GenericXLogRegisterBuffer(record, buffer, flags);
  for (const OffsetNumber row : std::span(rows_.data(), count_)) {
    const HeapTupleHeader header = header_at(page, row);
    if (!HeapTupleHeaderIsHotUpdated(header)) HeapTupleHeaderSetMovedPartitions(header);
  }
  GenericXLogFinish(record);
  UnlockReleaseBuffer(buffer);
  count_ = 0;
}

}  // namespace bitemporal::pg::table
