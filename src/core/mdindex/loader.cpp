#include "core/mdindex/loader.hpp"

#include "core/mdindex/curve.hpp"

namespace bitemporal::mdindex {

Loader::Loader(const Tree& tree, int fill_percent)
    : tree_(tree),
      fill_percent_(fill_percent),
      image_(tree.shape),
      entries_(tree.shape),
      rest_(tree.shape),
      frame_(tree.shape) {
  const LockedPage root = tree_.storage.allocate();
  tree_.storage.commit({image_.change(root)});
  tree_.storage.unlock(root);
}

void Loader::add(Entry entry) {
  // Measuring costs more than adding, so it is done for several entries at once.
  constexpr std::size_t kBatch = 16;
  entries_.add(entry);
  frame_.add(entry);
  if (entries_.size() >= fitting_ + kBatch) write_full_leaves();
}

// Leaves entries that fit one leaf.
void Loader::write_full_leaves() {
  const Shape& shape = tree_.shape;
  while (entries_.size() > 1 && !frame_.fits(fill_percent_)) {
    std::size_t most = std::max<std::size_t>(fitting_, 1);
    if (fitting_ < 64) {
      Frame frame(shape, entries_, 0, most);
      for (frame.add(entries_[most]); frame.fits(fill_percent_); frame.add(entries_[most])) ++most;
    }
    const std::size_t cut = best_cut(shape, entries_.words(0), entries_.stride(), {most - most / 8, most, most});
    write_leaf(cut, separator(shape, entries_.words(cut - 1), entries_.words(cut)));

    rest_.clear();
    for (std::size_t i = cut; i < entries_.size(); ++i) rest_.add(entries_[i]);
    std::swap(entries_, rest_);
    frame_ = Frame(shape, entries_, 0, entries_.size());
    fitting_ = 0;
  }
  fitting_ = entries_.size();
}

void Loader::write_leaf(std::size_t count, const Words& high) {
  tree_.storage.pause();
  image_.write_leaf({low_.data(), high.data()}, entries_, 0, count);
  store(0);
  low_ = high;
  const std::size_t full = std::max(2, max_links(tree_.shape) * fill_percent_ / 100);
  for (std::size_t index = 0; links_[index].size() == full && !tree_.is_end(high); ++index) {
    write_directory(index, high.data());
  }
}

void Loader::write_directory(std::size_t index, const Word* high) {
  Links& links = links_[index];
  image_.write_directory(static_cast<int>(index) + 1, {links.low(0), high}, links, 0, links.size());
  links.clear();
  store(index + 1);
}

void Loader::store(std::size_t parent_index) {
  const LockedPage page = tree_.storage.allocate();
  tree_.storage.commit({image_.change(page)});
  tree_.storage.unlock(page);
  if (parent_index == links_.size()) links_.emplace_back(tree_.shape);
  links_[parent_index].add(image_.view(page.block));
}

void Loader::finish() {
  write_full_leaves();
  write_leaf(entries_.size(), kLastPlace);
  for (std::size_t index = 0; index + 1 < links_.size(); ++index) write_directory(index, kLastPlace.data());
  image_.write_root(static_cast<int>(links_.size()), links_.back());
  const LockedPage root = tree_.storage.lock(kRootBlock, Lock::kExclusive);
  tree_.storage.commit({image_.change(root)});
  tree_.storage.unlock(root);
}

}  // namespace bitemporal::mdindex
