#include "core/sequence/average.hpp"

#include "core/sequence/mean.hpp"

namespace bitemporal::sequence {
namespace {

double length(Tick from, Tick to) { return static_cast<double>(distance(from, to)); }

// The mean of a user's curve between two of its points, by Simpson's rule, splitting where two estimates differ.
// It works on the fraction of the way from the first value to the last, which cannot overflow.
class Quadrature {
 public:
  Quadrature(const Segment& segment, Sample from, Sample to) : segment_(segment), from_(from), to_(to) {}

  double mean() const {
    if (from_.value == to_.value) return from_.value;
    const Sample first{from_.time, 0};
    const Sample last{to_.time, 1};
    const double share = std::clamp(area(first, middle(first, last), last) / length(from_.time, to_.time), 0.0, 1.0);
    return std::lerp(from_.value, to_.value, share);
  }

 private:
  // Evenly spaced points on a flight of even steps lie on a straight line, and the two estimates would agree on the
  // wrong area. No regular pattern lines up with the golden section.
  static constexpr double kSplit = 0.3819660112501051;

  Sample point(Tick time) const {
    return {time, std::clamp(fraction_of_way(from_.value, to_.value, segment_.at(time)), 0.0, 1.0)};
  }

  Sample middle(Sample a, Sample b) const { return point(halfway(a.time, b.time)); }

  // The area under the parabola through three points. Ticks are whole, so the middle one may be off centre.
  static double simpson(Sample a, Sample m, Sample b) {
    const double left = length(a.time, m.time);
    const double right = length(m.time, b.time);
    const double whole = left + right;
    if (left == 0) return whole * (a.value + b.value) / 2;
    return whole / 6 *
           ((2 - right / left) * a.value + whole * whole / (left * right) * m.value + (2 - left / right) * b.value);
  }

  double area(Sample a, Sample m, Sample b) const {
    if (distance(a.time, b.time) <= 2) return simpson(a, m, b);
    const Sample split = point(advance(a.time, static_cast<std::uint64_t>(kSplit * length(a.time, b.time))));
    const Sample left = middle(a, split);
    const Sample right = middle(split, b);
    const double finer = simpson(a, left, split) + simpson(split, right, b);
    if (std::abs(finer - simpson(a, m, b)) <= 1e-9 * length(from_.time, to_.time)) return finer;
    return area(a, left, split) + area(split, right, b);
  }

  const Segment& segment_;
  Sample from_;
  Sample to_;
};

// Takes in the time from `start` to `end`, which lies between the sample at `position`, with data, and the next.
void add_stretch(Sequence& sequence, Position position, Interpolation interpolation, Tick start, Tick end, Mean& mean) {
  const double weight = length(start, end);
  if (interpolation.kind == Interpolation::kStep) return mean.add(sequence.sample(position).value, weight);
  if (!interpolation.continuous() || !sequence.sample(position + 1).known()) return;

  const Segment segment(sequence, position, interpolation);
  const Sample from{start, segment.at(start)};
  const Sample to{end, segment.at(end)};
  if (interpolation.kind == Interpolation::kCustom) return mean.add(Quadrature(segment, from, to).mean(), weight);
  mean.add(from.value, weight);
  mean.add(to.value, weight);
}

// The mean of a queue of samples, with nothing ever subtracted, so that a value leaves no residue when it goes.
//
// Arrivals are summed in groups. When the front runs out they all become the front, each group then standing for
// itself and those after it. Only the oldest group is spelled out by sample, so even a wide window takes little memory.
class MovingMean {
 public:
  // A reader of its own follows the tail of the window.
  explicit MovingMean(Source& source) : tail_(source) {}

  void push(double value) {
    if (back_count_++ % kGroup == 0) back_groups_.emplace_back();
    back_groups_.back().add(value);
    back_.add(value);
  }

  void pop() {
    if (oldest_.empty()) spell_out_group();
    oldest_.pop_back();
  }

  double value() const {
    Mean mean = back_;
    if (!oldest_.empty()) {
      mean.add(oldest_.back());
    } else if (!front_groups_.empty()) {
      mean.add(front_groups_.back());
    }
    return mean.value();
  }

 private:
  static constexpr Position kGroup = 256;

  void turn_over() {
    Mean newer;
    for (; !back_groups_.empty(); back_groups_.pop_back()) {
      newer.add(back_groups_.back());
      front_groups_.push_back(newer);
    }
    front_end_ += back_count_;
    back_ = Mean();
    back_count_ = 0;
  }

  void spell_out_group() {
    if (front_groups_.empty()) turn_over();
    front_groups_.pop_back();
    std::array<double, kGroup> values;
    Position count = 0;
    while (count < kGroup && next_ < front_end_) values[count++] = tail_.sample(next_++).value;
    for (Mean newer = front_groups_.empty() ? Mean() : front_groups_.back(); count > 0;) {
      newer.add(values[--count]);
      oldest_.push_back(newer);
    }
  }

  Sequence tail_;
  Position next_ = 0;       // the first sample that has not been spelled out
  Position front_end_ = 0;  // the first sample of the back

  // Oldest last. Each element covers the front from there on.
  Vector<Mean> oldest_;
  Vector<Mean> front_groups_;

  Vector<Mean> back_groups_;
  Mean back_;
  Position back_count_ = 0;
};

}  // namespace

double time_weighted_average(Sequence& sequence, Interpolation interpolation, Period within) {
  within = within.intersect(sequence.span());
  if (within.empty()) return kNoData;
  Mean over_time;
  Mean of_samples;
  for (Position i = sequence.count_through(within.first) - 1; i < sequence.size(); ++i) {
    const Sample sample = sequence.sample(i);
    if (sample.time > within.last) break;
    if (!sample.known()) continue;
    if (over_time.empty() && sample.time >= within.first) of_samples.add(sample.value);
    if (i + 1 == sequence.size()) break;
    add_stretch(sequence, i, interpolation, std::max(sample.time, within.first),
                std::min(sequence.sample(i + 1).time, within.end()), over_time);
  }
  return over_time.empty() ? of_samples.value() : over_time.value();
}

void moving_average(Sequence& sequence, Position width, Writer& out) {
  MovingMean window(sequence.source());
  for (Position i = 0; i < sequence.size(); ++i) {
    const Sample sample = sequence.sample(i);
    if (i >= width) window.pop();
    window.push(sample.value);
    out.add({sample.time, window.value()});
  }
}

}  // namespace bitemporal::sequence
