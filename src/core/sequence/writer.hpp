// Builds a stored sequence from samples in time order. The same samples always give the same bytes.
#pragma once

#include <array>

#include "core/memory.hpp"
#include "core/sequence/reader.hpp"

namespace bitemporal::sequence {

class Writer {
 public:
  // A sample that is invalid or out of order raises `fault`.
  explicit Writer(Fault fault = Fault::kInvalidArgument) : fault_(fault) {}

  // Starts with the samples of `base`, which must outlive the writer. Only its last block is decoded.
  void start_from(Sequence& base);

  // Polls for interrupts at each new block.
  void add(Sample sample);

  // Ends the sequence and returns its size in bytes. Only write() may follow.
  std::size_t finish();

  // Writes those bytes, and frees the writer's own as it goes.
  void write(Byte* out);

 private:
  void close_block();
  Byte* grow(std::size_t bytes);
  void write_index(Byte* out);

  Fault fault_;
  Position count_ = 0;
  Vector<Entry> entries_;

  // The closed blocks are the first base_bytes_ of the base's, then the chunks.
  Sequence* base_ = nullptr;
  std::size_t base_bytes_ = 0;
  Vector<Buffer<Byte>> chunks_;
  std::size_t closed_bytes_ = 0;

  Position open_count_ = 0;
  std::array<Sample, kBlockStride + 1> open_;
};

}  // namespace bitemporal::sequence
