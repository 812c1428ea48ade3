// The tree, and what can be done to it. These hold after every commit, so a crash needs no repair:
//
//  1. The pages of each level divide all places among them. The root is block 0, and never a leaf.
//  2. A link and the page that it leads to state the same fences and the same box.
//  3. A page's box covers its entries, or its links' boxes.
//
// Locks are taken from parent to child, and from left to right.
#pragma once

#include <functional>
#include <optional>

#include "core/mdindex/storage.hpp"

namespace bitemporal::mdindex {

// A locked page that is in use.
struct Node : PageView {
  Node(const Shape& shape, LockedPage locked) : PageView(shape, locked.words, locked.block), page(locked) {}

  LockedPage page;
};

struct Tree {
  const Shape& shape;
  Storage& storage;

  Node root(Lock mode) const;

  // Follows a link of a locked directory, and verifies that the page is the one described.
  Node child(const Node& parent, int slot, Lock mode) const;
  Node as_child(const Node& parent, int slot, LockedPage page) const;

  // The page of that level that holds a place; nothing if the tree is not so high. Each parent stays locked until its
  // child is, so the way down cannot go stale.
  std::optional<Node> descend(const Word* place, int level, Lock mode) const;
  Node leaf(const Word* place, Lock mode) const;

  // Changes the box of a page and of its link. Both are locked exclusively.
  void set_box(const Node& parent, int slot, const Node& child, BoxView box) const;

  void unlock(const Node& node) const { storage.unlock(node.page); }
  Words copy_place(const Word* place) const;
  bool is_end(const Words& place) const;
};

// Requires a payload of at most shape.max_payload() bytes.
void insert(const Tree& tree, Entry entry);

// An entry as a scan met it.
struct Sighting {
  Slot slot;
  Word address;
};

// Marks entries of a locked leaf as dead, so that scans may skip them. Any that have moved since are left alone.
void mark_dead(const Tree& tree, LockedPage page, std::span<const Sighting> sightings);

struct Removal {
  std::uint64_t removed = 0;
  std::uint64_t kept = 0;
};

// Given the addresses in a leaf, appends the slots of those that are still alive.
using Survivors = std::function<void(std::span<const Word> addresses, Buffer<Slot>& alive)>;

// Asks about every entry that is there throughout, exactly once, and removes those that are dead. When it returns,
// no scan that holds its page still has one of them in hand. Only one remove() or compact() may run at a time.
Removal remove(const Tree& tree, const Survivors& survivors);

// Merges thin neighbours, shrinks boxes and lowers the root. Returns the number of pages that it freed.
std::uint64_t compact(const Tree& tree);

struct Census {
  int levels = 0;
  std::uint64_t directories = 0;
  std::uint64_t leaves = 0;
  std::uint64_t entries = 0;
  std::uint64_t dead_entries = 0;
  std::uint64_t leaf_bytes = 0;  // in use
};

// Verifies the three invariants and counts, while others may write.
Census verify(const Tree& tree);

// Whether the tree has exactly this entry.
bool contains(const Tree& tree, Entry entry);

}  // namespace bitemporal::mdindex
