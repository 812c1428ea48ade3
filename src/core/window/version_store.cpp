#include "core/window/version_store.hpp"

#include <numeric>

#include "core/error.hpp"

namespace bitemporal {
namespace {

constexpr VersionId kMaxVersions = VersionId{1} << 31;
constexpr Word kNoEnd = static_cast<Word>(kLastTick);

}  // namespace

void VersionStore::Column::write(std::uint8_t* row, Word value) const {
  const Word code = in_stored_order(value == special ? mask : unit == 1 ? value - base : (value - base) / unit);
  std::memcpy(row + offset, &code, sizeof code);
}

void VersionStore::read(VersionId id, Word* row) const {
  for (std::size_t word = 0; word < width_; ++word) row[word] = static_cast<Word>(tick(id, word));
}

VersionStore::Column VersionStore::describe(std::size_t word, std::size_t offset) const {
  const Column whole{static_cast<Word>(kFirstTick), 1, ~Word{0}, kNoEnd, offset};
  if (word == kLastWord && mutable_last_) return whole;

  Tick least = kLastTick;
  Tick greatest = kFirstTick;
  bool constant = true;
  for (std::size_t at = word; at < tail_.size(); at += width_) {
    constant &= tail_[at] == tail_[word];
    least = std::min(least, static_cast<Tick>(tail_[at]));
    if (tail_[at] != kNoEnd) greatest = std::max(greatest, static_cast<Tick>(tail_[at]));
  }
  if (constant) return {0, 1, 0, tail_[word], offset};

  const auto base = static_cast<Word>(least);
  Word unit = 0;
  for (std::size_t at = word; at < tail_.size() && unit != 1; at += width_) {
    if (tail_[at] != kNoEnd && (unit == 0 || (tail_[at] - base) % unit != 0)) unit = std::gcd(unit, tail_[at] - base);
  }
  unit = std::max<Word>(unit, 1);
  const auto bytes = (std::bit_width((static_cast<Word>(greatest) - base) / unit + 1) + 7) / 8;
  return bytes == sizeof(Word) ? whole : Column{base, unit, (Word{1} << 8 * bytes) - 1, kNoEnd, offset};
}

void VersionStore::reserve() {
  if (size_ == kMaxVersions)
    throw Error(Fault::kLimitExceeded, "Narrow its query.", "a window cannot hold more than 2^31 versions");
  if (size_ < (blocks_.size() + 1) * kBlockRows) return;

  Block block{Vector<Column>(tail_.get_allocator()), Buffer<std::uint8_t>(tail_.get_allocator()), 0};
  block.columns.reserve(width_);
  for (std::size_t word = 0; word < width_; ++word) {
    block.columns.push_back(describe(word, block.stride));
    block.stride += std::bit_width(block.columns.back().mask) / 8;
  }
  block.bytes.resize(kBlockRows * block.stride + sizeof(Word), 0);
  for (std::size_t row = 0; row < kBlockRows; ++row) {
    for (std::size_t word = 0; word < width_; ++word) {
      block.columns[word].write(block.bytes.data() + row * block.stride, tail_[row * width_ + word]);
    }
  }
  blocks_.push_back(std::move(block));
}

void VersionStore::append(const Word* row) noexcept {
  std::copy_n(row, width_, tail_.data() + size_++ % kBlockRows * width_);
}

void VersionStore::set_last(VersionId id, Tick last) noexcept {
  if (id / kBlockRows == blocks_.size()) {
    tail_[id % kBlockRows * width_ + kLastWord] = static_cast<Word>(last);
  } else {
    Block& block = blocks_[id / kBlockRows];
    block.columns[kLastWord].write(block.bytes.data() + id % kBlockRows * block.stride, static_cast<Word>(last));
  }
}

void VersionStore::remove_last() noexcept {
  if (size_ == blocks_.size() * kBlockRows) {
    for (std::size_t row = 0; row < kBlockRows; ++row) read(size_ - kBlockRows + row, tail_.data() + row * width_);
    blocks_.pop_back();
  }
  --size_;
}

}  // namespace bitemporal
