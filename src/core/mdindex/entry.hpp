// An index entry: a few words, and perhaps a payload of bytes. docs/mdindex-format.md describes the whole design.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/memory.hpp"

namespace bitemporal::mdindex {

using Word = std::uint64_t;
using Bytes = std::span<const std::byte>;

inline constexpr Word kMaxWord = ~Word{0};
inline constexpr int kMaxPeriods = 2;
inline constexpr int kMaxColumns = 32;
inline constexpr int kMaxWords = kMaxColumns + kMaxPeriods + 2;

// Signed values as words of the same order, and back.
constexpr Word word_of(std::int64_t value) { return static_cast<Word>(value) ^ (Word{1} << 63); }
constexpr std::int64_t value_of(Word word) { return static_cast<std::int64_t>(word ^ (Word{1} << 63)); }

// Four bits of an entry's tag say what a period is like: two for its lower bound, then two for its upper.
// They are zero for `[)`. The higher of a bound's bits is set if it has no value.
enum PeriodForm : Word {
  kLowerExclusive = 0b0001,
  kNoLower = 0b0010,
  kUpperInclusive = 0b0100,
  kNoUpper = 0b1000,
  kEmptyPeriod = 0b1011,
  kNullPeriod = 0b1111,
};
inline constexpr Word kFormBits = 0xFF;  // both periods' part of the tag; the NULL bits of other columns follow

constexpr Word form_of(Word tag, int period) { return (tag >> (4 * period)) & 0xF; }
constexpr bool has_bounds(Word form) { return (form & 0b11) != 0b11; }

// What all entries of an index have in common. An entry's words are, in this order: a key for each equality column,
// the tag, a lower and an upper bound for each period, the row's address, and the words that it only carries.
// A word that the tag marks as absent is zero.
struct Shape {
  int keys = 0;
  int periods = 1;
  int carried = 0;
  bool has_payload = false;
  std::array<int, kMaxPeriods> scale{};  // a unit of this period is worth 2^scale steps of the curve
  int page_bytes = 0;                    // a multiple of 8, below 65,536

  int tag() const { return keys; }
  int lower(int period) const { return keys + 1 + 2 * period; }
  int upper(int period) const { return lower(period) + 1; }
  int address() const { return lower(periods); }

  // The leading words that give an entry its place in the index. No two entries have the same place.
  int place_words() const { return address() + 1; }
  int words() const { return place_words() + carried; }
  int box_words() const { return 2 * address(); }

  // Any two entries must fit one leaf. That takes less than a third of a page each only where pages are small:
  // a word costs at most 8 bytes in each record, and 41 in the leaf's fences, box and frame.
  std::size_t max_payload() const {
    return std::clamp(page_bytes / 2 - page_bytes / 128 - 29 * words() - 24, 0, page_bytes / 3);
  }

  // The bit of the tag that marks a word as absent; none for the tag and the address.
  Word absent_bit(int word) const {
    if (word < keys) return Word{0x100} << word;
    if (word > address()) return Word{0x100} << (keys + word - place_words());
    return word == tag() || word == address() ? 0 : kNoLower << (2 * (word - lower(0)));
  }
};

using Words = std::array<Word, kMaxWords>;

struct Entry {
  const Word* words;
  Bytes payload;
};

// Entries in memory, at a fixed distance from each other. Reordering their words reorders their payloads too.
class Entries {
 public:
  explicit Entries(const Shape& shape) : words_(shape.words()), stride_(words_ + (shape.has_payload ? 1 : 0)) {}

  std::size_t size() const { return size_; }
  int stride() const { return stride_; }
  std::size_t payload_bytes() const { return payloads_.size(); }

  Word* words(std::size_t index) { return data_.data() + index * stride_; }
  const Word* words(std::size_t index) const { return data_.data() + index * stride_; }

  Entry operator[](std::size_t index) const {
    const Word* first = words(index);
    if (stride_ == words_) return {first, {}};
    return {first, {payloads_.data() + (first[words_] >> 16), first[words_] & 0xFFFF}};
  }

  // Adds an entry, whose words the caller fills in.
  Word* add(Bytes payload) {
    if (data_.size() < (size_ + 1) * stride_) data_.resize(2 * (size_ + 1) * stride_);
    Word* added = words(size_++);
    if (stride_ != words_) {
      added[words_] = payloads_.size() << 16 | payload.size();
      payloads_.insert(payloads_.end(), payload.begin(), payload.end());
    }
    return added;
  }

  void add(Entry entry) {
    Word* added = add(entry.payload);
    for (int i = 0; i < words_; ++i) added[i] = entry.words[i];
  }

  void reserve(std::size_t entries, std::size_t payload_bytes = 0) {
    if (data_.size() < entries * stride_) data_.resize(entries * stride_);
    payloads_.reserve(payload_bytes);
  }

  void clear() {
    size_ = 0;
    payloads_.clear();
  }

 private:
  int words_;
  int stride_;
  std::size_t size_ = 0;
  Buffer<Word> data_;
  Buffer<std::byte> payloads_;
};

}  // namespace bitemporal::mdindex
