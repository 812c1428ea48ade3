// Kline and Snodgrass's aggregation tree, for aggregates whose partial states can be combined.
#pragma once

#include <bit>
#include <cstdint>

#include "core/aggregate/row.hpp"

namespace bitemporal {

// As in the paper, a node splits an interval of time and holds the state of the rows that cover its earlier part,
// the value at an instant combines the states on the path to it, and finished intervals are cut off on the left.
// Rows enter at their start, so only their ends split intervals. The paper splits at the end points in the order of
// arrival, which makes a list of sorted input. This tree splits at the highest bit in which two ends differ, so its
// shape does not depend on that order, and its depth is about log n and never above 64.
//
// `Partials` has a trivially copyable type State, and:
//   State start();  void advance(State&, const Word* row);  void combine(State& into, const State&);  void
//   discard(State&)
template <typename Partials>
class AggregationTree {
 public:
  using State = typename Partials::State;

  explicit AggregationTree(Partials& partials) : partials_(partials) {}

  void add(const Word* row) {
    const Word key = key_of(last_of(row));
    Link link;
    while (at(link) != kNone && nodes_[at(link)].spans(key)) {
      Node& node = nodes_[at(link)];
      if (node.is_leaf()) return partials_.advance(node.state, row);
      link = {at(link), (key & node.bit) != 0};
      if (link.later) partials_.advance(node.state, row);
    }

    const Index sibling = at(link);
    const Index leaf = new_node(key, 0);
    partials_.advance(nodes_[leaf].state, row);
    Index top = leaf;
    if (sibling != kNone) {
      top = new_node(key, std::bit_floor(key ^ nodes_[sibling].key));
      Node& fork = nodes_[top];
      const bool leaf_is_later = (key & fork.bit) != 0;
      fork.earlier = leaf_is_later ? sibling : leaf;
      fork.later = leaf_is_later ? leaf : sibling;
      combine_all(fork.state, fork.later);
    }
    at(link) = top;
  }

  // The state of the rows that last through `now`, for the caller to discard. `now` never decreases.
  State total(Tick now) {
    while (root_ != kNone && cut_earliest_before(key_of(now))) poller_.step();
    State state = partials_.start();
    combine_all(state, root_);
    return state;
  }

  void clear() {
    for (Node& node : nodes_) {
      if (node.in_use) partials_.discard(node.state);
      poller_.step();
    }
    nodes_.clear();
    free_ = root_ = kNone;
  }

 private:
  using Index = std::size_t;
  static constexpr Index kNone = ~Index{0};

  struct Node {
    State state;  // a leaf: the rows that end at its key; a fork: the rows of `later`
    Word key;     // of any leaf that is or was below
    Word bit;     // the one that tells `later` from `earlier`; 0 in a leaf
    Index earlier;
    Index later;
    bool in_use;

    bool is_leaf() const { return bit == 0; }
    bool spans(Word other) const { return is_leaf() ? key == other : (key ^ other) >> 1 < bit; }
  };

  // A place that points to a node. It stays valid when the nodes move.
  struct Link {
    Index parent = kNone;
    bool later = false;
  };

  static Word key_of(Tick tick) { return static_cast<Word>(tick) ^ static_cast<Word>(kFirstTick); }

  Index& at(Link link) {
    if (link.parent == kNone) return root_;
    return link.later ? nodes_[link.parent].later : nodes_[link.parent].earlier;
  }

  // Every row below a node is in exactly one state on its earliest path.
  void combine_all(State& into, Index index) {
    for (; index != kNone; index = nodes_[index].earlier) partials_.combine(into, nodes_[index].state);
  }

  bool cut_earliest_before(Word key) {
    Link to_fork;
    Link to_leaf;
    while (!nodes_[at(to_leaf)].is_leaf()) {
      to_fork = to_leaf;
      to_leaf = {at(to_leaf), false};
    }
    const Index leaf = at(to_leaf);
    if (nodes_[leaf].key >= key) return false;
    const Index fork = to_leaf.parent;
    at(to_fork) = fork == kNone ? kNone : nodes_[fork].later;
    free_node(leaf);
    if (fork != kNone) free_node(fork);
    return true;
  }

  Index new_node(Word key, Word bit) {
    const Node node{partials_.start(), key, bit, kNone, kNone, true};
    if (free_ == kNone) {
      nodes_.push_back(node);
      return nodes_.size() - 1;
    }
    const Index index = free_;
    free_ = nodes_[index].later;
    nodes_[index] = node;
    return index;
  }

  void free_node(Index index) {
    partials_.discard(nodes_[index].state);
    nodes_[index].in_use = false;
    nodes_[index].later = free_;
    free_ = index;
  }

  Partials& partials_;
  Vector<Node> nodes_;
  Index root_ = kNone;
  Index free_ = kNone;  // a list through `later`
  Poller poller_;
};

}  // namespace bitemporal
