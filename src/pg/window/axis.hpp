// One axis of a window: a window_axis value, read against the query whose period it names.
#pragma once

#include "core/window/match.hpp"
#include "pg/query/result.hpp"
#include "pg/query/timed_query.hpp"

extern "C" {
#include "datatype/timestamp.h"
}

namespace bitemporal::pg {

// The columns of the composite type window_axis. Each of the three values has a second column for its type.
enum AxisColumn {
  kAxisOver,
  kAxisStart,
  kAxisRange,
  kAxisSlide,
  kAxisMatch,
  kAxisStartType,
  kAxisRangeType,
  kAxisSlideType,
  kAxisColumns
};

// An error if there is no rule of that name.
Match match_named(const char* name);

class Axis {
 public:
  // The argument at `position`, called "sys" or "app"; null if it is NULL.
  static Axis* read(FunctionCallInfo fcinfo, int position, const char* name, TimedQuery& query);

  // A copy in the current memory context.
  Axis* copy() const;

  const char* name() const { return name_; }
  const TimeExpression& over() const { return over_; }
  const PeriodType& type() const { return *over_.type; }
  Match match() const { return match_; }

  // Each raises an error if the window leaves the type's range or would end before it starts.
  Position after(int64 slides) const;
  Position ending_at(Datum element) const;

  // How far `from` can fall back although `to` moves on, since months and days differ in length.
  Tick slack() const;

 private:
  Tick finite_tick(Datum element, const char* what) const;
  Interval distance(Datum value, Oid type, const char* what) const;
  Tick shifted(Tick tick, int64 slides, int ranges) const;
  Position checked(Position position) const;
  bool counts_integers() const;

  const char* name_ = nullptr;
  TimeExpression over_{};
  Match match_ = Match::kVisible;
  Tick start_ = 0;
  Interval range_{};  // on integers, only `time` is used
  Interval slide_{};
};

// The axes of a window, and the columns with which each of its result rows starts.
class Axes {
 public:
  // Either may be null.
  Axes(Axis* sys, Axis* app);

  int count() const { return count_; }
  const Axis& operator[](int i) const { return *axes_[i]; }

  // Checks the caller's column list. Without grouping, the query's columns follow a column `change`.
  TupleDesc check_columns(FunctionCallInfo fcinfo, const Grouping& grouping, bool grouped) const;

  // Fills in the step and `window(i)` for each axis, which last until the next call. Returns the columns after them.
  template <typename Window>
  Columns start_row(Columns row, int32 step, Window window) {
    row.values[0] = Int32GetDatum(step);
    row.nulls[0] = false;
    for (int i = 0; i < count_; ++i) {
      row.values[1 + i] = axes_[i]->type().write(window(i), ranges_[i]);
      row.nulls[1 + i] = false;
    }
    return row.from(1 + count_);
  }

 private:
  Axis* axes_[2] = {};
  int count_ = 0;
  alignas(8) char ranges_[2][PeriodType::kMaxBytes] = {};
};

}  // namespace bitemporal::pg
