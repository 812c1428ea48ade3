// When a row is in a window. Every rule comes down to an overlap: of a key, made from the row's period, with a probe.
#pragma once

#include "core/time/period.hpp"

namespace bitemporal {

enum class Match {
  kVisible,   // the row holds at `to`
  kStarted,   // it starts in [from, to)
  kEnded,     // its upper bound is in [from, to)
  kOverlaps,  // it holds at some instant of [from, to)
};

// from <= to
struct Position {
  Tick from;
  Tick to;

  // The instants that the window covers.
  constexpr Period window(Match match) const {
    if (match == Match::kVisible) return {from, to};
    return from == to ? Period::none() : Period{from, to - 1};
  }

  constexpr Period probe(Match match) const { return match == Match::kVisible ? Period{to, to} : window(match); }
};

constexpr Period key_of(Period period, Match match) {
  if (period.empty()) return Period::none();
  if (match == Match::kStarted) return period.has_start() ? Period{period.first, period.first} : Period::none();
  if (match == Match::kEnded) return period.has_end() ? Period{period.end(), period.end()} : Period::none();
  return period;
}

// Whether a row's key is its whole period, which changes when an open period gets an end.
constexpr bool keeps_period(Match match) { return match == Match::kVisible || match == Match::kOverlaps; }

}  // namespace bitemporal
