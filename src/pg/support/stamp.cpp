// Stamps come from one ledger for the whole server, in dynamic shared memory that its first user creates.
// A restart empties it. The only writers that outlive one are prepared transactions, so each of those carries its
// stamp in the tag of a lock, which the server restores with it.
#include "pg/support/stamp.hpp"

#include <new>

#include "core/table/ledger.hpp"
#include "pg/support/startup.hpp"

extern "C" {
#include "access/parallel.h"
#include "access/transam.h"
#include "access/twophase.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "storage/dsm.h"
#include "storage/lock.h"
#include "storage/lwlock.h"
#include "storage/procarray.h"
#include "storage/shmem.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

using table::Ledger;
using table::Xid;

// Small enough for the shared memory that the server keeps spare.
struct Anchor {
  LWLock lock;
  dsm_handle segment;
  Xid created_at;  // the next transaction ID when the ledger was made
};

constexpr uint16 kPreparedStampMark = 0x4254;

Anchor* anchor = nullptr;
Ledger* ledger = nullptr;

std::optional<TimestampTz> stamp;
bool stamp_is_shared = false;  // more than one caller has it

Xid next_xid() { return U64FromFullTransactionId(ReadNextFullTransactionId()); }

// A transaction ID in use, with its epoch. `next` was read after the ID was.
Xid widen(TransactionId xid, Xid next) { return next - static_cast<TransactionId>(next - xid); }

bool has_ended(Xid xid, Xid next) {
  return next - xid > PG_INT32_MAX || !TransactionIdIsInProgress(static_cast<TransactionId>(xid));
}

void leave_stamp_in_lock(TimestampTz value) {
  const auto bits = static_cast<uint64>(value);
  const LOCKTAG tag{GetTopTransactionId(),     static_cast<uint32>(bits >> 32),
                    static_cast<uint32>(bits), kPreparedStampMark,
                    LOCKTAG_USERLOCK,          USER_LOCKMETHOD};
  LockAcquire(&tag, ShareLock, false, false);
}

void restore_stamps_from_locks(Ledger* into) {
  const LockData* locks = GetLockStatusData();
  const Xid next = next_xid();
  for (int i = 0; i < locks->nelements; ++i) {
    const LOCKTAG& tag = locks->locks[i].locktag;
    if (tag.locktag_type != LOCKTAG_USERLOCK || tag.locktag_field4 != kPreparedStampMark) continue;
    const uint64 bits = (uint64{tag.locktag_field2} << 32) | tag.locktag_field3;
    into->restore(widen(tag.locktag_field1, next), static_cast<Tick>(bits));
  }
}

dsm_segment* create_ledger() {
  const std::size_t max_open = MaxBackends + max_prepared_xacts;
  dsm_segment* segment = dsm_create(Ledger::bytes(max_open), 0);
  restore_stamps_from_locks(new (dsm_segment_address(segment)) Ledger(max_open));
  dsm_pin_segment(segment);
  anchor->created_at = next_xid();
  anchor->segment = dsm_segment_handle(segment);
  return segment;
}

void find_anchor() {
  bool found = false;
  LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
  anchor = static_cast<Anchor*>(ShmemInitStruct("bitemporal stamps 1", sizeof(Anchor), &found));
  if (!found) {
    LWLockInitialize(&anchor->lock, LWLockNewTrancheId());
    anchor->segment = DSM_HANDLE_INVALID;
  }
  LWLockRelease(AddinShmemInitLock);
  LWLockRegisterTranche(anchor->lock.tranche, "BitemporalStamps");
}

void lock_ledger() {
  if (anchor == nullptr) find_anchor();
  LWLockAcquire(&anchor->lock, LW_EXCLUSIVE);
  if (ledger != nullptr) return;
  dsm_segment* segment = anchor->segment == DSM_HANDLE_INVALID ? create_ledger() : dsm_attach(anchor->segment);
  if (segment == nullptr) elog(ERROR, "could not attach to the ledger of stamps");
  dsm_pin_mapping(segment);
  ledger = static_cast<Ledger*>(dsm_segment_address(segment));
}

void unlock_ledger() { LWLockRelease(&anchor->lock); }

TimestampTz issue_stamp() {
  // A worker would read the clock for itself, and the leader cannot take a transaction ID.
  if (IsParallelWorker() || (IsInParallelMode() && !TransactionIdIsValid(GetTopTransactionIdIfAny()))) {
    ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
            errmsg("cannot read the transaction's stamp during a parallel operation"),
            errhint("Pass bitemporal_now() as an argument, or mark the function that calls it PARALLEL UNSAFE."));
  }
  if (RecoveryInProgress()) return GetCurrentTimestamp();
  const Xid xid = U64FromFullTransactionId(GetTopFullTransactionId());
  lock_ledger();
  if (ledger->wants_sweep()) {
    const Xid next = next_xid();
    ledger->sweep([&](Xid writer) { return has_ended(writer, next); }, next_xid);
  }
  const TimestampTz issued = ledger->issue(xid, MyDatabaseId, GetCurrentTimestamp());
  unlock_ledger();
  return issued;
}

// A transaction that was prepared before a restart, and committed before the ledger was made, left no stamp behind.
bool may_miss_a_writer(Snapshot snapshot, Xid next) {
  if (max_prepared_xacts == 0 || widen(snapshot->xmax, next) > anchor->created_at) return false;
  return std::any_of(snapshot->xip, snapshot->xip + snapshot->xcnt, [&](TransactionId xid) {
    return !ledger->lists(widen(xid, next)) && !TransactionIdIsInProgress(xid) && TransactionIdDidCommit(xid);
  });
}

void at_transaction_event(XactEvent event, void* /*argument*/) {
  if (event == XACT_EVENT_PRE_PREPARE && stamp) leave_stamp_in_lock(*stamp);
  if (event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE) stamp.reset();
}

const AtStartup kCallback([] { RegisterXactCallback(at_transaction_event, nullptr); });

}  // namespace

TimestampTz transaction_stamp() {
  stamp_is_shared = stamp.has_value();
  if (!stamp) stamp = issue_stamp();
  return *stamp;
}

std::optional<TimestampTz> fixed_stamp() {
  stamp_is_shared = true;
  return stamp;
}

void withdraw_stamp(TimestampTz withdrawn) {
  if (stamp != withdrawn || stamp_is_shared) return;
  lock_ledger();
  stamp = ledger->reissue(U64FromFullTransactionId(GetTopFullTransactionId()), GetCurrentTimestamp());
  unlock_ledger();
}

TimestampTz settled_instant(Snapshot snapshot) {
  if (snapshot->takenDuringRecovery) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("a standby cannot tell which instants are settled"),
            errdetail("Only the primary knows the stamps of its open transactions."),
            errhint("Call bitemporal_settled() on the primary, then pg_current_wal_insert_lsn(), and use the instant "
                    "here once pg_last_wal_replay_lsn() has reached that position."));
  }
  lock_ledger();
  const Xid next = next_xid();
  const Xid oldest = widen(snapshot->xmin, next);
  const bool is_unsure = may_miss_a_writer(snapshot, next);
  const TimestampTz instant = ledger->settled(
      MyDatabaseId, GetCurrentTimestamp(), widen(snapshot->xmax, next),
      [&](Xid xid) { return xid >= oldest && XidInMVCCSnapshot(static_cast<TransactionId>(xid), snapshot); });
  unlock_ledger();
  if (is_unsure) {
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("could not tell which instants are settled for this snapshot"),
            errdetail("It does not see a transaction that may have been prepared before the server started."),
            errhint("Retry the transaction."));
  }
  return stamp ? std::min(instant, *stamp - 1) : instant;
}

}  // namespace bitemporal::pg
