#pragma once

#include <algorithm>

#include "core/sequence/sample.hpp"

namespace bitemporal::sequence {

// A weighted mean of finite values. It neither overflows nor underflows, and lies between the least value and the
// greatest, so that the mean of equal values is that value.
class Mean {
 public:
  // Requires 1 <= weight <= 2^64. No data is left out.
  void add(double value, double weight = 1) {
    if (std::isnan(value)) return;
    if (std::abs(value) < kHuge) {
      ordinary_.add(value * weight);
    } else {
      huge_.add(value / kScale * weight);
    }
    weight_.add(weight);
    least_ = std::min(least_, value);
    greatest_ = std::max(greatest_, value);
  }

  void add(const Mean& other) {
    ordinary_.add(other.ordinary_);
    huge_.add(other.huge_);
    weight_.add(other.weight_);
    least_ = std::min(least_, other.least_);
    greatest_ = std::max(greatest_, other.greatest_);
  }

  bool empty() const { return least_ > greatest_; }

  double value() const {
    if (empty()) return kNoData;
    const double weight = weight_.total();
    return std::clamp(ordinary_.total() / weight + huge_.total() / weight * kScale, least_, greatest_);
  }

 private:
  static constexpr double kHuge = 0x1p900;
  static constexpr double kScale = 0x1p128;

  // A sum that keeps what each addition rounds away.
  struct Sum {
    double rounded = 0;
    double lost = 0;

    void add(double term) {
      const double sum = rounded + term;
      const double taken = sum - rounded;
      lost += (rounded - (sum - taken)) + (term - taken);
      rounded = sum;
    }
    void add(const Sum& other) {
      add(other.rounded);
      lost += other.lost;
    }
    double total() const { return rounded + lost; }
  };

  Sum ordinary_;
  Sum huge_;  // divided by kScale
  Sum weight_;
  double least_ = kInfinity;
  double greatest_ = -kInfinity;
};

}  // namespace bitemporal::sequence
