#include "pg/table/claim.hpp"

#include "pg/support/startup.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
}

namespace bitemporal::pg::table {
namespace {

constexpr uint16 kGapMark = 1;
constexpr uint16 kKeyMark = 0x8000;

int keys_locked = 0;  // by this transaction

const AtStartup kCallback([] { RegisterXactCallback([](XactEvent, void*) { keys_locked = 0; }, nullptr); });

// Half of the transaction's share of the lock table.
int keys_left() { return max_locks_per_xact / 2 - keys_locked; }

// SQL's advisory locks have another type of tag, so they cannot collide with these.
LOCKTAG tag_of(Oid table, uint32 high, uint16 low) {
  return {MyDatabaseId, table, high, low, LOCKTAG_USERLOCK, USER_LOCKMETHOD};
}

// The one transaction that holds a row, if there is just one.
TransactionId holder_of(TupleTableSlot* row, const TM_FailureData& failure) {
  const HeapTupleHeader header = ExecFetchSlotHeapTuple(row, false, nullptr)->t_data;
  if ((header->t_infomask & HEAP_XMAX_IS_MULTI) != 0) return InvalidTransactionId;
  const bool is_open = TransactionIdIsNormal(failure.xmax) && !TransactionIdIsCurrentTransactionId(failure.xmax) &&
                       TransactionIdIsInProgress(failure.xmax);
  return is_open ? failure.xmax : InvalidTransactionId;
}

}  // namespace

void require_read_committed() {
  if (!IsolationUsesXactSnapshot()) return;
  ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
          errmsg("could not serialize access due to concurrent update"), errhint("Retry the transaction."));
}

void Claim::begin_pass() {
  CHECK_FOR_INTERRUPTS();
  is_stale_ = false;
  CommandCounterIncrement();
  PushCopiedSnapshot(GetTransactionSnapshot());
  UpdateActiveSnapshotCommandId();
}

void Claim::go_stale() {
  is_stale_ = true;
  unlock_gaps();
}

void Claim::lock_gaps(uint64 keys) {
  const LOCKTAG tag = tag_of(table_, 0, kGapMark);
  gap_mode_ = keys <= static_cast<uint64>(keys_left()) ? ShareLock : ExclusiveLock;
  LockAcquire(&tag, gap_mode_, false, false);
}

void Claim::unlock_gaps() {
  if (gap_mode_ == NoLock) return;
  const LOCKTAG tag = tag_of(table_, 0, kGapMark);
  LockRelease(&tag, gap_mode_, false);
  gap_mode_ = NoLock;
}

bool Claim::wants_keys() const { return keys_left() > 0 || idle_key_; }

bool Claim::lock_key(const Leaf& leaf, const Key& key) {
  const uint64 hash = hash_key(leaf.layout(), RelationGetDescr(leaf.relation()), key);
  const LOCKTAG tag = tag_of(table_, static_cast<uint32>(hash), static_cast<uint16>(hash >> 32) | kKeyMark);
  if (idle_key_ && memcmp(&*idle_key_, &tag, sizeof tag) == 0) return false;
  idle_key_.reset();
  if (keys_left() <= 0) return false;
  LockAcquireResult result = LockAcquire(&tag, ExclusiveLock, false, true);
  if (result == LOCKACQUIRE_NOT_AVAIL) {
    go_stale();
    result = LockAcquire(&tag, ExclusiveLock, false, false);
  }
  if (result == LOCKACQUIRE_OK) {
    ++keys_locked;
    idle_key_ = tag;
  } else {
    LockRelease(&tag, ExclusiveLock, false);
  }
  return result == LOCKACQUIRE_OK;
}

// The writer came by a plain statement, and may yet make a call for this key, so it must be able to get the key's lock.
void Claim::wait_for(Leaf& leaf, ItemPointerData place, TransactionId writer) {
  go_stale();
  if (idle_key_) {
    LockRelease(&*idle_key_, ExclusiveLock, false);
    --keys_locked;
    idle_key_.reset();
  }
  XactLockTableWait(writer, leaf.relation(), &place, XLTW_Lock);
}

void Claim::lock_row(Leaf& leaf, ItemPointerData place) {
  CHECK_FOR_INTERRUPTS();
  TM_FailureData failure;
  // Without valid time no row is split, so ordinary foreign keys need not wait, as they do not for an UPDATE.
  const LockTupleMode mode = leaf.layout().valid_type != nullptr ? LockTupleExclusive : LockTupleNoKeyExclusive;
  const auto lock = [&](LockWaitPolicy policy) {
    return table_tuple_lock(leaf.relation(), &place, GetActiveSnapshot(), leaf.stored(), GetCurrentCommandId(true),
                            mode, policy, 0, &failure);
  };
  TM_Result result = lock(LockWaitSkip);
  if (result == TM_WouldBlock) {
    const TransactionId holder = holder_of(leaf.stored(), failure);
    ExecClearTuple(leaf.stored());
    if (idle_key_ && TransactionIdIsValid(holder)) return wait_for(leaf, place, holder);
    go_stale();
    result = lock(LockWaitBlock);
  }
  if (result == TM_Updated || result == TM_Deleted) {
    require_read_committed();
    go_stale();
  } else {
    idle_key_.reset();
  }
}

bool Claim::is_newcomer(const Leaf& leaf, TupleTableSlot* row) {
  return !table_tuple_satisfies_snapshot(leaf.relation(), row, GetActiveSnapshot()) && !is_own_row(row);
}

void Claim::meet_newcomer(Leaf& leaf, ItemPointerData place, TransactionId writer) {
  if (TransactionIdIsValid(writer)) return wait_for(leaf, place, writer);
  require_read_committed();
  go_stale();
}

}  // namespace bitemporal::pg::table
