// Searches by value. Each is a stream, in time order or in reverse, that does the work for one answer at a time.
#pragma once

#include <array>
#include <optional>

#include "core/sequence/curve.hpp"
#include "core/sequence/walk.hpp"

namespace bitemporal::sequence {

enum class Comparison { kEqual, kNotEqual, kLess, kAtMost, kGreater, kAtLeast };

// A condition on values: inside the closed band [low, high], or outside it. No data meets no condition.
struct Condition {
  double low;  // neither bound is NaN
  double high;
  bool outside = false;

  static Condition of(Comparison comparison, double value);

  bool holds(double value) const { return outside ? value < low || value > high : low <= value && value <= high; }
  Verdict judge(const Summary& summary) const;
};

// The maximal periods in which value_at() meets a condition. With kDiscrete, the runs of samples that meet it.
class IntervalSearch {
 public:
  IntervalSearch(Sequence& sequence, Condition condition, Interpolation interpolation, Route route)
      : sequence_(sequence),
        condition_(condition),
        interpolation_(interpolation),
        route_(route),
        walk_(sequence, route) {}

  std::optional<Period> next();

 private:
  struct Piece {
    Period period;
    bool holds;
  };

  void cut(const Leg& leg);
  void push(Period period, bool holds);

  Sequence& sequence_;
  Condition condition_;
  Interpolation interpolation_;
  Route route_;
  Walk walk_;

  // The pieces of the current leg that are still to come, the next one last.
  std::array<Piece, 3> pieces_;
  int piece_count_ = 0;
};

// The times of the samples that meet a comparison and, for kEqual, of the crossings between samples. Each comes once.
class StampSearch {
 public:
  StampSearch(Sequence& sequence, Comparison comparison, double value, Interpolation interpolation, Route route)
      : sequence_(sequence),
        condition_(Condition::of(comparison, value)),
        with_crossings_(comparison == Comparison::kEqual && interpolation.continuous()),
        interpolation_(interpolation),
        within_(route.within),
        walk_(sequence, route) {}

  std::optional<Tick> next();

 private:
  std::optional<Tick> stamp_of(const Leg& leg);

  Sequence& sequence_;
  Condition condition_;
  bool with_crossings_;
  Interpolation interpolation_;
  Period within_;
  Walk walk_;
  std::optional<Tick> previous_;
};

// Lin and Risch's A(v): the positions of the segments whose lesser end <= value < greater end.
class AnchorSearch {
 public:
  AnchorSearch(Sequence& sequence, double value) : value_(value), walk_(sequence, Route()) {}

  std::optional<Position> next();

 private:
  double value_;
  Walk walk_;
};

}  // namespace bitemporal::sequence
