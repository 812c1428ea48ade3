#include "core/sequence/curve.hpp"

#include <algorithm>

#include "core/sequence/notation.hpp"

namespace bitemporal::sequence {
namespace {

// amount * part / whole, carried to twice the precision and then rounded. So it is monotone in `part`, and exact
// where the result is a double: halfway from -0.1 to 0.1 is 0.
double share_of(double amount, double part, double whole) {
  const double product = amount * part;
  const double quotient = product / whole;
  const double remainder = std::fma(-quotient, whole, product) + std::fma(amount, part, -product);
  return quotient + remainder / whole;
}

}  // namespace

double fraction_of_way(double from, double to, double value) {
  if (std::isinf(to - from)) return (value / 2 - from / 2) / (to / 2 - from / 2);
  return (value - from) / (to - from);
}

Segment::Segment(Sequence& sequence, Position position, Interpolation interpolation)
    : from_(sequence.sample(position)), to_(sequence.sample(position + 1)), custom_(interpolation.custom) {
  if (custom_ == nullptr) return;
  for (Position i = std::max<Position>(position - 1, 0); i < std::min(position + 3, sequence.size()); ++i) {
    if (sequence.sample(i).known()) around_[around_count_++] = sequence.sample(i);
  }
}

double Segment::at(Tick time) const {
  if (time == to_.time) return to_.value;
  if (time == from_.time || from_.value == to_.value) return from_.value;
  const auto [least, greatest] = std::minmax(from_.value, to_.value);
  return std::clamp(custom_ == nullptr ? straight(time) : custom(time), least, greatest);
}

double Segment::straight(Tick time) const {
  // Scaling by a power of two keeps the products from overflowing, and their rounding errors from underflowing.
  const double size = std::max(std::abs(from_.value), std::abs(to_.value));
  const double scale = size > 0x1p900 ? 0x1p-200 : size < 0x1p-700 ? 0x1p400 : 1;
  const double start = from_.value * scale;
  const auto elapsed = static_cast<double>(distance(from_.time, time));
  const auto length = static_cast<double>(distance(from_.time, to_.time));
  return (start + share_of(to_.value * scale - start, elapsed, length)) / scale;
}

double Segment::custom(Tick time) const {
  const double value = custom_->value(time, {around_.data(), around_count_});
  // A correct formula may overshoot by its rounding, even in single precision.
  const double slack = 1e-6 * std::max(std::abs(from_.value), std::abs(to_.value));
  const auto [least, greatest] = std::minmax(from_.value, to_.value);
  if (std::isfinite(value) && value >= least - slack && value <= greatest + slack) return value;
  throw Error(Fault::kInvalidArgument,
              "The function must pass through the samples and be monotone between two of them.",
              "the interpolation function gave %s at %s, which is not between the samples %s and %s",
              Label::value(value).c_str(), Label::time(time).c_str(), Label::value(from_.value).c_str(),
              Label::value(to_.value).c_str());
}

Tick Segment::straight_crossing(double value) const {
  const std::uint64_t length = distance(from_.time, to_.time);
  const double ticks = std::round(fraction_of_way(from_.value, to_.value, value) * static_cast<double>(length));
  return advance(from_.time, std::min(static_cast<std::uint64_t>(ticks), length));
}

// The first tick at which the line has gone past `value`, or reached it if `or_at`; else the second end.
Tick Segment::first_past(double value, bool or_at) const {
  const bool rising = from_.value <= to_.value;
  const auto past = [&](double v) { return v == value ? or_at : (v > value) == rising; };
  if (past(from_.value)) return from_.time;
  if (!past(to_.value)) return to_.time;

  Tick before = from_.time;
  Tick after = to_.time;
  const auto probe = [&](Tick time) {
    if (before < time && time < after) (past(at(time)) ? after : before) = time;
  };
  if (custom_ == nullptr) {
    // Rounding aside, the answer is next to the crossing, and nothing is left to bisect.
    const Tick guess = straight_crossing(value);
    probe(guess);
    probe(guess - 1);
    probe(guess + 1);
  }
  while (distance(before, after) > 1) probe(halfway(before, after));
  return after;
}

Period Segment::between(double low, double high) const {
  const bool rising = from_.value <= to_.value;
  const Tick first = first_past(rising ? low : high, true);
  return {first, std::max(first, first_past(rising ? high : low, false)) - 1};
}

Tick Segment::crossing(double value) const {
  if (custom_ == nullptr) return straight_crossing(value);
  const Tick reached = first_past(value, true);
  const double there = at(reached);
  if (there == value) return halfway(reached, std::max(reached, first_past(value, false) - 1));
  return fraction_of_way(at(reached - 1), there, value) < 0.5 ? reached - 1 : reached;
}

double value_at(Sequence& sequence, Tick time, Interpolation interpolation) {
  if (!sequence.span().contains(time)) return kNoData;
  const Position position = sequence.count_through(time) - 1;
  const Sample before = sequence.sample(position);
  if (before.time == time || interpolation.kind == Interpolation::kStep) return before.value;
  if (!interpolation.continuous() || !before.known() || !sequence.sample(position + 1).known()) return kNoData;
  return Segment(sequence, position, interpolation).at(time);
}

}  // namespace bitemporal::sequence
