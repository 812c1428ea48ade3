// The minimum or maximum of the rows that hold, where each row's end is known when it starts.
#pragma once

#include <algorithm>

#include "core/aggregate/row.hpp"

namespace bitemporal {

// A value can never be the answer once another is as good and lasts as long. Dropping those leaves a staircase,
// which on most data has a few dozen steps however many rows hold. New values wait in a heap and are merged into it
// when they outnumber it, so that the worst case is O(log n) a row too.
//
// `Order` has: bool better(Word, Word); Word keep(Word), a copy that lasts; void drop(Word), of such a copy.
template <typename Order>
class Extremum {
 public:
  explicit Extremum(Order order) : order_(order) {}

  void add(Word value, Tick last) {
    // The steps that last as long come first, and the last of them is the best.
    std::size_t lasting = 0;
    if (steps_.size() <= kFewSteps) {
      for (const Step& step : steps_) lasting += static_cast<std::size_t>(step.last >= last);
    } else {
      lasting =
          std::partition_point(steps_.begin(), steps_.end(), [&](const Step& step) { return step.last >= last; }) -
          steps_.begin();
    }
    if (lasting > 0 && !order_.better(value, steps_[lasting - 1].value)) return;

    recent_.push_back({order_.keep(value), last});
    std::push_heap(recent_.begin(), recent_.end(), worse());
    if (recent_.size() > steps_.size() / 2) merge();
  }

  // The best value that lasts through `now`, or null if there is none. `now` never decreases.
  const Word* best(Tick now) {
    while (!steps_.empty() && steps_.back().last < now) drop_last(steps_);
    while (!recent_.empty() && recent_.front().last < now) {
      std::pop_heap(recent_.begin(), recent_.end(), worse());
      drop_last(recent_);
    }
    if (recent_.empty()) return steps_.empty() ? nullptr : &steps_.back().value;
    const bool recent_wins = steps_.empty() || order_.better(recent_.front().value, steps_.back().value);
    return recent_wins ? &recent_.front().value : &steps_.back().value;
  }

  void clear() {
    while (!steps_.empty()) drop_last(steps_);
    while (!recent_.empty()) drop_last(recent_);
  }

 private:
  static constexpr std::size_t kFewSteps = 32;

  struct Step {
    Word value;
    Tick last;
  };

  auto worse() {
    return [this](const Step& a, const Step& b) { return order_.better(b.value, a.value); };
  }

  void drop_last(Vector<Step>& steps) {
    order_.drop(steps.back().value);
    steps.pop_back();
    poller_.step();
  }

  void merge() {
    steps_.insert(steps_.end(), recent_.begin(), recent_.end());
    recent_.clear();
    std::sort(steps_.begin(), steps_.end(), [this](const Step& a, const Step& b) {
      poller_.step();
      return a.last > b.last;
    });
    std::size_t kept = 0;
    for (const Step step : steps_) {
      if (kept > 0 && !order_.better(step.value, steps_[kept - 1].value)) {
        order_.drop(step.value);
      } else {
        if (kept > 0 && steps_[kept - 1].last == step.last) order_.drop(steps_[--kept].value);
        steps_[kept++] = step;
      }
      poller_.step();
    }
    steps_.resize(kept);
  }

  Order order_;
  Vector<Step> steps_;   // each ends earlier than the one before, and is better
  Vector<Step> recent_;  // a heap, best first
  Poller poller_;
};

}  // namespace bitemporal
