// An insert locks one leaf. If the leaf's box is too small or the leaf is full, the insert lets go, takes one step
// towards mending that, and starts again. A step changes a page and its parent, unless the parent needs one first.
#include "core/mdindex/curve.hpp"
#include "core/mdindex/page_writer.hpp"
#include "core/mdindex/tree.hpp"

namespace bitemporal::mdindex {
namespace {

// Near the end where entries arrive in order, since the first part will then get no more; else near the middle.
CutRange cut_range(std::size_t count, bool in_order) {
  const auto at = [&](std::size_t percent) { return std::clamp<std::size_t>(count * percent / 100, 1, count - 1); };
  return in_order ? CutRange{at(85), at(95), at(95)} : CutRange{at(35), at(50), at(65)};
}

class Inserter {
 public:
  Inserter(const Tree& tree, Entry entry)
      : tree_(tree), shape_(tree.shape), entry_(entry), box_(Box::around(tree.shape, entry.words)) {}

  void run() {
    for (;;) {
      const Node leaf = tree_.leaf(entry_.words, Lock::kExclusive);
      const bool covered = leaf.box().covers(shape_, box_);
      const bool added = covered && add_to(leaf);
      tree_.unlock(leaf);
      if (added) return;
      host::check_interrupts();
      covered ? split(0, leaf.count()) : widen(0);
    }
  }

 private:
  bool add_to(const Node& node) {
    tree_.storage.note_insert(node.block());
    const LeafView leaf(node);
    const Appended appended = append(tree_.storage, node.page, leaf, entry_);
    if (appended != Appended::kOutsideFrame) return appended == Appended::kYes;

    Entries entries(shape_);
    leaf.read_all(entries);
    entries.add(entry_);
    if (!Frame(shape_, entries, 0, entries.size()).fits(100)) return false;
    Image image(shape_);
    image.write_leaf({node.low(), node.high()}, entries, 0, entries.size());
    image.set_box(node.box());
    tree_.storage.commit({image.change(node.page)});
    return true;
  }

  void widen(int level) {
    const std::optional<Node> parent = tree_.descend(entry_.words, level + 1, Lock::kExclusive);
    if (!parent) return;
    if (!parent->box().covers(shape_, box_)) {
      tree_.unlock(*parent);
      return widen(level + 1);
    }
    const int slot = parent->find_child(entry_.words);
    const Node child = tree_.child(*parent, slot, Lock::kExclusive);
    if (!child.box().covers(shape_, box_)) {
      Box wider(shape_, child.box());
      wider.add_with_room(box_, parent->box());
      // A scan that passed the child by because of its box would not do so now.
      tree_.storage.share_readers(parent->block(), child.block());
      tree_.set_box(*parent, slot, child, wider);
    }
    tree_.unlock(child);
    tree_.unlock(*parent);
  }

  // Splits the page that was seen with `count` entries, unless it has changed since.
  void split(int level, int count) {
    const std::optional<Node> parent = tree_.descend(entry_.words, level + 1, Lock::kExclusive);
    if (!parent) return split_root();
    if (parent->count() == max_links(shape_)) {
      tree_.unlock(*parent);
      return split(level + 1, parent->count());
    }
    const int slot = parent->find_child(entry_.words);
    const Node child = tree_.child(*parent, slot, Lock::kExclusive);
    if (child.count() == count) split_child(*parent, slot, child);
    tree_.unlock(child);
    tree_.unlock(*parent);
  }

  void split_child(const Node& parent, int slot, const Node& child) {
    Image left(shape_);
    Image right(shape_);
    child.level() == 0 ? halve_leaf(child, left, right) : halve_directory(child, left, right);
    const LockedPage added = tree_.storage.allocate();

    Links links(shape_);
    links.add(parent, 0, slot);
    links.add(left.view(child.block()));
    links.add(right.view(added.block));
    links.add(parent, slot + 1, parent.count());
    Image above(shape_);
    above.write_directory(parent.level(), {parent.low(), parent.high()}, links, 0, links.size());
    above.set_box(parent.box());

    tree_.storage.share_readers(child.block(), added.block);
    tree_.storage.commit({above.change(parent.page), left.change(child.page), right.change(added)});
    tree_.storage.unlock(added);
  }

  // The root stays where it is, and its links move down into two new pages.
  void split_root() {
    const Node root = tree_.root(Lock::kExclusive);
    if (root.count() == max_links(shape_)) {
      Image left(shape_);
      Image right(shape_);
      halve_directory(root, left, right);
      const LockedPage first = tree_.storage.allocate();
      const LockedPage second = tree_.storage.allocate();

      Links links(shape_);
      links.add(left.view(first.block));
      links.add(right.view(second.block));
      Image above(shape_);
      above.write_root(root.level() + 1, links);

      tree_.storage.share_readers(kRootBlock, first.block);
      tree_.storage.share_readers(kRootBlock, second.block);
      tree_.storage.commit({above.change(root.page), left.change(first), right.change(second)});
      tree_.storage.unlock(second);
      tree_.storage.unlock(first);
    }
    tree_.unlock(root);
  }

  void halve_leaf(const Node& node, Image& left, Image& right) const {
    Entries entries(shape_);
    LeafView(node).read_all(entries);
    const std::size_t count = entries.size();
    if (count < 2) damaged(node.block(), "is full without entries to fill it");
    const Words newest = tree_.copy_place(entries.words(count - 1));
    sort(shape_, entries);

    const Word* late = entries.words(count * 85 / 100);
    const bool in_order = precedes(shape_, late, entry_.words) && precedes(shape_, late, newest.data());
    const std::size_t cut = best_cut(shape_, entries.words(0), entries.stride(), cut_range(count, in_order));
    const Words middle = separator(shape_, entries.words(cut - 1), entries.words(cut));
    if (!precedes(shape_, node.low(), middle.data()) || !precedes(shape_, middle.data(), node.high()) ||
        !Frame(shape_, entries, 0, count).fits(100)) {
      damaged(node.block(), "has entries that cannot be its own");
    }
    left.write_leaf({node.low(), middle.data()}, entries, 0, cut);
    right.write_leaf({middle.data(), node.high()}, entries, cut, count);
  }

  void halve_directory(const Node& node, Image& left, Image& right) const {
    Links links(shape_);
    links.add(node, 0, node.count());
    const bool in_order = node.find_child(entry_.words) >= node.count() * 85 / 100;
    const std::size_t cut = best_cut(shape_, links.low(0), links.stride(), cut_range(links.size(), in_order));
    left.write_directory(node.level(), {node.low(), links.low(cut)}, links, 0, cut);
    right.write_directory(node.level(), {links.low(cut), node.high()}, links, cut, links.size());
  }

  const Tree& tree_;
  const Shape& shape_;
  const Entry entry_;
  const Box box_;
};

}  // namespace

void insert(const Tree& tree, Entry entry) { Inserter(tree, entry).run(); }

}  // namespace bitemporal::mdindex
