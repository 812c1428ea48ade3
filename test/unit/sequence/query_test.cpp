// Searches and averages, against scans of every tick or every sample.
#include <gtest/gtest.h>

#include <cfloat>

#include "core/sequence/average.hpp"
#include "core/sequence/search.hpp"
#include "sequence/fixture.hpp"

namespace bitemporal::sequence::test {
namespace {

struct Parabola final : CustomCurve {
  double value(Tick time, std::span<const Sample> around) override {
    std::size_t i = 0;
    while (around[i + 1].time < time) ++i;
    const double way = static_cast<double>(distance(around[i].time, time)) /
                       static_cast<double>(distance(around[i].time, around[i + 1].time));
    return around[i].value + (around[i + 1].value - around[i].value) * (way * way);
  }
};

Parabola parabola;
const Interpolation kInterpolations[] = {
    {Interpolation::kLinear}, {Interpolation::kStep}, {Interpolation::kDiscrete}, {Interpolation::kCustom, &parabola}};

bool satisfies(double x, Comparison comparison, double value) {
  const bool outcomes[] = {x == value, x != value, x < value, x <= value, (x > value), x >= value};
  return !std::isnan(x) && outcomes[static_cast<int>(comparison)];
}

template <typename Search>
auto drain(Search search) {
  std::vector<typename decltype(search.next())::value_type> answers;
  while (const auto answer = search.next()) answers.push_back(*answer);
  return answers;
}

template <typename T>
std::vector<T> reversed(const std::vector<T>& items) {
  return {items.rbegin(), items.rend()};
}

// One random question about one random sequence.
struct Question {
  explicit Question(int seed)
      : random(seed),
        samples(random.walk(seed % 50 == 0 ? 8200 + random.below(300) : random.below(520), 1 + random.below(6))),
        stored(samples),
        interpolation(kInterpolations[random.below(4)]),
        comparison(static_cast<Comparison>(random.below(6))),
        value(static_cast<double>(random.below(15) - 7) / 2),
        within(random.one_in(2) ? Period::all() : Period{time_near_sample(), time_near_sample()}) {}

  // Often at the edge of a block.
  Tick time_near_sample() {
    if (samples.empty()) return 0;
    const Position position = random.below(9000) * (random.one_in(2) ? kBlockStride : 1);
    return samples[position < std::ssize(samples) ? position : random.below(std::ssize(samples))].time +
           random.below(3) - 1;
  }

  // The maximal periods in which value_at passes a test.
  template <typename Test>
  std::vector<Period> scan(Test passes) {
    std::vector<Period> periods;
    const Period ticks = stored.sequence.span().intersect(within);
    std::size_t next = 0;
    for (Tick time = ticks.first; time <= ticks.last; ++time) {
      while (samples[next].time < time) ++next;
      const bool in_run = interpolation.kind == Interpolation::kDiscrete && next > 0 &&
                          passes(samples[next - 1].value) && passes(samples[next].value);
      if (!in_run && !passes(value_at(stored.sequence, time, interpolation))) continue;
      if (periods.empty() || periods.back().end() != time) periods.push_back({time, time});
      periods.back().last = time;
    }
    return periods;
  }

  std::vector<Period> intervals(Condition condition, bool backward) {
    return drain(IntervalSearch(stored.sequence, condition, interpolation, {within, backward}));
  }

  Random random;
  Samples samples;
  Stored stored;
  Interpolation interpolation;
  Comparison comparison;
  double value;
  Period within;
};

TEST(SequenceSearch, IntervalsAreTheTicksAtWhichTheValueSatisfies) {
  for (int seed = 0; seed < 600; ++seed) {
    Question q(seed);
    const double high = q.value + static_cast<double>(q.random.below(5) - 1);
    const bool band = seed % 7 == 0;
    const Condition condition = band ? Condition{q.value, high} : Condition::of(q.comparison, q.value);
    const auto expected =
        q.scan([&](double x) { return band ? q.value <= x && x <= high : satisfies(x, q.comparison, q.value); });
    ASSERT_TRUE(q.intervals(condition, false) == expected) << seed;
    ASSERT_TRUE(q.intervals(condition, true) == reversed(expected)) << seed;
  }
}

TEST(SequenceSearch, StampsAndAnchorsAgreeWithAScan) {
  for (int seed = 0; seed < 600; ++seed) {
    Question q(seed);
    if (seed % 2 == 0) q.comparison = Comparison::kEqual;
    if (q.interpolation.kind == Interpolation::kCustom) q.interpolation = {};
    std::vector<Tick> stamps;
    std::vector<Position> anchors;
    const auto stamp = [&](Tick time) {
      if (q.within.contains(time) && (stamps.empty() || stamps.back() != time)) stamps.push_back(time);
    };
    for (Position i = 0; i < std::ssize(q.samples); ++i) {
      const Sample a = q.samples[i];
      const Sample b = q.samples[std::min(i + 1, std::ssize(q.samples) - 1)];
      if (satisfies(a.value, q.comparison, q.value)) stamp(a.time);
      if (!a.known() || !b.known() || (a.value > q.value) == (b.value > q.value)) continue;
      anchors.push_back(i);
      if (q.comparison != Comparison::kEqual || !q.interpolation.continuous()) continue;
      stamp(a.time + std::llround((q.value - a.value) / (b.value - a.value) * static_cast<double>(b.time - a.time)));
    }
    Sequence& sequence = q.stored.sequence;
    ASSERT_EQ(drain(StampSearch(sequence, q.comparison, q.value, q.interpolation, {q.within, false})), stamps) << seed;
    ASSERT_EQ(drain(StampSearch(sequence, q.comparison, q.value, q.interpolation, {q.within, true})), reversed(stamps));
    ASSERT_EQ(drain(AnchorSearch(sequence, q.value)), anchors) << seed;
  }
}

// Too many ticks to scan, and so little change in a tick that rounding decides where an interval ends.
TEST(SequenceSearch, EndsAreExactAtTheLimitsOfTimeAndOfFloat8) {
  const double values[] = {-DBL_MAX, -1e300, -1, -5e-324, 0, 5e-324, DBL_MIN, 1, 1 + DBL_EPSILON, 38.1, 1e290, DBL_MAX};
  Random random(1);
  const auto any_value = [&] { return values[random.below(std::ssize(values))]; };
  for (int round = 0; round < 3000; ++round) {
    const Period span{kAllTime.first, advance(kAllTime.first, distance(kAllTime.first, kAllTime.last) >> round % 60)};
    Stored stored(Samples{{span.first, any_value()}, {span.last, any_value()}});
    const auto any_time = [&] { return advance(span.first, random.bits() % distance(span.first, span.last)); };
    const double value = random.one_in(2) ? any_value() : value_at(stored.sequence, any_time(), {});
    ASSERT_TRUE(std::isfinite(value));
    const auto comparison = static_cast<Comparison>(random.below(6));
    const auto found = drain(IntervalSearch(stored.sequence, Condition::of(comparison, value), {}, {}));

    std::vector<Tick> probes{span.first, span.last, any_time(), any_time()};
    for (const Period period : found)
      probes.insert(probes.end(), {period.first - 1, period.first, period.last, period.end()});
    for (const Tick time : probes) {
      const bool inside = std::any_of(found.begin(), found.end(), [&](Period period) { return period.contains(time); });
      ASSERT_EQ(inside, satisfies(value_at(stored.sequence, time, {}), comparison, value)) << round;
    }
  }
}

TEST(SequenceSearch, ALineIsExactHalfwayAndMonotoneFromTickToTick) {
  Random random(3);
  for (int round = 0; round < 3000; ++round) {
    const double height = std::abs(std::bit_cast<double>(random.bits()));
    const Tick half = 2 + random.below(Tick{1} << random.below(57));
    if (!std::isfinite(height)) continue;
    Stored stored(Samples{{-half, -height}, {half, height}});
    ASSERT_EQ(value_at(stored.sequence, 0, {}), 0) << round;
    const Tick time = random.below(2 * half) - half;
    ASSERT_LE(value_at(stored.sequence, time, {}), value_at(stored.sequence, time + 1, {})) << round;
  }
}

TEST(SequenceSearch, ReadsFollowTheAnswerOnThreeLevels) {
  Writer writer;
  for (Tick i = 0; i < 600'000; ++i) writer.add({i * 10, i == 524'288 || i == 1000 ? 2.0 : 0.0});
  Stored stored(bytes_of(writer));
  ASSERT_EQ(stored.sequence.layout().levels, 3);
  const Condition low = Condition::of(Comparison::kLess, 1);
  const std::vector<Period> expected{{0, 9994}, {10'006, 5'242'874}, {5'242'886, 5'999'990}};
  EXPECT_TRUE(drain(IntervalSearch(stored.sequence, low, {}, {})) == expected);
  EXPECT_TRUE(drain(IntervalSearch(stored.sequence, low, {}, {Period::all(), true})) == reversed(expected));
  EXPECT_EQ(value_at(stored.sequence, 5'242'885, {}), 1);
  EXPECT_LT(stored.bytes_read, 60'000U);
}

TEST(SequenceSearch, ACustomCurveIsInvertedToTheNearestTick) {
  Stored stored(Samples{{0, 0}, {1000, 100}, {2000, 0}});
  const auto stamps = [&](double value) {
    return drain(StampSearch(stored.sequence, Comparison::kEqual, value, kInterpolations[3], {}));
  };
  EXPECT_EQ(stamps(25), (std::vector<Tick>{500, 1866}));
  EXPECT_EQ(stamps(30), (std::vector<Tick>{548, 1837}));
}

TEST(SequenceAverage, IsTheIntegralOverTheTimeWithData) {
  for (int seed = 1; seed < 200; ++seed) {
    Question q(seed);
    if (q.interpolation.kind == Interpolation::kDiscrete) continue;
    double area = 0;
    double length = 0;
    const Period ticks = q.stored.sequence.span().intersect(q.within);
    for (Tick time = ticks.first; time <= ticks.last && time < q.samples.back().time; ++time) {
      const double start = value_at(q.stored.sequence, time, q.interpolation);
      const double end = q.interpolation.continuous() ? value_at(q.stored.sequence, time + 1, q.interpolation) : start;
      if (std::isnan(start + end)) continue;
      area += (start + end) / 2;
      ++length;
    }
    // Trapezoids only approximate a parabola.
    const double tolerance = q.interpolation.kind == Interpolation::kCustom ? 0.26 : 1e-12;
    if (length == 0) continue;
    ASSERT_NEAR(time_weighted_average(q.stored.sequence, q.interpolation, q.within), area / length, tolerance) << seed;
  }
  Stored arc(Samples{{0, 0}, {1'000'001, 3}});
  EXPECT_NEAR(time_weighted_average(arc.sequence, kInterpolations[3], Period::all()), 1, 1e-12);
}

TEST(SequenceAverage, MovesLikeAWindowSummedAfresh) {
  Random random(2);
  for (const Position width : {1, 2, 7, 255, 256, 257, 512, 600, 5000}) {
    Samples samples = random.walk(1400, 3);
    samples[3].value = 1e300;
    Stored stored(samples);
    Writer writer;
    moving_average(stored.sequence, width, writer);
    Stored averaged(bytes_of(writer));
    ASSERT_EQ(averaged.sequence.size(), 1400);
    for (Position i = 0; i < 1400; ++i) {
      double sum = 0;
      double count = 0;
      for (Position j = std::max<Position>(0, i - width + 1); j <= i; ++j) {
        sum += samples[j].known() ? samples[j].value : 0;
        count += samples[j].known() ? 1 : 0;
      }
      ASSERT_TRUE(same_value(averaged.sequence.sample(i), {0, count > 0 ? sum / count : kNoData})) << width << " " << i;
    }
  }
}

}  // namespace
}  // namespace bitemporal::sequence::test
