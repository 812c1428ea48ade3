#include "core/time/period.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

namespace bitemporal {
namespace {

// Ticks near zero and at both ends of time, so that ties and overflow are likely.
Tick any_tick() {
  const Tick offset = *rc::gen::inRange<Tick>(0, 6);
  return *rc::gen::element(offset, kFirstTick + offset, kLastTick - offset);
}

RC_GTEST_PROP(Period, SplitPutsEachTickIntoItsOnePiece, ()) {
  const Period period{any_tick(), any_tick()};
  const Period portion{any_tick(), any_tick()};
  const Tick tick = any_tick();
  const Split pieces = split(period, portion);

  const int holders = pieces.before.contains(tick) + pieces.inside.contains(tick) + pieces.after.contains(tick);
  RC_ASSERT(holders == (period.contains(tick) ? 1 : 0));
  RC_ASSERT(pieces.inside.contains(tick) == (period.contains(tick) && portion.contains(tick)));
  if (pieces.after.contains(tick)) RC_ASSERT(tick > portion.last);
}

TEST(Period, NothingFollowsAPeriodWithoutEnd) {
  EXPECT_TRUE((Period{1, 4}.meets({5, 9})));
  EXPECT_FALSE((Period{1, 4}.meets({6, 9})));
  EXPECT_FALSE((Period{1, kLastTick}.meets(Period::all())));
}

}  // namespace
}  // namespace bitemporal
