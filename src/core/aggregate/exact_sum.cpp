#include "core/aggregate/exact_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "core/error.hpp"

namespace bitemporal {
namespace {

constexpr int kLeastExponent = -1074;
constexpr std::int64_t kDigitMask = 0xffffffff;

// Each number adds less than 2^32 to a digit.
constexpr std::int64_t kMaxCount = std::int64_t{1} << 30;

}  // namespace

void ExactSum::clear() {
  if (low_ <= high_) std::fill(digits_.begin() + low_, digits_.begin() + high_ + 1, 0);
  low_ = kDigits;
  high_ = -1;
  count_ = nans_ = positive_infinities_ = negative_infinities_ = negative_zeros_ = 0;
}

void ExactSum::apply(double value, int times) {
  count_ += times;
  if (count_ > kMaxCount) {
    throw Error(Fault::kLimitExceeded, "Cast the values to numeric.",
                "more than 2^30 floating-point values hold at once");
  }
  if (std::isnan(value)) {
    nans_ += times;
  } else if (std::isinf(value)) {
    (value > 0 ? positive_infinities_ : negative_infinities_) += times;
  } else if (value == 0) {
    if (std::signbit(value)) negative_zeros_ += times;
  } else {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const int exponent = static_cast<int>(bits >> 52 & 0x7ff);
    const std::uint64_t mantissa = (bits & ((1ULL << 52) - 1)) | (exponent > 0 ? 1ULL << 52 : 0);
    const int position = std::max(exponent - 1, 0);
    const auto shifted = static_cast<unsigned __int128>(mantissa) << position % 32;
    const int sign = value < 0 ? -times : times;
    const int digit = position / 32;
    for (int i = 0; i < 3; ++i) digits_[digit + i] += sign * static_cast<std::int64_t>(shifted >> 32 * i & kDigitMask);
    low_ = std::min(low_, digit);
    high_ = std::max(high_, digit + 2);
  }
}

template <typename Float>
Float ExactSum::rounded() const {
  using Limits = std::numeric_limits<Float>;
  if (nans_ > 0 || (positive_infinities_ > 0 && negative_infinities_ > 0)) return Limits::quiet_NaN();
  if (positive_infinities_ > 0) return Limits::infinity();
  if (negative_infinities_ > 0) return -Limits::infinity();
  if (negative_zeros_ == count_ && count_ > 0) return -Float{0};
  if (low_ > high_) return 0;

  // The last carry tells the sign; a negative sum is carried again as its opposite.
  std::array<std::uint32_t, kDigits + 1> magnitude;
  const auto carry_through = [&](int sign) {
    std::int64_t carry = 0;
    for (int i = low_; i <= high_; ++i) {
      carry += sign * digits_[i];
      magnitude[i] = static_cast<std::uint32_t>(carry);
      carry >>= 32;
    }
    magnitude[high_ + 1] = static_cast<std::uint32_t>(carry);
    return carry >= 0;
  };
  const bool negative = !carry_through(1);
  if (negative) carry_through(-1);

  int top = high_ + 1;
  while (top >= low_ && magnitude[top] == 0) --top;
  if (top < low_) return 0;

  // The leading 63 bits, with the last set if anything follows, round as the whole number would.
  const int bottom = std::max(top - 2, low_);
  unsigned __int128 leading = 0;
  for (int i = top; i >= bottom; --i) leading = leading << 32 | magnitude[i];
  const int dropped = std::max(0, 32 * (top - bottom) + static_cast<int>(std::bit_width(magnitude[top])) - 63);
  const bool inexact =
      (leading >> dropped << dropped) != leading ||
      std::any_of(&magnitude[low_], &magnitude[bottom], [](std::uint32_t digit) { return digit != 0; });
  const auto head = static_cast<std::int64_t>(leading >> dropped) | static_cast<std::int64_t>(inexact);
  const Float result = std::ldexp(static_cast<Float>(head), 32 * bottom + dropped + kLeastExponent);
  if (std::isinf(result))
    throw Error(Fault::kOutOfRange, "Cast the values to numeric.", "value out of range: overflow");
  return negative ? -result : result;
}

template float ExactSum::rounded<float>() const;
template double ExactSum::rounded<double>() const;

}  // namespace bitemporal
