// Both passes go through a level in the order of places, and find each page from the root. A split moves entries
// to the right only, and nothing else moves them meanwhile, so none is missed or met twice.
#include "core/mdindex/page_writer.hpp"
#include "core/mdindex/tree.hpp"

namespace bitemporal::mdindex {
namespace {

// Neighbours are merged if the result is at most so full, which leaves room for inserts before the next split.
constexpr int kMergedPercent = 75;

// Waiting for scans may take long, so it is done with no other lock.
Node leaf_alone(const Tree& tree, const Words& low) {
  const Node found = tree.leaf(low.data(), Lock::kShared);
  tree.unlock(found);
  const Node leaf(tree.shape, tree.storage.lock(found.block(), Lock::kAlone));
  if (tree.copy_place(leaf.low()) != low) damaged(leaf.block(), "does not begin where the leaf before it ends");
  return leaf;
}

class Compactor {
 public:
  explicit Compactor(const Tree& tree) : tree_(tree), shape_(tree.shape) {}

  std::uint64_t run() {
    // Only children of one parent can merge, so merged directories give the levels below a new chance.
    // A round for each level is enough for that; writers could keep giving cause for more.
    for (int round = 1;; ++round) {
      sweep(0);
      const std::uint64_t before = freed_;
      int level = 1;
      while (sweep(level)) ++level;
      if (freed_ == before || round >= level) break;
    }
    while (lower_root()) ++freed_;
    return freed_;
  }

 private:
  // What a look under a shared lock tells. It may be out of date by the time that it is acted on.
  struct Glance {
    Words high;
    int content_bytes;
    bool loose;
  };

  std::optional<Glance> glance(const Words& place, int level) const {
    const std::optional<Node> node = tree_.descend(place.data(), level, Lock::kShared);
    if (!node) return std::nullopt;
    std::optional<Glance> seen;
    if (node->block() != kRootBlock) {
      const int overhead = 8 * (level == 0 ? node->layout().records : node->layout().body);
      const bool bare = node->count() == (level == 0 ? 0 : 1);
      seen = {tree_.copy_place(node->high()), bare ? 0 : node->used_bytes() - overhead,
              !node->box().equals(shape_, node->tight_box())};
    }
    tree_.unlock(*node);
    return seen;
  }

  // Returns false if no such level lies below the root.
  bool sweep(int level) {
    std::optional<int> left_bytes;
    for (Words place{}; !tree_.is_end(place);) {
      tree_.storage.pause();
      const std::optional<Glance> seen = glance(place, level);
      if (!seen) return false;
      const bool thin = left_bytes && (*left_bytes == 0 || seen->content_bytes == 0 ||
                                       100 * (*left_bytes + seen->content_bytes) <= kMergedPercent * shape_.page_bytes);
      const bool merged = (thin || seen->loose) && tidy(place, level, thin);
      left_bytes = seen->content_bytes + (merged ? left_bytes.value_or(0) : 0);
      place = seen->high;
    }
    return true;
  }

  // Merges the page into its left neighbour and returns true, or shrinks its box.
  bool tidy(const Words& place, int level, bool thin) {
    const std::optional<Node> parent = tree_.descend(place.data(), level + 1, Lock::kExclusive);
    if (!parent) return false;
    const int slot = parent->find_child(place.data());
    const bool merged = thin && slot > 0 && merge(*parent, slot);
    if (!merged) {
      const Node child = tree_.child(*parent, slot, Lock::kExclusive);
      const Box tight = child.tight_box();
      if (!child.box().equals(shape_, tight)) tree_.set_box(*parent, slot, child, tight);
      tree_.unlock(child);
    }
    tree_.unlock(*parent);
    return merged;
  }

  // The right page must be free of scans: a later vacuum would not find the page on which they wait.
  bool merge(const Node& parent, int slot) {
    const Node left = tree_.child(parent, slot - 1, Lock::kExclusive);
    const LockedPage page = tree_.storage.lock(parent.child(slot), Lock::kAloneIfFree);
    bool merged = false;
    if (page.words != nullptr) {
      const Node right = tree_.as_child(parent, slot, page);
      Image both(shape_);
      merged = left.level() == 0 ? join_leaves(left, right, both) : join_directories(left, right, both);
      if (merged) replace(parent, slot, left, right, both);
      tree_.unlock(right);
    }
    tree_.unlock(left);
    return merged;
  }

  bool join_leaves(const Node& left, const Node& right, Image& both) const {
    Entries entries(shape_);
    LeafView(left).read_all(entries);
    LeafView(right).read_all(entries);
    const int percent = left.count() == 0 || right.count() == 0 ? 100 : kMergedPercent;
    if (!Frame(shape_, entries, 0, entries.size()).fits(percent)) return false;
    both.write_leaf({left.low(), right.high()}, entries, 0, entries.size());
    return true;
  }

  bool join_directories(const Node& left, const Node& right, Image& both) const {
    const int percent = left.count() == 1 || right.count() == 1 ? 100 : kMergedPercent;
    if (100 * (left.count() + right.count()) > percent * max_links(shape_)) return false;
    Links links(shape_);
    links.add(left, 0, left.count());
    links.add(right, 0, right.count());
    both.write_directory(left.level(), {left.low(), right.high()}, links, 0, links.size());
    return true;
  }

  void replace(const Node& parent, int slot, const Node& left, const Node& right, const Image& both) {
    Links links(shape_);
    links.add(parent, 0, slot - 1);
    links.add(both.view(left.block()));
    links.add(parent, slot + 1, parent.count());
    Image above(shape_);
    above.write_directory(parent.level(), {parent.low(), parent.high()}, links, 0, links.size());
    above.set_box(parent.box());

    tree_.storage.share_readers(right.block(), left.block());
    tree_.storage.share_readers(parent.block(), left.block());
    tree_.storage.commit({above.change(parent.page), both.change(left.page), Image(shape_).change(right.page)});
    ++freed_;
  }

  bool lower_root() {
    const Node root = tree_.root(Lock::kExclusive);
    const bool needless = root.level() > 1 && root.count() == 1;
    if (needless) {
      const Node child = tree_.child(root, 0, Lock::kExclusive);
      Links links(shape_);
      links.add(child, 0, child.count());
      Image lowered(shape_);
      lowered.write_root(child.level(), links);
      tree_.storage.commit({lowered.change(root.page), Image(shape_).change(child.page)});
      tree_.unlock(child);
    }
    tree_.unlock(root);
    return needless;
  }

  const Tree& tree_;
  const Shape& shape_;
  std::uint64_t freed_ = 0;
};

}  // namespace

Removal remove(const Tree& tree, const Survivors& survivors) {
  Removal removal;
  Buffer<Word> addresses;
  Buffer<Slot> alive;
  Entries entries(tree.shape);
  Image image(tree.shape);
  for (Words place{}; !tree.is_end(place);) {
    tree.storage.pause();
    const Node node = leaf_alone(tree, place);
    const LeafView leaf(node);
    const Column column = leaf.column(tree.shape.address());
    addresses.resize(leaf.count());
    for (int slot = 0; slot < leaf.count(); ++slot) addresses[slot] = column[slot];
    alive.clear();
    alive.reserve(addresses.size());
    survivors(addresses, alive);
    removal.kept += alive.size();
    removal.removed += leaf.count() - alive.size();
    place = tree.copy_place(node.high());

    if (std::ssize(alive) < leaf.count()) {
      entries.clear();
      leaf.read(alive, entries);
      if (!Frame(tree.shape, entries, 0, entries.size()).fits(100)) damaged(node.block(), "has impossible entries");
      image.write_leaf({node.low(), node.high()}, entries, 0, entries.size());
      image.set_box(node.box());
      tree.storage.commit({image.change(node.page)});
    }
    tree.unlock(node);
  }
  return removal;
}

std::uint64_t compact(const Tree& tree) { return Compactor(tree).run(); }

}  // namespace bitemporal::mdindex
