// Rectangles in valid time and system time. A tick is a timestamptz: microseconds since 2000-01-01 UTC.
#pragma once

#include <algorithm>
#include <tuple>

#include "core/time/period.hpp"

namespace bitemporal::history {

// The finite timestamps. kFirstTick and kLastTick are -infinity and infinity.
inline constexpr Period kFiniteTime{-211813488000000000, 9223371331199999999};

constexpr bool is_infinite(Tick tick) { return tick == kFirstTick || tick == kLastTick; }
constexpr bool is_timestamp(Tick tick) { return is_infinite(tick) || kFiniteTime.contains(tick); }

// The period [lower, upper). With an infinite `upper` it holds at infinity too.
constexpr Period between(Tick lower, Tick upper) {
  if (lower >= upper) return Period::none();
  return {lower, upper == kLastTick ? kLastTick : upper - 1};
}

// The excluded upper bound of a period that is not empty.
constexpr Tick upper_of(Period period) { return period.has_end() ? period.end() : kLastTick; }

// A period that overlaps just those periods that hold at `tick`, which may be infinite.
constexpr Period instant(Tick tick) {
  if (tick == kFirstTick) return between(kFirstTick, kFiniteTime.first);
  if (tick >= kFiniteTime.last) return between(kFiniteTime.last, kLastTick);
  return {tick, tick};
}

// The stored form of a btbox. There is one empty box, none(), so equal boxes have equal bytes.
struct Box {
  Period valid;
  Period sys;

  static constexpr Box none() { return {Period::none(), Period::none()}; }
  static constexpr Box all() { return {Period::all(), Period::all()}; }
  static constexpr Box of(Period valid, Period sys) { return valid.empty() || sys.empty() ? none() : Box{valid, sys}; }

  constexpr bool empty() const { return valid.empty(); }
  constexpr bool overlaps(const Box& other) const { return valid.overlaps(other.valid) && sys.overlaps(other.sys); }
  constexpr bool contains(const Box& other) const { return valid.contains(other.valid) && sys.contains(other.sys); }
  constexpr Box intersect(const Box& other) const { return of(valid.intersect(other.valid), sys.intersect(other.sys)); }

  // The least box that contains both.
  constexpr Box cover(const Box& other) const {
    return {{std::min(valid.first, other.valid.first), std::max(valid.last, other.valid.last)},
            {std::min(sys.first, other.sys.first), std::max(sys.last, other.sys.last)}};
  }

  constexpr bool operator==(const Box&) const = default;

  // As a pair of ranges sorts: the empty box first, then by valid time, then by system time.
  constexpr bool operator<(const Box& other) const {
    if (empty() || other.empty()) return !other.empty();
    return std::tie(valid.first, valid.last, sys.first, sys.last) <
           std::tie(other.valid.first, other.valid.last, other.sys.first, other.sys.last);
  }
};

// The version of the layout that a box was stored in. A later layout, n, has 0x80 + n in the highest byte of its first
// word. No box of this one has, since those words lie between -infinity and the first timestamp.
constexpr int layout_version(const Box& stored) {
  const auto tag = static_cast<int>(static_cast<std::uint64_t>(stored.valid.first) >> 56) - 0x80;
  return tag >= 2 && tag <= 124 ? tag : 1;
}
static_assert(layout_version(Box::all()) == 1 && layout_version({kFiniteTime, kFiniteTime}) == 1);

enum class Relation { kOverlaps, kContains, kContainedBy, kEquals };

constexpr bool holds(const Box& left, Relation relation, const Box& right) {
  switch (relation) {
    case Relation::kOverlaps:
      return left.overlaps(right);
    case Relation::kContains:
      return left.contains(right);
    case Relation::kContainedBy:
      return right.contains(left);
    case Relation::kEquals:
      break;
  }
  return left == right;
}

}  // namespace bitemporal::history
