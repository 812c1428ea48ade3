#pragma once

#include <array>
#include <cstdint>

namespace bitemporal {

// A sum of floating-point numbers with no rounding until it is read, so that what is removed leaves no trace.
// It is a fixed-point number that spans every double, in 32-bit digits whose carries are left standing.
class ExactSum {
 public:
  void add(double value) { apply(value, 1); }
  void remove(double value) { apply(value, -1); }  // one that was added
  void clear();

  std::int64_t count() const { return count_; }

  // The nearest float or double; NaN and infinities as in IEEE addition. Throws if finite numbers overflow.
  template <typename Float>
  Float rounded() const;

 private:
  static constexpr int kDigits = 66;

  void apply(double value, int times);

  std::array<std::int64_t, kDigits> digits_{};  // digit i counts 2^(32 i - 1074)
  int low_ = kDigits;                           // only the digits from low_ through high_ have been touched
  int high_ = -1;
  std::int64_t count_ = 0;
  std::int64_t nans_ = 0;
  std::int64_t positive_infinities_ = 0;
  std::int64_t negative_infinities_ = 0;
  std::int64_t negative_zeros_ = 0;
};

}  // namespace bitemporal
