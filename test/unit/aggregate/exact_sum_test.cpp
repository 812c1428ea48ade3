#include "core/aggregate/exact_sum.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cfloat>
#include <cmath>
#include <random>

#include "core/error.hpp"

namespace bitemporal {
namespace {

double any_finite(std::mt19937_64& random) {
  const auto value = std::bit_cast<double>(random());
  return std::isfinite(value) ? value : 1;
}

// The processor rounds the sum of two numbers correctly, whatever else has come and gone.
TEST(ExactSum, RoundsLikeOneAddition) {
  std::mt19937_64 random(1);
  ExactSum sum;
  for (int round = 0; round < 20000; ++round) {
    const double a = any_finite(random) / 4;
    const double b =
        round % 2 == 0 ? any_finite(random) / 4 : std::ldexp(a * (round % 7 - 3) / 3, -static_cast<int>(random() % 70));
    const double passing = any_finite(random);
    sum.clear();
    for (const double value : {a, passing, b}) sum.add(value);
    sum.remove(passing);
    ASSERT_EQ(sum.rounded<double>(), a + b) << a << " + " << b;
  }
}

TEST(ExactSum, MatchesIntegerArithmetic) {
  std::mt19937_64 random(2);
  ExactSum sum;
  __int128 exact = 0;
  for (int round = 0; round < 20000; ++round) {
    const double value =
        std::ldexp(static_cast<double>(static_cast<std::int32_t>(random())), static_cast<int>(random() % 70));
    sum.add(value);
    exact += static_cast<__int128>(value);
    ASSERT_EQ(sum.rounded<double>(), static_cast<double>(exact));
    ASSERT_EQ(sum.rounded<float>(), static_cast<float>(exact));
  }
}

TEST(ExactSum, OverflowsOnlyIfTheSumDoes) {
  ExactSum sum;
  sum.add(DBL_MAX);
  sum.add(DBL_MAX);
  EXPECT_THROW(sum.rounded<double>(), Error);
  sum.add(-DBL_MAX);
  EXPECT_EQ(sum.rounded<double>(), DBL_MAX);
}

}  // namespace
}  // namespace bitemporal
