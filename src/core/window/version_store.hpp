// The rows of a live window, numbered in the order of arrival and packed into few bytes.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "core/aggregate/row.hpp"

namespace bitemporal {

using VersionId = std::uint32_t;

// Rows that arrive together are alike. So each full block keeps, for each word, a base and a unit, and each row only
// the multiples of that unit, in as many bytes as the block needs.
class VersionStore {
 public:
  // With `mutable_last`, set_last() may be used.
  VersionStore(std::size_t width, bool mutable_last)
      : width_(width), mutable_last_(mutable_last), tail_(kBlockRows * width) {}

  VersionId size() const { return size_; }

  Tick tick(VersionId id, std::size_t word) const {
    if (id / kBlockRows == blocks_.size()) return static_cast<Tick>(tail_[id % kBlockRows * width_ + word]);
    const Block& block = blocks_[id / kBlockRows];
    return static_cast<Tick>(block.columns[word].read(block.row(id)));
  }

  void prefetch(VersionId id) const {
    if (id / kBlockRows < blocks_.size()) __builtin_prefetch(blocks_[id / kBlockRows].row(id));
  }

  void read(VersionId id, Word* row) const;

  // Does all of the next append() that can fail.
  void reserve();

  void append(const Word* row) noexcept;
  void set_last(VersionId id, Tick last) noexcept;
  void remove_last() noexcept;

 private:
  static constexpr std::size_t kBlockRows = 1024;

  struct Column {
    Word base;
    Word unit;
    Word mask;     // of the bytes that a row has for it
    Word special;  // what a code of all ones stands for: no end, or the value of a constant column
    std::size_t offset;

    Word read(const std::uint8_t* row) const {
      const Word code = load(row + offset) & mask;
      return code == mask ? special : base + code * unit;
    }

    // It overwrites what follows, up to a word.
    void write(std::uint8_t* row, Word value) const;
  };

  struct Block {
    Vector<Column> columns;
    Buffer<std::uint8_t> bytes;  // with a word to spare at the end
    std::size_t stride;

    const std::uint8_t* row(VersionId id) const { return bytes.data() + id % kBlockRows * stride; }
  };

  // Codes are stored with their low byte first.
  static Word in_stored_order(Word word) {
    return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
  }

  static Word load(const std::uint8_t* bytes) {
    Word word = 0;
    std::memcpy(&word, bytes, sizeof word);
    return in_stored_order(word);
  }

  Column describe(std::size_t word, std::size_t offset) const;

  std::size_t width_;
  bool mutable_last_;
  Vector<Block> blocks_;
  Buffer<Word> tail_;  // the rows after the blocks, as they are
  VersionId size_ = 0;
};

}  // namespace bitemporal
