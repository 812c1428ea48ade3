// A tree's pages in the server's buffers, with generic WAL. The core's part of a page follows the server's header.
#pragma once

#include "core/mdindex/storage.hpp"
#include "pg/mdindex/access_method.hpp"

extern "C" {
#include "storage/bufmgr.h"
}

namespace bitemporal::mdindex {

class Buffers final : public Storage {
 public:
  struct Options {
    ForkNumber fork = MAIN_FORKNUM;
    bool building = false;  // nothing is logged or reused; the builder logs all pages at the end
    BufferAccessStrategy ring = nullptr;
    Snapshot snapshot = nullptr;  // of a scan
  };

  Buffers(Relation index, Options options);

  void set_snapshot(Snapshot snapshot) { options_.snapshot = snapshot; }

  // A page whose buffer the caller has pinned and locked.
  static LockedPage page_in(::Buffer buffer);

  LockedPage lock(BlockId block, Lock mode) override;
  void unlock(LockedPage page) override { UnlockReleaseBuffer(page.handle); }
  LockedPage allocate() override;
  void commit(std::initializer_list<Change> changes) override;
  void note_read(BlockId block) override;
  void note_insert(BlockId block) override;
  void share_readers(BlockId from, BlockId to) override;
  void pause() override;

 private:
  ::Buffer read(BlockId block, ReadBufferMode mode = RBM_NORMAL) const;
  bool exists(BlockId block);
  ::Buffer reuse();
  ::Buffer extend() const;

  Relation index_;
  Options options_;
  BlockNumber known_blocks_;
};

}  // namespace bitemporal::mdindex
