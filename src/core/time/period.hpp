// Time as the core sees it: whole ticks, whatever a tick is (a day, a microsecond, an integer).
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

namespace bitemporal {

using Tick = std::int64_t;

inline constexpr Tick kFirstTick = std::numeric_limits<Tick>::min();
inline constexpr Tick kLastTick = std::numeric_limits<Tick>::max();

// The ticks from `first` through `last`, both included. kFirstTick and kLastTick stand for no bound.
// The closed form is the only one that fits every int8range into two int64.
struct Period {
  Tick first;
  Tick last;

  static constexpr Period all() { return {kFirstTick, kLastTick}; }
  static constexpr Period none() { return {kLastTick, kFirstTick}; }

  constexpr bool empty() const { return first > last; }
  constexpr bool has_start() const { return first != kFirstTick; }
  constexpr bool has_end() const { return last != kLastTick; }

  // The first tick after the period. Requires has_end().
  constexpr Tick end() const { return last + 1; }

  constexpr bool contains(Tick tick) const { return first <= tick && tick <= last; }
  constexpr bool contains(Period other) const { return other.empty() || (first <= other.first && other.last <= last); }
  constexpr bool overlaps(Period other) const { return !intersect(other).empty(); }

  // Whether `next` starts at the tick after this period.
  constexpr bool meets(Period next) const { return has_end() && end() == next.first; }

  constexpr Period intersect(Period other) const { return {std::max(first, other.first), std::min(last, other.last)}; }

  constexpr bool operator==(const Period&) const = default;
};

// A period cut by a portion. Any piece may be empty; together they are the period.
struct Split {
  Period before;
  Period inside;
  Period after;
};

constexpr Split split(Period period, Period portion) {
  if (portion.empty()) return {period, Period::none(), Period::none()};
  return {
      portion.has_start() ? period.intersect({kFirstTick, portion.first - 1}) : Period::none(),
      period.intersect(portion),
      portion.has_end() ? period.intersect({portion.end(), kLastTick}) : Period::none(),
  };
}

}  // namespace bitemporal
