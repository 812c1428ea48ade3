#include "pg/mdindex/buffers.hpp"

#include "pg/mdindex/columns.hpp"

extern "C" {
#include "access/generic_xlog.h"
#include "access/xact.h"
#include "access/xloginsert.h"
#include "commands/vacuum.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
}

namespace bitemporal::mdindex {
namespace {

constexpr int kBody = MAXALIGN(SizeOfPageHeaderData);

// GenericXLogFinish finds what changed by comparing whole pages, which would be most of the cost of an insert.
// For the versions whose form of the record is known here, patches are written straight into it.
constexpr bool kGenericRecordIsKnown = PG_VERSION_NUM < 190000;

void apply(const Change& change, char* page) {
  if (change.image != nullptr) {
    const char* image = reinterpret_cast<const char*>(change.image);
    PageInit(page, BLCKSZ, 0);
    std::memcpy(page + kBody, image, change.gap.start);
    std::memcpy(page + kBody + change.gap.end, image + change.gap.end, BLCKSZ - kBody - change.gap.end);
  }
  for (const Patch& patch : change.patches) std::memcpy(page + kBody + patch.offset, patch.bytes, patch.length);
  reinterpret_cast<PageHeader>(page)->pd_lower = kBody + change.gap.start;
  reinterpret_cast<PageHeader>(page)->pd_upper = kBody + change.gap.end;
}

void commit_through_copies(Relation index, std::initializer_list<Change> changes) {
  GenericXLogState* record = GenericXLogStart(index);
  for (const Change& change : changes) {
    const int flags = change.image != nullptr ? GENERIC_XLOG_FULL_IMAGE : 0;
    apply(change, GenericXLogRegisterBuffer(record, change.page.handle, flags));
  }
  GenericXLogFinish(record);
}

// A page's part of a generic record is a list of fragments: offset, length, bytes.
class Fragments {
 public:
  void add(const char* page, int offset, int length) {
    const std::array<OffsetNumber, 2> header{static_cast<OffsetNumber>(offset), static_cast<OffsetNumber>(length)};
    std::memcpy(&bytes_[end_], header.data(), sizeof header);
    std::memcpy(&bytes_[end_ + sizeof header], page + offset, length);
    end_ += sizeof header + length;
  }

  void register_for(uint8 block_id) {
    XLogRegisterBufData(block_id, &bytes_[start_], static_cast<int>(end_ - start_));
    start_ = end_;
  }

 private:
  std::array<char, BLCKSZ> bytes_;  // more than an entry, or two boxes
  std::size_t start_ = 0;
  std::size_t end_ = 0;
};

void log_patches(std::initializer_list<Change> changes) {
  Fragments fragments;
  uint8 block_id = 0;
  XLogBeginInsert();
  for (const Change& change : changes) {
    const char* page = BufferGetPage(change.page.handle);
    fragments.add(page, offsetof(PageHeaderData, pd_lower), 2 * sizeof(LocationIndex));
    for (const Patch& patch : change.patches) fragments.add(page, kBody + patch.offset, patch.length);
    XLogRegisterBuffer(block_id, change.page.handle, REGBUF_STANDARD);
    fragments.register_for(block_id++);
  }
  const XLogRecPtr position = XLogInsert(RM_GENERIC_ID, 0);
  for (const Change& change : changes) PageSetLSN(BufferGetPage(change.page.handle), position);
}

void commit_in_place(std::initializer_list<Change> changes, bool logged) {
  START_CRIT_SECTION();
  for (const Change& change : changes) {
    apply(change, BufferGetPage(change.page.handle));
    MarkBufferDirty(change.page.handle);
  }
  if (logged) log_patches(changes);
  END_CRIT_SECTION();
}

// The server itself reports a bad checksum or page header, naming only the file.
void advise_reindex(void* index) {
  if (geterrcode() != ERRCODE_DATA_CORRUPTED) return;
  errhint("Please REINDEX it.");
  errcontext("reading index \"%s\"", RelationGetRelationName(static_cast<Relation>(index)));
}

}  // namespace

Buffers::Buffers(Relation index, Options options)
    : index_(index),
      options_(options),
      known_blocks_(index->rd_amcache != nullptr ? static_cast<Cache*>(index->rd_amcache)->known_blocks : 0) {}

LockedPage Buffers::page_in(::Buffer buffer) {
  return {BufferGetBlockNumber(buffer), reinterpret_cast<const Word*>(BufferGetPage(buffer) + kBody), buffer};
}

::Buffer Buffers::read(BlockId block, ReadBufferMode mode) const {
  ErrorContextCallback context{error_context_stack, advise_reindex, index_};
  error_context_stack = &context;
  const ::Buffer buffer = ReadBufferExtended(index_, options_.fork, block, mode, options_.ring);
  error_context_stack = context.previous;
  return buffer;
}

// The file never shrinks, so its size is asked for only when a link points beyond what is known.
bool Buffers::exists(BlockId block) {
  if (block >= known_blocks_ && !options_.building) {
    known_blocks_ = pg::call([&] { return RelationGetNumberOfBlocks(index_); });
    if (index_->rd_amcache != nullptr) static_cast<Cache*>(index_->rd_amcache)->known_blocks = known_blocks_;
  }
  return block < known_blocks_ || options_.building;
}

LockedPage Buffers::lock(BlockId block, Lock mode) {
  if (!exists(block)) damaged(block, "is needed, but lies beyond the end of the file");
  return pg::call([&] {
    const ::Buffer buffer = read(block);
    if (mode == Lock::kAlone) {
      LockBufferForCleanup(buffer);
    } else if (mode != Lock::kAloneIfFree) {
      LockBuffer(buffer, mode == Lock::kShared ? BUFFER_LOCK_SHARE : BUFFER_LOCK_EXCLUSIVE);
    } else if (!ConditionalLockBufferForCleanup(buffer)) {
      ReleaseBuffer(buffer);
      return LockedPage{block, nullptr, InvalidBuffer};
    }
#if PG_VERSION_NUM < 170000
    TestForOldSnapshot(options_.snapshot, index_, BufferGetPage(buffer));
#endif
    return page_in(buffer);
  });
}

// The free space map is only a hint, and the caller holds locks: a page that is busy or in use is passed over.
::Buffer Buffers::reuse() {
  for (BlockNumber block; (block = GetFreeIndexPage(index_)) != InvalidBlockNumber;) {
    if (!exists(block)) continue;
    const ::Buffer buffer = read(block);
    if (ConditionalLockBuffer(buffer)) {
      if (is_free(page_in(buffer).words)) return buffer;
      LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    }
    ReleaseBuffer(buffer);
  }
  return InvalidBuffer;
}

// After a crash the free space map may name pages beyond the end of the file. So a new page is locked before anyone
// else can read it, or reuse() could hand it out a second time.
::Buffer Buffers::extend() const {
  const bool shared = !options_.building && !RELATION_IS_LOCAL(index_);
  if (shared) LockRelationForExtension(index_, ExclusiveLock);
  const ::Buffer buffer = read(P_NEW, RBM_ZERO_AND_LOCK);
  if (shared) UnlockRelationForExtension(index_, ExclusiveLock);
  return buffer;
}

LockedPage Buffers::allocate() {
  return pg::call([&] {
    const ::Buffer reused = options_.building ? InvalidBuffer : reuse();
    return page_in(reused != InvalidBuffer ? reused : extend());
  });
}

void Buffers::commit(std::initializer_list<Change> changes) {
  pg::call([&] {
    const bool logged = !options_.building && RelationNeedsWAL(index_);
    const bool patches_only = std::ranges::all_of(changes, [](const Change& change) { return !change.image; });
    if (!logged || (patches_only && kGenericRecordIsKnown)) return commit_in_place(changes, logged);
    commit_through_copies(index_, changes);
  });
}

void Buffers::note_read(BlockId block) {
  if (!IsolationIsSerializable() || options_.snapshot == nullptr) return;
  pg::call([&] { PredicateLockPage(index_, block, options_.snapshot); });
}

void Buffers::note_insert(BlockId block) {
  if (IsolationIsSerializable()) pg::call([&] { CheckForSerializableConflictIn(index_, nullptr, block); });
}

void Buffers::share_readers(BlockId from, BlockId to) {
  pg::call([&] { PredicateLockPageSplit(index_, from, to); });
}

void Buffers::pause() {
#if PG_VERSION_NUM >= 180000
  pg::call([] { vacuum_delay_point(false); });
#else
  pg::call([] { vacuum_delay_point(); });
#endif
}

}  // namespace bitemporal::mdindex
