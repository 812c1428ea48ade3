#include "core/sequence/search.hpp"

namespace bitemporal::sequence {

Condition Condition::of(Comparison comparison, double value) {
  switch (comparison) {
    case Comparison::kEqual:
      return {value, value};
    case Comparison::kNotEqual:
      return {value, value, true};
    case Comparison::kLess:
      return {-kInfinity, std::nextafter(value, -kInfinity)};
    case Comparison::kAtMost:
      return {-kInfinity, value};
    case Comparison::kGreater:
      return {std::nextafter(value, kInfinity), kInfinity};
    case Comparison::kAtLeast:
      break;
  }
  return {value, kInfinity};
}

Verdict Condition::judge(const Summary& summary) const {
  if (summary.least > summary.greatest) return Verdict::kNowhere;
  const bool all_in = low <= summary.least && summary.greatest <= high;
  const bool all_out = summary.greatest < low || summary.least > high || low > high;
  if (outside ? all_in : all_out) return Verdict::kNowhere;
  return (outside ? all_out : all_in) && !summary.has_gap ? Verdict::kEverywhere : Verdict::kUndecided;
}

std::optional<Period> IntervalSearch::next() {
  const auto judge = [this](const Summary& summary) { return condition_.judge(summary); };
  // The pieces leave no holes, so a run lasts until one of them does not hold.
  Period run = Period::none();
  for (Leg leg{};;) {
    while (piece_count_ > 0) {
      const auto [period, holds] = pieces_[--piece_count_];
      if (holds) {
        run = {std::min(run.first, period.first), std::max(run.last, period.last)};
      } else if (!run.empty()) {
        return run;
      }
    }
    if (!walk_.next(judge, leg)) return run.empty() ? std::nullopt : std::optional(run);
    cut(leg);
    if (!route_.backward && piece_count_ > 1) std::swap(pieces_[0], pieces_[piece_count_ - 1]);
  }
}

void IntervalSearch::push(Period period, bool holds) {
  period = period.intersect(route_.within);
  if (!period.empty()) pieces_[piece_count_++] = {period, holds};
}

// Pushes the pieces of a leg in time order.
void IntervalSearch::cut(const Leg& leg) {
  if (leg.verdict != Verdict::kUndecided) return push(leg.span, leg.verdict == Verdict::kEverywhere);

  const auto [from, to] = std::pair(leg.from, leg.to);
  const bool holds = condition_.holds(from.value);
  const Period own{from.time, std::max(from.time, to.time - 1)};
  if (interpolation_.kind == Interpolation::kStep) return push(own, holds);

  if (!interpolation_.continuous() || !from.known() || !to.known()) {
    push({from.time, from.time}, holds);
    return push({from.time + 1, own.last}, holds && condition_.holds(to.value));
  }
  const auto [least, greatest] = std::minmax(from.value, to.value);
  if (condition_.judge({own, least, greatest, false}) != Verdict::kUndecided) return push(own, holds);

  const Period inside = Segment(sequence_, leg.position, interpolation_).between(condition_.low, condition_.high);
  push({own.first, inside.first - 1}, condition_.outside);
  push(inside, !condition_.outside);
  push({inside.last + 1, own.last}, condition_.outside);
}

std::optional<Tick> StampSearch::next() {
  const auto judge = [this](const Summary& summary) {
    return condition_.judge(summary) == Verdict::kNowhere ? Verdict::kNowhere : Verdict::kUndecided;
  };
  for (Leg leg{}; walk_.next(judge, leg);) {
    const std::optional<Tick> stamp = stamp_of(leg);
    // The crossings on both sides of a sample can round to its time.
    if (stamp && within_.contains(*stamp) && stamp != previous_) return previous_ = stamp;
  }
  return std::nullopt;
}

std::optional<Tick> StampSearch::stamp_of(const Leg& leg) {
  if (leg.verdict == Verdict::kNowhere) return std::nullopt;
  if (condition_.holds(leg.from.value)) return leg.from.time;
  const double value = condition_.low;
  const bool crosses =
      (leg.from.value < value && value < leg.to.value) || (leg.to.value < value && value < leg.from.value);
  if (!with_crossings_ || !crosses) return std::nullopt;
  return Segment(sequence_, leg.position, interpolation_).crossing(value);
}

std::optional<Position> AnchorSearch::next() {
  const auto anchors = [this](double lesser, double greater) { return lesser <= value_ && value_ < greater; };
  const auto judge = [&](const Summary& summary) {
    return anchors(summary.least, summary.greatest) ? Verdict::kUndecided : Verdict::kNowhere;
  };
  for (Leg leg{}; walk_.next(judge, leg);) {
    if (leg.verdict == Verdict::kNowhere) continue;
    if (anchors(leg.from.value, leg.to.value) || anchors(leg.to.value, leg.from.value)) return leg.position;
  }
  return std::nullopt;
}

}  // namespace bitemporal::sequence
