// Pages in memory, with hooks at the moments when another session could run, and when the server could crash.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <stdexcept>
#include <vector>

#include "core/mdindex/storage.hpp"

namespace bitemporal::mdindex {

class MemoryStorage final : public Storage {
 public:
  // Thrown where the server would wait for a scan.
  struct WouldWait {};

  explicit MemoryStorage(const Shape& shape) : page_bytes_(shape.page_bytes) {}

  std::vector<std::vector<Word>> pages;
  std::map<BlockId, Lock> locks;
  std::set<BlockId> pinned;
  std::set<BlockId> read;  // the pages on which one serializable reader relies
  bool conflicted = false;
  std::function<void()> while_unlocked = [] {};
  std::function<void()> after_commit = [] {};

  LockedPage lock(BlockId block, Lock mode) override {
    if (locks.empty()) while_unlocked();
    if (block >= pages.size()) damaged(block, "does not exist");
    if (mode == Lock::kAloneIfFree && (pinned.contains(block) || locks.contains(block))) return {block, nullptr, 0};
    if (mode == Lock::kAlone && !locks.empty()) throw std::logic_error("waits for scans while it holds a lock");
    if (mode == Lock::kAlone && pinned.contains(block)) throw WouldWait();
    if (!locks.emplace(block, mode).second) throw std::logic_error("deadlocks with itself");
    return {block, pages[block].data(), 0};
  }

  void unlock(LockedPage page) override {
    if (locks.erase(page.block) == 0) throw std::logic_error("unlocks what it has not locked");
  }

  // A freed page is reused at once.
  LockedPage allocate() override {
    BlockId block = 1;
    while (block < pages.size() && (locks.contains(block) || !is_free(pages[block].data()))) ++block;
    if (block >= pages.size()) {
      block = pages.size();
      pages.emplace_back(page_bytes_ / 8);
    }
    locks.emplace(block, Lock::kExclusive);
    return {block, pages[block].data(), 0};
  }

  void commit(std::initializer_list<Change> changes) override {
    for (const Change& change : changes) {
      if (locks.at(change.page.block) == Lock::kShared) throw std::logic_error("writes under a shared lock");
      char* page = reinterpret_cast<char*>(pages[change.page.block].data());
      if (change.image != nullptr) std::memcpy(page, change.image, page_bytes_);
      for (const Patch& patch : change.patches) std::memcpy(page + patch.offset, patch.bytes, patch.length);
      std::memset(page + change.gap.start, 0xAB, change.gap.end - change.gap.start);
    }
    after_commit();
  }

  void note_read(BlockId block) override { read.insert(block); }
  void note_insert(BlockId block) override { conflicted |= read.contains(block); }
  void share_readers(BlockId from, BlockId to) override {
    if (read.contains(from)) read.insert(to);
  }

 private:
  int page_bytes_;
};

}  // namespace bitemporal::mdindex
