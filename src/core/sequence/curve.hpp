// The values between samples.
#pragma once

#include <array>
#include <span>

#include "core/sequence/reader.hpp"

namespace bitemporal::sequence {

// A user's interpolation. It promises to be monotone between two samples.
class CustomCurve {
 public:
  // `around` holds the two samples that enclose `time`, and the next on each side if that one has data.
  virtual double value(Tick time, std::span<const Sample> around) = 0;

 protected:
  ~CustomCurve() = default;
};

struct Interpolation {
  enum Kind { kLinear, kStep, kDiscrete, kCustom };

  Kind kind = kLinear;
  CustomCurve* custom = nullptr;  // for kCustom

  // Whether it draws a line, straight or not, from one sample to the next.
  bool continuous() const { return kind == kLinear || kind == kCustom; }
};

// The line between two neighbouring samples that both have data.
//
// at() is the one definition of its values. It is monotone, rounding included, and stays between the two ends, so
// the index can rule a stretch in or out, and a search finds the very tick at which a comparison changes.
class Segment {
 public:
  // From the sample at `position` to the next. Requires a continuous interpolation.
  Segment(Sequence& sequence, Position position, Interpolation interpolation);

  // Requires a time from the first end through the second.
  double at(Tick time) const;

  // The ticks before the second end at which low <= at() <= high. If there are none, the result is empty and its
  // `first` is a tick of the segment.
  Period between(double low, double high) const;

  // The tick nearest to where the line takes `value`, which must lie strictly between the ends.
  Tick crossing(double value) const;

 private:
  double straight(Tick time) const;
  double custom(Tick time) const;
  Tick straight_crossing(double value) const;
  Tick first_past(double value, bool or_at) const;

  Sample from_;
  Sample to_;
  CustomCurve* custom_;
  std::size_t around_count_ = 0;
  std::array<Sample, 4> around_;
};

// How far `value` is on the way from `from` to `to`, which must differ, with no overflow.
double fraction_of_way(double from, double to, double value);

// kNoData where there is none.
double value_at(Sequence& sequence, Tick time, Interpolation interpolation);

}  // namespace bitemporal::sequence
