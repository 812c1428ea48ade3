// The functions that see a sequence as a curve: by time, by value and on average.
#include <initializer_list>
#include <string_view>

#include "core/sequence/average.hpp"
#include "core/sequence/search.hpp"
#include "pg/sequence/interpolation.hpp"
#include "pg/sequence/stored.hpp"
#include "pg/sequence/stream.hpp"
#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/support/period_type.hpp"

extern "C" {
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

using sequence::Comparison;
using sequence::Condition;
using sequence::Interpolation;

Datum value_or_null(FunctionCallInfo fcinfo, double value) {
  if (std::isnan(value)) PG_RETURN_NULL();
  PG_RETURN_FLOAT8(value);
}

Comparison comparison_argument(FunctionCallInfo fcinfo, int position) {
  static constexpr std::pair<std::string_view, Comparison> kOperators[] = {
      {"=", Comparison::kEqual},   {"<>", Comparison::kNotEqual}, {"!=", Comparison::kNotEqual},
      {"<", Comparison::kLess},    {"<=", Comparison::kAtMost},   {">", Comparison::kGreater},
      {">=", Comparison::kAtLeast}};
  const char* name = text_argument(fcinfo, position, "op");
  for (const auto& [spelling, comparison] : kOperators) {
    if (spelling == name) return comparison;
  }
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown comparison operator \"%s\"", name),
          errhint("Use =, <>, <, <=, > or >=."));
}

double threshold_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  const double value = PG_GETARG_FLOAT8(position);
  if (std::isnan(value)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("argument \"%s\" must not be NaN", name),
            errhint("In a timeseq NaN means no data, which satisfies no comparison."));
  }
  return value;
}

Period within_argument(FunctionCallInfo fcinfo, int position) {
  return PG_ARGISNULL(position) ? Period::all() : PeriodType::timestamptz().read(PG_GETARG_DATUM(position));
}

// The searches share their last three arguments: interpolation, within and backward.
constexpr int kInterpolation = 3;

sequence::Route route_arguments(FunctionCallInfo fcinfo) {
  require_argument(fcinfo, kInterpolation + 2, "backward");
  return {within_argument(fcinfo, kInterpolation + 1), PG_GETARG_BOOL(kInterpolation + 2)};
}

// The searches cannot be strict, as `within` may be NULL. A NULL sequence or threshold still matches nothing.
bool any_null(FunctionCallInfo fcinfo, std::initializer_list<int> positions) {
  return std::any_of(positions.begin(), positions.end(), [&](int position) { return PG_ARGISNULL(position); });
}

// A search on the first argument that lives as long as the current memory context.
template <typename Search, typename... Arguments>
Search* open_search(FunctionCallInfo fcinfo, Arguments... arguments) {
  return make<Search>(make<Timeseq>(PG_GETARG_DATUM(0))->samples, arguments...);
}

std::optional<Datum> next_interval(sequence::IntervalSearch& search) {
  const std::optional<Period> period = search.next();
  if (!period) return std::nullopt;
  return PeriodType::timestamptz().make(*period);
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_timeseq_value_at) {
  if (any_null(fcinfo, {0, 1})) PG_RETURN_NULL();
  const Interpolation interpolation = PG_NARGS() > 2 ? interpolation_argument(fcinfo, 2) : Interpolation();
  Timeseq seq(PG_GETARG_DATUM(0));
  return value_or_null(fcinfo, sequence::value_at(seq.samples, PG_GETARG_TIMESTAMPTZ(1), interpolation));
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_time_weighted_avg) {
  if (PG_ARGISNULL(0)) PG_RETURN_NULL();
  const Interpolation interpolation = PG_NARGS() > 2 ? interpolation_argument(fcinfo, 1) : Interpolation();
  const Period within = within_argument(fcinfo, PG_NARGS() - 1);
  Timeseq seq(PG_GETARG_DATUM(0));
  return value_or_null(fcinfo, sequence::time_weighted_average(seq.samples, interpolation, within));
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_intervals) {
  if (any_null(fcinfo, {0, 2})) return no_rows(fcinfo);
  const auto open = [&] {
    const Condition condition = Condition::of(comparison_argument(fcinfo, 1), threshold_argument(fcinfo, 2, "v"));
    return open_search<sequence::IntervalSearch>(fcinfo, condition, interpolation_argument(fcinfo, kInterpolation),
                                                 route_arguments(fcinfo));
  };
  return stream_rows(fcinfo, open, next_interval);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_intervals_between) {
  if (any_null(fcinfo, {0, 1, 2})) return no_rows(fcinfo);
  const auto open = [&] {
    const Condition band{threshold_argument(fcinfo, 1, "low"), threshold_argument(fcinfo, 2, "high")};
    return open_search<sequence::IntervalSearch>(fcinfo, band, interpolation_argument(fcinfo, kInterpolation),
                                                 route_arguments(fcinfo));
  };
  return stream_rows(fcinfo, open, next_interval);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_stamps) {
  if (any_null(fcinfo, {0, 2})) return no_rows(fcinfo);
  const auto open = [&] {
    return open_search<sequence::StampSearch>(fcinfo, comparison_argument(fcinfo, 1),
                                              threshold_argument(fcinfo, 2, "v"),
                                              interpolation_argument(fcinfo, kInterpolation), route_arguments(fcinfo));
  };
  return stream_rows(fcinfo, open, [](sequence::StampSearch& search) {
    const std::optional<Tick> time = search.next();
    return time ? std::optional(TimestampTzGetDatum(*time)) : std::nullopt;
  });
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_anchor_states) {
  const auto open = [&] { return open_search<sequence::AnchorSearch>(fcinfo, threshold_argument(fcinfo, 1, "v")); };
  return stream_rows(fcinfo, open, [](sequence::AnchorSearch& search) {
    const std::optional<sequence::Position> position = search.next();
    return position ? std::optional(Int64GetDatum(*position + 1)) : std::nullopt;
  });
}

}  // namespace bitemporal::pg
