#include "core/mdindex/scan.hpp"

#include "core/mdindex/curve.hpp"

namespace bitemporal::mdindex {
namespace {

// The number of links whose low fence has a first key below `key`, or up to it.
int links_before(const Node& node, Word key, bool inclusive) {
  int first = 0;
  for (int end = node.count(); first < end;) {
    const int middle = (first + end) / 2;
    const Word fence = node.child_low(middle)[0];
    if (fence < key || (inclusive && fence == key)) {
      first = middle + 1;
    } else {
      end = middle;
    }
  }
  return first;
}

}  // namespace

void Scan::start(const Query& query, Options options) {
  query_ = query;
  options_ = options;
  count_ = 0;
  pending_.clear();
  pending_.reserve(64);
  if (!query.impossible()) push(kRootBlock, kAnyLevel, kFirstPlace.data(), kLastPlace.data());
}

std::optional<LockedPage> Scan::next() {
  count_ = 0;
  while (!pending_.empty()) {
    host::check_interrupts();
    const Node node = pop();
    tree_.storage.note_read(node.block());
    node.level() == 0 ? collect(node) : push_children(node);
    if (count_ > 0) return node.page;
    tree_.unlock(node);
  }
  return std::nullopt;
}

void Scan::push(BlockId block, int level, const Word* low, const Word* high) {
  const int words = tree_.shape.place_words();
  pending_.resize(pending_.size() + 1 + 2 * words);
  Word* task = &pending_.back() - 2 * words;
  task[0] = static_cast<Word>(level) << 32 | block;
  std::copy_n(high, words, std::copy_n(low, words, task + 1));
}

// Returns a locked page that holds all of [low_, high_).
Node Scan::pop() {
  const Shape& shape = tree_.shape;
  const int words = shape.place_words();
  const Word* task = &pending_.back() - 2 * words;
  const auto block = static_cast<BlockId>(task[0]);
  const auto level = static_cast<int>(task[0] >> 32);
  std::copy_n(task + 1, words, low_.begin());
  std::copy_n(task + 1 + words, words, high_.begin());
  pending_.resize(task - pending_.data());
  if (level == kAnyLevel) return tree_.root(Lock::kShared);

  const LockedPage page = tree_.storage.lock(block, Lock::kShared);
  if (!is_free(page.words)) {
    const Node node(shape, page);
    if (node.level() == level && !precedes(shape, low_.data(), node.low()) &&
        !precedes(shape, node.high(), high_.data())) {
      return node;
    }
  }
  tree_.storage.unlock(page);

  // Going all the way to a leaf ensures progress, however busy the writers are.
  const Node leaf = tree_.leaf(low_.data(), Lock::kShared);
  if (precedes(shape, leaf.high(), high_.data())) {
    push(kRootBlock, kAnyLevel, leaf.high(), high_.data());
    high_ = tree_.copy_place(leaf.high());
  }
  return leaf;
}

void Scan::push_children(const Node& node) {
  const Shape& shape = tree_.shape;
  const Word* key = query_.first_key();
  const int first = key != nullptr ? std::max(links_before(node, *key, false) - 1, 0) : 0;
  const int end = key != nullptr ? links_before(node, *key, true) : node.count();
  for (int slot = end - 1; slot >= first; --slot) {
    if (!query_.may_match(node.child_box(slot))) continue;
    const Word* low = node.child_low(slot);
    const Word* high = node.child_high(slot);
    if (!precedes(shape, low, high)) damaged(node.block(), "has links out of order");
    if (precedes(shape, low, low_.data())) low = low_.data();
    if (precedes(shape, high_.data(), high)) high = high_.data();
    if (precedes(shape, low, high)) push(node.child(slot), node.level() - 1, low, high);
  }
}

void Scan::collect(const Node& node) {
  const Shape& shape = tree_.shape;
  const LeafView leaf(node);
  slots_.resize(leaf.count());
  slots_.resize(query_.select(leaf, slots_.data()));
  if (slots_.empty()) return;

  if (options_.skip_dead && leaf.any_dead()) std::erase_if(slots_, [&](Slot slot) { return leaf.dead(slot); });
  if (precedes(shape, node.low(), low_.data()) || precedes(shape, high_.data(), node.high())) {
    std::erase_if(slots_, [&](Slot slot) {
      Words place;
      leaf.read(slot, place.data());
      return precedes(shape, place.data(), low_.data()) || !precedes(shape, place.data(), high_.data());
    });
  }

  count_ = static_cast<int>(slots_.size());
  addresses_.resize(count_);
  const Column addresses = leaf.column(shape.address());
  std::transform(slots_.begin(), slots_.end(), addresses_.begin(), [=](Slot slot) { return addresses[slot]; });
  entries_.clear();
  if (options_.want_entries) leaf.read(slots_, entries_);
}

}  // namespace bitemporal::mdindex
