#include "pg/sweep/sums.hpp"

#include "core/aggregate/exact_sum.hpp"
#include "pg/sweep/storage.hpp"

extern "C" {
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"
}

namespace bitemporal::pg {
namespace {

Datum numeric_of(int64 value) { return NumericGetDatum(int64_to_numeric(value)); }

Value mean(Datum sum, int64 count) { return Value::of(DirectFunctionCall2(numeric_div, sum, numeric_of(count))); }

// `Total` has apply(Word, int sign), clear() and result(int64 count), which is asked for only if there are values.
template <typename Total>
class Sum final : public Accumulator {
 public:
  explicit Sum(Field field) : field_(field) {}

  void add(const Word* row) override { apply(row, 1); }
  void remove(const Word* row) override { apply(row, -1); }
  Value value(Tick /*now*/) override { return count_ == 0 ? Value() : total_.result(count_); }

  void clear() override {
    count_ = 0;
    total_.clear();
  }

 private:
  void apply(const Word* row, int sign) {
    if (field_.is_null(row)) return;
    count_ += sign;
    total_.apply(field_.value(row), sign);
  }

  Field field_;
  int64 count_ = 0;
  Total total_;
};

class Count final : public Accumulator {
 public:
  explicit Count(Field field) : field_(field) {}

  void add(const Word* row) override { count_ += static_cast<Word>(!field_.is_null(row)); }
  void remove(const Word* row) override { count_ -= static_cast<Word>(!field_.is_null(row)); }
  Value value(Tick /*now*/) override { return Value::of(count_); }
  void clear() override { count_ = 0; }

 private:
  Field field_;
  Word count_ = 0;
};

enum Result { kSum, kMean };

// Of smallint or integer.
template <Result kResult>
struct NarrowTotal {
  Word sum = 0;

  void apply(Word value, int sign) { sum += sign * value; }
  void clear() { sum = 0; }
  Value result(int64 count) const {
    return kResult == kSum ? Value::of(sum) : mean(numeric_of(static_cast<int64>(sum)), count);
  }
};

// Of bigint.
template <Result kResult>
struct WideTotal {
  int128 sum = 0;

  void apply(Word value, int sign) { sum += sign * static_cast<int128>(static_cast<int64>(value)); }
  void clear() { sum = 0; }
  Value result(int64 count) const {
    return kResult == kSum ? Value::of(wide_numeric(sum)) : mean(wide_numeric(sum), count);
  }

  static Datum wide_numeric(int128 value) {
    constexpr int64 kBase = INT64CONST(1000000000000000000);
    if (value == static_cast<int64>(value)) return numeric_of(static_cast<int64>(value));
    return DirectFunctionCall2(numeric_add,
                               DirectFunctionCall2(numeric_mul, wide_numeric(value / kBase), numeric_of(kBase)),
                               numeric_of(static_cast<int64>(value % kBase)));
  }
};

template <typename Float, Result kResult>
struct FloatTotal {
  ExactSum sum;

  void apply(Word value, int sign) {
    const double number = sizeof(Float) == sizeof(float4) ? DatumGetFloat4(value) : DatumGetFloat8(value);
    sign > 0 ? sum.add(number) : sum.remove(number);
  }

  void clear() { sum.clear(); }

  Value result(int64 count) const {
    // The server's avg starts from +0, so the mean of negative zeros is positive.
    if (kResult == kMean) return Value::of(Float8GetDatum((sum.rounded<double>() + 0.0) / static_cast<double>(count)));
    return Value::of(sizeof(Float) == sizeof(float4) ? Float4GetDatum(sum.rounded<float>())
                                                     : Float8GetDatum(sum.rounded<double>()));
  }
};

// A numeric sum has the greatest scale among its terms, so the scales of the live values are counted.
template <Result kResult>
class NumericTotal {
 public:
  void apply(Word value, int sign) {
    Numeric number = DatumGetNumeric(value);
    if (numeric_is_nan(number) || numeric_is_inf(number)) {
      const bool positive = DatumGetInt32(DirectFunctionCall2(numeric_cmp, value, numeric_of(0))) > 0;
      (numeric_is_nan(number) ? nans_ : positive ? positive_infinities_ : negative_infinities_) += sign;
      return;
    }
    count_scale(DatumGetInt32(DirectFunctionCall1(numeric_scale, NumericGetDatum(number))), sign);
    const Datum before = sum_ != 0 ? sum_ : numeric_of(0);
    replace_sum(DirectFunctionCall2(sign > 0 ? numeric_add : numeric_sub, before, NumericGetDatum(number)));
  }

  void clear() {
    nans_ = positive_infinities_ = negative_infinities_ = 0;
    scales_.clear();
    if (sum_ != 0) kNumeric.free(sum_);
    sum_ = 0;
  }

  Value result(int64 count) const {
    if (nans_ > 0 || (positive_infinities_ > 0 && negative_infinities_ > 0)) return special("NaN");
    if (positive_infinities_ > 0) return special("Infinity");
    if (negative_infinities_ > 0) return special("-Infinity");
    return kResult == kSum ? Value::of(sum_) : mean(sum_, count);
  }

 private:
  static constexpr Storage kNumeric{-1, false};

  struct Scale {
    int digits;
    int64 values;
  };

  static Value special(const char* text) {
    return Value::of(
        DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
  }

  void count_scale(int digits, int sign) {
    auto scale =
        std::find_if(scales_.begin(), scales_.end(), [&](const Scale& other) { return other.digits >= digits; });
    if (scale == scales_.end() || scale->digits != digits) scale = scales_.insert(scale, {digits, 0});
    scale->values += sign;
    if (scale->values == 0) scales_.erase(scale);
  }

  // Digits beyond the greatest live scale are zeros, which the rounding drops.
  void replace_sum(Datum sum) {
    const int digits = scales_.empty() ? 0 : scales_.back().digits;
    if (DatumGetInt32(DirectFunctionCall1(numeric_scale, sum)) != digits) {
      sum = DirectFunctionCall2(numeric_round, sum, Int32GetDatum(digits));
    }
    const Datum copy = kNumeric.copy(sum, context_);
    if (sum_ != 0) kNumeric.free(sum_);
    sum_ = copy;
  }

  MemoryContext context_ = CurrentMemoryContext;
  Datum sum_ = 0;
  Vector<Scale> scales_;  // ascending
  int64 nans_ = 0;
  int64 positive_infinities_ = 0;
  int64 negative_infinities_ = 0;
};

template <typename Made>
Accumulator* make_over(Field field) {
  return make<Made>(field);
}

}  // namespace

MakeSum find_sum(Oid aggregate) {
  switch (aggregate) {
    case F_COUNT_:
    case F_COUNT_ANY:
      return make_over<Count>;
    case F_SUM_INT2:
    case F_SUM_INT4:
      return make_over<Sum<NarrowTotal<kSum>>>;
    case F_AVG_INT2:
    case F_AVG_INT4:
      return make_over<Sum<NarrowTotal<kMean>>>;
    case F_SUM_INT8:
      return make_over<Sum<WideTotal<kSum>>>;
    case F_AVG_INT8:
      return make_over<Sum<WideTotal<kMean>>>;
    case F_SUM_FLOAT4:
      return make_over<Sum<FloatTotal<float4, kSum>>>;
    case F_AVG_FLOAT4:
      return make_over<Sum<FloatTotal<float4, kMean>>>;
    case F_SUM_FLOAT8:
      return make_over<Sum<FloatTotal<float8, kSum>>>;
    case F_AVG_FLOAT8:
      return make_over<Sum<FloatTotal<float8, kMean>>>;
    case F_SUM_NUMERIC:
      return make_over<Sum<NumericTotal<kSum>>>;
    case F_AVG_NUMERIC:
      return make_over<Sum<NumericTotal<kMean>>>;
    default:
      return nullptr;
  }
}

}  // namespace bitemporal::pg
