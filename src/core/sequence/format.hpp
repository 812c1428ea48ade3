// What the writer and the reader of a stored sequence share. docs/timeseq-format.md describes the bytes.
#pragma once

#include <array>
#include <cstddef>

#include "core/sequence/bytes.hpp"
#include "core/sequence/sample.hpp"

namespace bitemporal::sequence {

inline constexpr std::uint32_t kFormatVersion = 1;
inline constexpr std::size_t kHeaderBytes = 8;
inline constexpr std::size_t kEntryBytes = 40;

// A block starts at every kBlockStride-th sample. It repeats the first sample of the next block, so that every
// segment lies within one block.
inline constexpr Position kBlockStride = 128;
inline constexpr Position kFanout = 64;
inline constexpr int kMaxLevels = 3;
static_assert(kBlockStride * kFanout * kFanout * kFanout >= kMaxSamples);

// What the index knows of a stretch of samples. No interpolation leaves [least, greatest] within it.
struct Summary {
  Period span;      // from the first sample through the last
  double least;     // infinity if no sample has data
  double greatest;  // minus infinity if no sample has data
  bool has_gap;     // some sample has no data

  static Summary of(const Sample* samples, Position count);

  // Takes in the stretch that follows.
  void extend(const Summary& next);

  bool operator==(const Summary&) const = default;
};

// An entry of the index. Above level 0, only its summary counts.
struct Entry {
  Summary summary;
  std::uint32_t offset;  // of the block, from the first block
  std::uint8_t width;    // the bytes that each step of time takes in the block
};

constexpr std::size_t block_bytes(Position samples, std::size_t width) {
  return 8 + 8 * samples + width * (samples - 1);
}

// Where the parts lie. It follows from the number of samples alone. Level 0 has an entry for each block.
struct Layout {
  explicit Layout(Position samples);

  int levels = 0;
  std::array<Position, kMaxLevels> entries{};
  std::array<std::size_t, kMaxLevels> level_offset{};
  std::size_t blocks_offset = kHeaderBytes;
};

}  // namespace bitemporal::sequence
