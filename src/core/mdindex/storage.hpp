// Where a tree's pages live: the server's buffers, or a test's memory.
#pragma once

#include <initializer_list>

#include "core/mdindex/page.hpp"

namespace bitemporal::mdindex {

enum class Lock {
  kShared,
  kExclusive,
  kAlone,        // exclusive, once no scan still uses entries that it took from the page
  kAloneIfFree,  // the same, or no lock at all if that means waiting
};

// A locked page. `words` is null if kAloneIfFree failed.
struct LockedPage {
  BlockId block;
  const Word* words;
  int handle;  // the storage's own
};

struct Patch {
  int offset;
  int length;
  const void* bytes;
};

// The unused middle of a page, in bytes. Its content is neither kept nor logged.
struct Gap {
  int start;
  int end;
};

// New content for an exclusively locked page: a whole image, or else patches.
struct Change {
  LockedPage page;
  Gap gap;
  const Word* image;
  std::span<const Patch> patches;
};

// Any call may throw. The caller then leaves its locks to the storage's owner.
class Storage {
 public:
  virtual LockedPage lock(BlockId block, Lock mode) = 0;
  virtual void unlock(LockedPage page) = 0;

  // An unused page, locked exclusively. It waits for no page's lock. The first page of an empty storage is the root.
  virtual LockedPage allocate() = 0;

  // Changes up to three pages so that a crash keeps all changes or none. Parents come before their children.
  virtual void commit(std::initializer_list<Change> changes) = 0;

  // For serializable transactions: a scan relies on a page, an entry is about to join a leaf, and those who relied on
  // one page now rely on another too.
  virtual void note_read(BlockId /*block*/) {}
  virtual void note_insert(BlockId /*block*/) {}
  virtual void share_readers(BlockId /*from*/, BlockId /*to*/) {}

  // Called between the pages of a long job, with no lock held.
  virtual void pause() { host::check_interrupts(); }

 protected:
  ~Storage() = default;
};

}  // namespace bitemporal::mdindex
