// Partial states over the live rows, for aggregates that can be combined where a row's end is not known in advance.
#pragma once

#include "core/aggregate/live_rows.hpp"

namespace bitemporal {

// A complete binary tree with a leaf for each row. A change marks its path, and total() combines only what is marked.
// `Partials` is as for AggregationTree.
template <typename Partials>
class RowTree {
 public:
  using State = typename Partials::State;

  RowTree(Partials& partials, std::uint32_t id_word) : partials_(partials), id_word_(id_word) {}

  void add(const Word* row) {
    if (free_leaves_.empty()) grow();
    const std::size_t leaf = free_leaves_.back();
    free_leaves_.pop_back();
    leaf_of_[row[id_word_]] = leaf;
    Node& node = nodes_[leaves() + leaf];
    node = {partials_.start(), true, false};
    partials_.advance(node.state, row);
    mark_above(leaves() + leaf);
  }

  void remove(const Word* row) {
    const auto found = leaf_of_.find(row[id_word_]);
    const std::size_t leaf = found->second;
    leaf_of_.erase(found);
    empty(nodes_[leaves() + leaf]);
    mark_above(leaves() + leaf);
    free_leaves_.push_back(leaf);
  }

  // The state of all rows, for the caller to discard.
  State total() {
    State state = partials_.start();
    if (!nodes_.empty() && refresh(1)) partials_.combine(state, nodes_[1].state);
    return state;
  }

  void clear() {
    for (Node& node : nodes_) empty(node);
    nodes_.clear();
    free_leaves_.clear();
    leaf_of_.clear();
  }

 private:
  struct Node {
    State state{};
    bool has_state = false;
    bool stale = false;
  };

  std::size_t leaves() const { return nodes_.size() / 2; }

  void empty(Node& node) {
    if (node.has_state) partials_.discard(node.state);
    node.has_state = false;
    poller_.step();
  }

  void mark_above(std::size_t index) {
    for (index /= 2; index > 0 && !nodes_[index].stale; index /= 2) nodes_[index].stale = true;
  }

  // Returns whether there are rows below the node.
  bool refresh(std::size_t index) {
    Node& node = nodes_[index];
    if (!node.stale) return node.has_state;
    empty(node);
    for (const std::size_t child : {2 * index, 2 * index + 1}) {
      if (!refresh(child)) continue;
      if (!node.has_state) node.state = partials_.start();
      node.has_state = true;
      partials_.combine(node.state, nodes_[child].state);
    }
    node.stale = false;
    return node.has_state;
  }

  void grow() {
    const std::size_t before = leaves();
    const std::size_t after = std::max<std::size_t>(2 * before, 2);
    nodes_.resize(2 * after);
    for (std::size_t index = 1; index < before; ++index) empty(nodes_[index]);
    std::copy_n(nodes_.begin() + before, before, nodes_.begin() + after);
    std::fill_n(nodes_.begin(), after, Node{{}, false, true});
    for (std::size_t leaf = after; leaf > before; --leaf) free_leaves_.push_back(leaf - 1);
  }

  Partials& partials_;
  std::uint32_t id_word_;
  Vector<Node> nodes_;  // node i has the children 2i and 2i + 1; the second half are the leaves
  Vector<std::size_t> free_leaves_;
  IdMap<std::size_t> leaf_of_;
  Poller poller_;
};

}  // namespace bitemporal
