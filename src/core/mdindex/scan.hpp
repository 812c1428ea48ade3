// Finds the entries that match a query, a leaf at a time, and holds no lock in between.
//
// What remains to be read is a list of ranges of places, each with the page that held it when its parent was read.
// If that page has since been split, merged or reused, its fences say so, and the range is sought from the root again.
// Since the ranges never overlap, an entry that is there throughout is found exactly once.
#pragma once

#include "core/mdindex/query.hpp"
#include "core/mdindex/tree.hpp"

namespace bitemporal::mdindex {

class Scan {
 public:
  struct Options {
    bool skip_dead;
    bool want_entries;
  };

  explicit Scan(const Tree& tree) : tree_(tree), query_(tree.shape), entries_(tree.shape) {}

  void start(const Query& query, Options options);

  // Moves to the next leaf with matches, and returns it locked. The caller unlocks it.
  std::optional<LockedPage> next();

  // The matches of that leaf, which stay when it is unlocked.
  int count() const { return count_; }
  Sighting sighting(int index) const { return {slots_[index], addresses_[index]}; }
  Entry entry(int index) const { return entries_[index]; }  // if they were wanted

 private:
  static constexpr int kAnyLevel = kFreeLevel;

  void push(BlockId block, int level, const Word* low, const Word* high);
  Node pop();
  void push_children(const Node& node);
  void collect(const Node& node);

  Tree tree_;
  Query query_;
  Options options_{};
  Buffer<Word> pending_;  // a stack of (block and level, low, high)
  Words low_;             // the range being read
  Words high_;
  int count_ = 0;
  Buffer<Slot> slots_;
  Buffer<Word> addresses_;
  Entries entries_;
};

}  // namespace bitemporal::mdindex
