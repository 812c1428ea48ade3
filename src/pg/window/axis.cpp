#include "pg/window/axis.hpp"

#include "pg/query/nodes.hpp"
#include "pg/support/arguments.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

// A column of a window_axis value.
struct Part {
  Datum value;
  bool is_null;

  Part(HeapTupleHeader axis, int column) : is_null(true) {
    value = GetAttributeByNum(axis, static_cast<AttrNumber>(column + 1), &is_null);
  }
};

// The value as it was passed to window_axis(): typed again, or text if it had no type.
Datum original(HeapTupleHeader axis, AxisColumn column, Oid* type, const char* what) {
  const Part type_part(axis, column - kAxisStart + kAxisStartType);
  *type = type_part.is_null ? TEXTOID : DatumGetObjectId(type_part.value);
  if (!get_typisdefined(*type)) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("the %s of an axis has the type with OID %u, which does not exist", what, *type),
            errhint("Make the axis anew with window_axis()."));
  }
  return convert(Part(axis, column).value, TEXTOID, *type, what);
}

char* text_of(Datum value, Oid type) {
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(type, &output, &is_varlena);
  return OidOutputFunctionCall(output, value);
}

bool is_zero(const Interval& distance) { return distance.month == 0 && distance.day == 0 && distance.time == 0; }

template <typename Integer>
bool fits(int128 value) {
  return value == static_cast<Integer>(value);
}

}  // namespace

Match match_named(const char* name) {
  constexpr std::pair<const char*, Match> kRules[] = {{"visible", Match::kVisible},
                                                      {"started", Match::kStarted},
                                                      {"ended", Match::kEnded},
                                                      {"overlaps", Match::kOverlaps}};
  for (const auto& [rule_name, rule] : kRules) {
    if (pg_strcasecmp(name, rule_name) == 0) return rule;
  }
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown match rule \"%s\"", name),
          errhint("Use visible, started, ended or overlaps."));
}

Axis* Axis::read(FunctionCallInfo fcinfo, int position, const char* name, TimedQuery& query) {
  if (PG_ARGISNULL(position)) return nullptr;
  HeapTupleHeader value = PG_GETARG_HEAPTUPLEHEADER(position);
  if (Part(value, kAxisOver).is_null || Part(value, kAxisStart).is_null) {
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("axis \"%s\" has no period or no start", name),
            errhint("Make it with window_axis()."));
  }

  auto* axis = make<Axis>();
  axis->name_ = name;
  axis->over_ = query.add_time(TextDatumGetCString(Part(value, kAxisOver).value), psprintf("axis \"%s\"", name));
  Oid type = InvalidOid;
  const Datum start = original(value, kAxisStart, &type, "start");
  axis->start_ = axis->finite_tick(convert(start, type, axis->type().element_type(), "start"), "start");
  const auto read_distance = [&](AxisColumn column, const char* what) {
    if (Part(value, column).is_null) return Interval{};
    const Datum given = original(value, column, &type, what);
    return axis->distance(given, type, what);
  };
  axis->range_ = read_distance(kAxisRange, "range");
  axis->slide_ = read_distance(kAxisSlide, "slide");

  const Part match(value, kAxisMatch);
  const Match usual = is_zero(axis->range_) ? Match::kVisible : Match::kOverlaps;
  axis->match_ = match.is_null ? usual : match_named(TextDatumGetCString(match.value));
  return axis;
}

Axis* Axis::copy() const {
  auto* copy = make<Axis>(*this);
  copy->over_ = {copy_node(over_.expression), over_.type, nullptr};
  return copy;
}

bool Axis::counts_integers() const { return type().element_type() == INT4OID || type().element_type() == INT8OID; }

Tick Axis::finite_tick(Datum element, const char* what) const {
  const Tick tick = type().tick_of(element);
  if (tick < type().min_tick() || tick > type().max_tick()) {
    ereport(
        ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
        errmsg("the %s of axis \"%s\" must be finite, not %s", what, name_, text_of(element, type().element_type())),
        errhint("For the latest knowledge, use clock_timestamp() or a time in the future."));
  }
  return tick;
}

Interval Axis::distance(Datum value, Oid value_type, const char* what) const {
  if (counts_integers()) return {DatumGetInt64(convert(value, value_type, INT8OID, what)), 0, 0};
  const Datum interval = convert(value, value_type, INTERVALOID, what);
  const Interval result = *DatumGetIntervalP(interval);
  if (!DatumGetBool(DirectFunctionCall1(interval_finite, interval)) ||
      (type().element_type() == DATEOID && result.time % USECS_PER_DAY != 0)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("axis \"%s\" cannot have a %s of %s", name_, what, text_of(interval, INTERVALOID)),
            errhint("Use a finite interval, and on dates a whole number of days, as in '30 days'."));
  }
  return result;
}

// tick + (slides * slide + ranges * range), with one addition so that the days of the month do not drift.
Tick Axis::shifted(Tick tick, int64 slides, int ranges) const {
  const auto total = [&](auto part) {
    return static_cast<int128>(slides) * (slide_.*part) + static_cast<int128>(ranges) * (range_.*part);
  };
  const int128 months = total(&Interval::month);
  const int128 days = total(&Interval::day);
  const int128 time = total(&Interval::time);
  const Oid element = type().element_type();

  int128 result = PG_INT64_MAX + int128{1};
  if (months == 0 && (days == 0 || element != TIMESTAMPTZOID)) {
    result = tick + (element == DATEOID ? days + time / USECS_PER_DAY : days * USECS_PER_DAY + time);
  } else if (fits<int32>(months * 64) && fits<int32>(days * 2) && fits<int64>(time * 2)) {
    // Those margins keep the server's own additions from wrapping round; beyond them lies no valid time anyway.
    Interval interval{static_cast<int64>(time), static_cast<int32>(days), static_cast<int32>(months)};
    const PGFunction add = element == DATEOID        ? date_pl_interval
                           : element == TIMESTAMPOID ? timestamp_pl_interval
                                                     : timestamptz_pl_interval;
    result = DatumGetInt64(DirectFunctionCall2(add, type().element_of(tick), IntervalPGetDatum(&interval)));
    if (element == DATEOID) result /= USECS_PER_DAY;
  }
  if (result < type().min_tick() || result > type().max_tick()) {
    ereport(ERROR,
            errcode(counts_integers() ? ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE : ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
            errmsg("the window on axis \"%s\" leaves the range of type %s", name_, format_type_be(element)),
            errhint("Use fewer steps, or a smaller slide or range."));
  }
  return static_cast<Tick>(result);
}

Position Axis::checked(Position position) const {
  if (position.from > position.to) {
    const Oid element = type().element_type();
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("the range of axis \"%s\" must not be negative", name_),
            errdetail("A window would run from %s back to %s.", text_of(type().element_of(position.from), element),
                      text_of(type().element_of(position.to), element)),
            errhint("To go backwards, use a negative slide."));
  }
  return position;
}

Position Axis::after(int64 slides) const { return checked({shifted(start_, slides, 0), shifted(start_, slides, 1)}); }

Position Axis::ending_at(Datum element) const {
  const Tick to = finite_tick(element, "position");
  return checked({shifted(to, 0, -1), to});
}

Tick Axis::slack() const {
  constexpr Tick kDays = 4;
  if (match_ == Match::kVisible || (range_.month == 0 && range_.day == 0)) return 0;
  return type().element_type() == DATEOID ? kDays : kDays * USECS_PER_DAY;
}

Axes::Axes(Axis* sys, Axis* app) {
  for (Axis* axis : {sys, app}) {
    if (axis != nullptr) axes_[count_++] = axis;
  }
}

TupleDesc Axes::check_columns(FunctionCallInfo fcinfo, const Grouping& grouping, bool grouped) const {
  auto* columns = make<ResultColumns>();
  columns->add("step", INT4OID);
  for (int i = 0; i < count_; ++i) columns->add(axes_[i]->name(), axes_[i]->type().range_type());
  if (!grouped) columns->add("change", INT2OID);
  columns->add_outputs(grouping);
  return columns->check(fcinfo);
}

}  // namespace bitemporal::pg
