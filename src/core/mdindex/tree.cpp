#include "core/mdindex/tree.hpp"

#include "core/mdindex/curve.hpp"
#include "core/mdindex/page_writer.hpp"

namespace bitemporal::mdindex {
namespace {

bool same_place(const Shape& shape, const Word* a, const Word* b) { return std::equal(a, a + shape.place_words(), b); }

}  // namespace

Node Tree::root(Lock mode) const {
  const Node node(shape, storage.lock(kRootBlock, mode));
  if (node.level() == 0 || !same_place(shape, node.low(), kFirstPlace.data()) ||
      !same_place(shape, node.high(), kLastPlace.data()) || !node.box().equals(shape, Box::everything(shape))) {
    damaged(kRootBlock, "is not a root");
  }
  return node;
}

Node Tree::child(const Node& parent, int slot, Lock mode) const {
  if (parent.child(slot) == parent.block()) damaged(parent.block(), "links to itself");
  return as_child(parent, slot, storage.lock(parent.child(slot), mode));
}

Node Tree::as_child(const Node& parent, int slot, LockedPage page) const {
  const Node node(shape, page);
  if (node.level() != parent.level() - 1 || !same_place(shape, node.low(), parent.child_low(slot)) ||
      !same_place(shape, node.high(), parent.child_high(slot)) || !node.box().equals(shape, parent.child_box(slot))) {
    damaged(node.block(), "is not the page that its parent describes");
  }
  return node;
}

std::optional<Node> Tree::descend(const Word* place, int level, Lock mode) const {
  Node node = root(Lock::kShared);
  if (node.level() == level && mode != Lock::kShared) {
    unlock(node);
    node = root(mode);
  }
  if (node.level() < level) {
    unlock(node);
    return std::nullopt;
  }
  while (node.level() > level) {
    const Node next = child(node, node.find_child(place), node.level() - 1 == level ? mode : Lock::kShared);
    unlock(node);
    node = next;
  }
  return node;
}

Node Tree::leaf(const Word* place, Lock mode) const {
  const std::optional<Node> node = descend(place, 0, mode);
  if (!node) damaged(kRootBlock, "has no leaves");
  return *node;
}

void Tree::set_box(const Node& parent, int slot, const Node& child, BoxView box) const {
  const int bytes = 8 * shape.box_words();
  const Patch link{static_cast<int>(8 * (parent.child_box(slot).words() - parent.words())), bytes, box.words()};
  const Patch own{8 * child.layout().box, bytes, box.words()};
  storage.commit({{parent.page, gap_of(parent), nullptr, {&link, 1}}, {child.page, gap_of(child), nullptr, {&own, 1}}});
}

Words Tree::copy_place(const Word* place) const {
  Words copy{};
  std::copy_n(place, shape.place_words(), copy.begin());
  return copy;
}

bool Tree::is_end(const Words& place) const { return !precedes(shape, place.data(), kLastPlace.data()); }

void mark_dead(const Tree& tree, LockedPage page, std::span<const Sighting> sightings) {
  const Node node(tree.shape, page);
  const LeafView leaf(node);
  const Column addresses = leaf.column(tree.shape.address());
  const Word* old_marks = node.words() + node.layout().dead;
  Buffer<Word> marks(old_marks, node.words() + node.layout().records);
  for (const auto [slot, address] : sightings) {
    if (slot < leaf.count() && addresses[slot] == address) marks[slot / 64] |= Word{1} << (slot % 64);
  }
  const auto first = std::mismatch(marks.begin(), marks.end(), old_marks).first - marks.begin();
  auto end = std::ssize(marks);
  while (end > first && marks[end - 1] == old_marks[end - 1]) --end;
  if (first == end) return;
  const Patch patch{static_cast<int>(8 * (node.layout().dead + first)), static_cast<int>(8 * (end - first)),
                    &marks[first]};
  tree.storage.commit({{page, gap_of(node), nullptr, {&patch, 1}}});
}

}  // namespace bitemporal::mdindex
