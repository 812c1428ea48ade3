#include "core/mdindex/curve.hpp"
#include "core/mdindex/tree.hpp"

namespace bitemporal::mdindex {
namespace {

void verify_directory(const Node& node, Census& census) {
  const Shape& shape = node.shape();
  if (!std::equal(node.low(), node.low() + shape.place_words(), node.link(0) + 1)) {
    damaged(node.block(), "does not begin where its first link does");
  }
  for (int slot = 0; slot < node.count(); ++slot) {
    if (!precedes(shape, node.child_low(slot), node.child_high(slot))) damaged(node.block(), "has links out of order");
  }
  ++census.directories;
}

void verify_leaf(const Node& node, Census& census) {
  const LeafView leaf(node);
  Entries entries(node.shape());
  leaf.read_all(entries);
  for (int slot = 0; slot < leaf.count(); ++slot) {
    const Word* place = entries.words(slot);
    if (precedes(node.shape(), place, node.low()) || !precedes(node.shape(), place, node.high())) {
      damaged(node.block(), "has an entry outside its fences");
    }
    census.dead_entries += leaf.dead(slot) ? 1 : 0;
  }
  ++census.leaves;
  census.entries += leaf.count();
  census.leaf_bytes += node.used_bytes();
}

// The way down to each page checks it against its link. Returns false if the tree has no such level.
bool verify_level(const Tree& tree, int level, Census& census) {
  for (Words place{}; !tree.is_end(place);) {
    tree.storage.pause();
    const std::optional<Node> node = tree.descend(place.data(), level, Lock::kShared);
    if (!node) return false;
    level == 0 ? verify_leaf(*node, census) : verify_directory(*node, census);
    if (!node->box().covers(tree.shape, node->tight_box())) damaged(node->block(), "has an entry outside its box");
    place = tree.copy_place(node->high());
    tree.unlock(*node);
  }
  return true;
}

}  // namespace

Census verify(const Tree& tree) {
  Census census;
  while (verify_level(tree, census.levels, census)) ++census.levels;
  return census;
}

bool contains(const Tree& tree, Entry entry) {
  const Node node = tree.leaf(entry.words, Lock::kShared);
  const LeafView leaf(node);
  const Column addresses = leaf.column(tree.shape.address());
  const Word address = entry.words[tree.shape.address()];
  bool found = false;
  for (int slot = 0; slot < leaf.count() && !found; ++slot) {
    if (addresses[slot] != address) continue;
    Words words;
    leaf.read(slot, words.data());
    found = std::equal(entry.words, entry.words + tree.shape.words(), words.begin()) &&
            std::ranges::equal(entry.payload, leaf.payload(slot));
  }
  tree.unlock(node);
  return found;
}

}  // namespace bitemporal::mdindex
