// Reads a stored sequence, and only the parts of it that are asked for.
//
// It is safe on any bytes. Each node of the index is checked against its parent and each block against its entry, so
// whatever it returns has valid times in order and no infinite value. Anything else raises Fault::kCorruptData.
#pragma once

#include <array>

#include "core/sequence/format.hpp"
#include "core/sequence/source.hpp"

namespace bitemporal::sequence {

class Sequence {
 public:
  // The source must outlive the sequence.
  explicit Sequence(Source& source);

  Position size() const { return size_; }
  const Layout& layout() const { return layout_; }
  Source& source() const { return source_; }

  // From the first sample through the last.
  Period span();

  // Requires 0 <= position < size(). Polls for interrupts at each new block.
  Sample sample(Position position) {
    if (position < block_start_ || position >= block_end_) load_block(position / kBlockStride);
    return block_[position - block_start_];
  }

  // Of the samples from `first` through `last`, which must lie in one block.
  Summary summarize(Position first, Position last) {
    if (first < block_start_ || last >= block_end_) load_block(first / kBlockStride);
    return Summary::of(&block_[first - block_start_], last - first + 1);
  }

  // The number of samples at or before `time`.
  Position count_through(Tick time);

  // Requires index < layout().entries[level]. Valid until the next call on this sequence.
  const Entry& entry(int level, Position index) {
    Node& node = nodes_[level];
    if (node.number != index / kFanout) load_node(level, index / kFanout);
    return node.entries[index % kFanout];
  }

 private:
  struct Node {
    Position number = -1;
    std::array<Entry, kFanout> entries;
  };

  Position read_header();
  void load_node(int level, Position number);
  void load_block(Position number);

  Source& source_;
  ReadAhead index_bytes_;
  ReadAhead block_bytes_;
  Position size_;
  Layout layout_;
  std::array<Node, kMaxLevels> nodes_;
  Position block_start_ = 0;
  Position block_end_ = 0;
  std::array<Sample, kBlockStride + 1> block_;
};

}  // namespace bitemporal::sequence
