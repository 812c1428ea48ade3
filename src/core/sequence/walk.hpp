// The IP-index at work: a walk along a sequence that looks at samples only where the summaries cannot decide.
#pragma once

#include <algorithm>

#include "core/sequence/reader.hpp"

namespace bitemporal::sequence {

// Where a comparison holds within a stretch.
enum class Verdict { kNowhere, kEverywhere, kUndecided };

// Which part of a sequence to search, and from which end.
struct Route {
  Period within = Period::all();
  bool backward = false;
};

// A whole stretch that its summary decides, or else one sample and the way to the next.
struct Leg {
  Verdict verdict;
  Period span;  // closed, so that it shares an end with each neighbour

  // For kUndecided. At the last sample, `to` is `from`.
  Position position;
  Sample from;
  Sample to;
};

// Yields legs that together cover the part of the sequence that is on the route.
class Walk {
 public:
  Walk(Sequence& sequence, Route route)
      : sequence_(sequence),
        route_(route),
        step_(route.backward ? -1 : 1),
        level_(sequence.layout().levels - 1),
        done_(sequence.size() == 0 || route.within.empty()) {
    if (!done_ && route.backward) index_ = sequence.layout().entries[level_] - 1;
  }

  // `judge` gives the verdict on a Summary. Returns false at the end.
  template <typename Judge>
  bool next(const Judge& judge, Leg& leg) {
    while (!done_) {
      if (level_ < 0 ? visit_samples(judge, leg) : visit_entry(judge, leg)) return true;
    }
    return false;
  }

 private:
  // The samples are level -1, below the entries of their blocks.
  Position count() const { return level_ < 0 ? sequence_.size() : sequence_.layout().entries[level_]; }
  Position siblings() const { return level_ < 0 ? kBlockStride : kFanout; }

  // Summing up a few samples is much cheaper than visiting them, so a block is judged in parts first.
  template <typename Judge>
  bool visit_samples(const Judge& judge, Leg& leg) {
    constexpr Position kPart = 16;
    static_assert(kBlockStride % kPart == 0);
    const Position first = index_ - index_ % kPart;
    const Position last = std::min(first + kPart, count()) - 1;
    if (index_ != (route_.backward ? last : first)) return visit_sample(leg);

    const Summary summary = sequence_.summarize(first, std::min(last + 1, count() - 1));
    leg.verdict = judge(summary);
    if (leg.verdict == Verdict::kUndecided) return visit_sample(leg);
    leg.span = summary.span;
    index_ = route_.backward ? first : last;
    move_past(leg.span);
    return leg.span.overlaps(route_.within);
  }

  bool visit_sample(Leg& leg) {
    leg.verdict = Verdict::kUndecided;
    leg.position = index_;
    leg.from = sequence_.sample(index_);
    leg.to = index_ + 1 < sequence_.size() ? sequence_.sample(index_ + 1) : leg.from;
    leg.span = {leg.from.time, leg.to.time};
    move_past(leg.span);
    return leg.span.overlaps(route_.within);
  }

  template <typename Judge>
  bool visit_entry(const Judge& judge, Leg& leg) {
    const Summary& summary = sequence_.entry(level_, index_).summary;
    const bool on_route = summary.span.overlaps(route_.within);
    leg.span = summary.span;
    leg.verdict = on_route ? judge(summary) : Verdict::kNowhere;
    if (leg.verdict != Verdict::kUndecided) {
      move_past(leg.span);
      return on_route;
    }
    --level_;
    index_ = route_.backward ? std::min((index_ + 1) * siblings(), count()) - 1 : index_ * siblings();
    return false;
  }

  // Goes to the largest stretch that comes next.
  void move_past(Period span) {
    const bool left_route = route_.backward ? span.first < route_.within.first : span.last > route_.within.last;
    done_ = left_route || index_ == (route_.backward ? 0 : count() - 1);
    while (!done_ && (route_.backward ? index_ : index_ + 1) % siblings() == 0) {
      index_ /= siblings();
      ++level_;
    }
    index_ += step_;
  }

  Sequence& sequence_;
  Route route_;
  Position step_;
  int level_;
  Position index_ = 0;
  bool done_;
};

}  // namespace bitemporal::sequence
