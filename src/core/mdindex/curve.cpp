#include "core/mdindex/curve.hpp"

#include <algorithm>

namespace bitemporal::mdindex {
namespace {

// A radix sort from the most significant digit. A group's digit is made of the first bits, in the order of the curve,
// that vary within the group. So the curve's long keys are never built, and skewed data costs no extra passes.
class RadixSort {
 public:
  RadixSort(const Shape& shape, Entries& entries)
      : shape_(shape),
        entries_(entries),
        stride_(entries.stride()),
        spare_(entries.size() * stride_),
        digits_(entries.size()) {}

  void run() {
    order({0, entries_.size()});
    while (!pending_.empty()) {
      const Group group = pending_.back();
      pending_.pop_back();
      distribute(group);
    }
  }

 private:
  static constexpr int kMaxDigitBits = 11;
  static constexpr std::size_t kSmallGroup = 8;

  struct Group {
    std::size_t first;
    std::size_t count;
  };

  struct Digit {
    int bits = 0;
    std::array<int, kMaxDigitBits> word{};
    std::array<int, kMaxDigitBits> shift{};

    unsigned of(const Word* place) const {
      unsigned digit = 0;
      for (int i = 0; i < bits; ++i) digit = 2 * digit + ((place[word[i]] >> shift[i]) & 1);
      return digit;
    }
  };

  void copy(const Word* from, Word* to) const {
    for (int i = 0; i < stride_; ++i) to[i] = from[i];
  }

  void order(Group group) {
    if (group.count > kSmallGroup) return pending_.push_back(group);
    for (std::size_t i = 1; i < group.count; ++i) {
      Word* place = entries_.words(group.first + i);
      for (std::size_t left = i; left > 0 && precedes(shape_, place, place - stride_); --left, place -= stride_) {
        std::swap_ranges(place - stride_, place, place);
      }
    }
  }

  Digit choose_digit(Group group) const {
    Words varying{};
    const Word* first = entries_.words(group.first);
    for (int word = 0; word < shape_.place_words(); ++word) {
      Word bits = 0;
      for (std::size_t i = 0; i < group.count; ++i) bits |= first[i * stride_ + word] ^ first[word];
      varying[word] = word == shape_.tag() ? bits & kFormBits : bits;
    }
    Digit digit;
    for (const int wanted = std::min<int>(kMaxDigitBits, std::bit_width(group.count)); digit.bits < wanted;) {
      const Fork fork = find_fork(shape_, varying.data(), kFirstPlace.data());
      if (fork.rank == 0) break;
      const int shift = 63 - std::countl_zero(varying[fork.word]);
      varying[fork.word] ^= Word{1} << shift;
      digit.word[digit.bits] = fork.word;
      digit.shift[digit.bits++] = shift;
    }
    return digit;
  }

  void distribute(Group group) {
    const Digit digit = choose_digit(group);
    if (digit.bits == 0) return;
    Word* first = entries_.words(group.first);
    ends_.assign((std::size_t{1} << digit.bits) + 1, 0);
    for (std::size_t i = 0; i < group.count; ++i) {
      poller_.step();
      digits_[i] = digit.of(first + i * stride_);
      ++ends_[digits_[i] + 1];
    }
    for (std::size_t i = 1; i < ends_.size(); ++i) ends_[i] += ends_[i - 1];
    for (std::size_t i = 0; i < group.count; ++i) copy(first + i * stride_, &spare_[ends_[digits_[i]]++ * stride_]);
    std::copy_n(spare_.data(), group.count * stride_, first);

    std::size_t start = 0;
    for (const std::size_t end : ends_) {
      if (end - start > 1) order({group.first + start, end - start});
      start = end;
    }
  }

  const Shape& shape_;
  Entries& entries_;
  const int stride_;
  Buffer<Word> spare_;
  Buffer<std::uint16_t> digits_;
  Vector<std::size_t> ends_;
  Vector<Group> pending_;
  Poller poller_;
};

}  // namespace

Words separator(const Shape& shape, const Word* left, const Word* right) {
  const Fork fork = find_fork(shape, left, right);
  const bool on_curve = fork.word > shape.tag() && fork.word < shape.address();
  Words place{};
  std::copy_n(right, on_curve ? shape.address() : fork.word + 1, place.begin());
  place[shape.tag()] &= kFormBits;
  for (int bound = 0; on_curve && bound < 2 * shape.periods; ++bound) {
    const int word = shape.lower(0) + bound;
    const int cleared = std::clamp(fork.rank - shape.scale[bound / 2] - (word <= fork.word ? 2 : 1), 0, 64);
    place[word] = cleared == 64 ? 0 : place[word] >> cleared << cleared;
  }
  return place;
}

std::size_t best_cut(const Shape& shape, const Word* places, int stride, CutRange range) {
  std::size_t best = range.least;
  int best_rank = -1;
  for (std::size_t cut = range.least; cut <= range.most; ++cut) {
    const int rank = find_fork(shape, places + (cut - 1) * stride, places + cut * stride).rank;
    const bool nearer = cut + best <= 2 * range.ideal;
    if (rank > best_rank || (rank == best_rank && nearer)) {
      best = cut;
      best_rank = rank;
    }
  }
  return best;
}

void sort(const Shape& shape, Entries& entries) { RadixSort(shape, entries).run(); }

}  // namespace bitemporal::mdindex
