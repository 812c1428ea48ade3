// A value with the rectangle in which it holds, after Atay, "An attribute or tuple timestamping in bitemporal
// relational databases". A history is a sequence of atoms.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/history/box.hpp"
#include "core/memory.hpp"

namespace bitemporal::history {

// A value of any type: NULL, a machine word, or bytes that someone else owns.
// Values are equal when their bits are, so 1.0 differs from 1.00, and a type needs no equality operator.
class Value {
 public:
  static Value null() { return {&kNull, 0}; }
  static Value of_word(std::uint64_t word) { return {nullptr, word}; }
  static Value of_bytes(std::string_view bytes) { return {bytes.empty() ? "" : bytes.data(), bytes.size()}; }

  Value() = default;

  bool is_null() const { return data_ == &kNull; }
  bool is_word() const { return data_ == nullptr; }
  bool is_bytes() const { return !is_null() && !is_word(); }
  std::uint64_t word() const { return word_; }
  std::string_view bytes() const { return {data_, word_}; }

  bool operator==(const Value& other) const {
    if (word_ != other.word_) return false;
    return data_ == other.data_ || (is_bytes() && other.is_bytes() && bytes() == other.bytes());
  }

  // Some order among values of one type that are not NULL, which agrees with ==.
  bool operator<(const Value& other) const {
    return word_ != other.word_ ? word_ < other.word_ : data_ != other.data_ && bytes() < other.bytes();
  }

 private:
  static constexpr char kNull = 'N';

  Value(const char* data, std::uint64_t word) : data_(data), word_(word) {}

  const char* data_ = &kNull;
  std::uint64_t word_ = 0;  // or the number of bytes
};

// Half-open on both axes. The bounds are kept as they were written, so an atom may be empty, but not inverted.
struct Bounds {
  Tick tt_lb;
  Tick tt_ub;
  Tick vt_lb;
  Tick vt_ub;

  // Requires periods that are not empty.
  static constexpr Bounds of(Period valid, Period sys) {
    return {sys.first, upper_of(sys), valid.first, upper_of(valid)};
  }

  constexpr Period valid() const { return between(vt_lb, vt_ub); }
  constexpr Period sys() const { return between(tt_lb, tt_ub); }
  constexpr Box box() const { return Box::of(valid(), sys()); }

  constexpr bool inverted() const { return tt_lb > tt_ub || vt_lb > vt_ub; }
  constexpr bool empty() const { return tt_lb >= tt_ub || vt_lb >= vt_ub; }
  constexpr bool current() const { return tt_ub == kLastTick; }

  // It has no branch, for a scan cannot predict one. What holds just before infinity holds at infinity.
  constexpr bool holds_at(Tick valid_at, Tick known_at) const {
    const Tick valid = std::min(valid_at, kLastTick - 1);
    const Tick known = std::min(known_at, kLastTick - 1);
    return (int{tt_lb <= known} & int{known < tt_ub} & int{vt_lb <= valid} & int{valid < vt_ub}) != 0;
  }

  constexpr bool operator==(const Bounds&) const = default;
};

struct Atom {
  Bounds bounds;
  Value value;

  bool operator==(const Atom&) const = default;
};

using Atoms = Vector<Atom>;
using AtomSpan = std::span<const Atom>;

// The order that edits keep, and that packs best: by the start of system time, then of valid time.
inline bool recorded_before(const Atom& a, const Atom& b) {
  return std::tie(a.bounds.tt_lb, a.bounds.vt_lb) < std::tie(b.bounds.tt_lb, b.bounds.vt_lb);
}

// std::sort that can be cancelled, and that is linear on sorted input.
template <typename Iterator, typename Less>
void sort_polling(Iterator first, Iterator last, Less less) {
  if (std::is_sorted(first, last, less)) return;
  Poller poller;
  std::sort(first, last, [&](const auto& a, const auto& b) {
    poller.step();
    return less(a, b);
  });
}

}  // namespace bitemporal::history
