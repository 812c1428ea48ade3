// A sample of a time sequence. Its ticks are microseconds since 2000-01-01 UTC.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

#include "core/error.hpp"
#include "core/time/period.hpp"

namespace bitemporal::sequence {

// The position of a sample in its sequence, from 0.
using Position = std::int64_t;

// The finite values of timestamptz. They span more than an int64, so take differences with distance().
inline constexpr Period kAllTime{-211'813'488'000'000'000, 9'223'371'331'199'999'999};

// The text of this many samples always fits in the 1 GB that the server allows a value, so it can be dumped.
inline constexpr Position kMaxSamples = 16'000'000;

inline constexpr double kNoData = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Sample {
  Tick time;     // in kAllTime
  double value;  // finite, or NaN for no data

  bool known() const { return !std::isnan(value); }
};

// Zero equals minus zero, and no data equals no data.
inline bool same_value(Sample a, Sample b) { return a.value == b.value || (!a.known() && !b.known()); }

// Requires from <= to.
constexpr std::uint64_t distance(Tick from, Tick to) {
  return static_cast<std::uint64_t>(to) - static_cast<std::uint64_t>(from);
}

constexpr Tick advance(Tick from, std::uint64_t ticks) {
  return static_cast<Tick>(static_cast<std::uint64_t>(from) + ticks);
}

constexpr Tick halfway(Tick from, Tick to) { return advance(from, distance(from, to) / 2); }

[[noreturn]] void refuse_sample(Sample sample, Fault fault);

// Raises `fault` unless a sequence can hold the sample.
inline void check_sample(Sample sample, Fault fault) {
  if (!kAllTime.contains(sample.time) || std::isinf(sample.value)) refuse_sample(sample, fault);
}

// Raises an error if a sequence cannot hold that many samples.
void check_count(Position count);

}  // namespace bitemporal::sequence
