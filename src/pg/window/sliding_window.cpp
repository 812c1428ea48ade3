// sliding_window(query, steps, sys, app, ratio, params). A row is in the window for one run of steps, so that run
// becomes its period, and the rest is a sweep over step numbers.
#include "core/window/path.hpp"
#include "pg/support/arguments.hpp"
#include "pg/sweep/spill_file.hpp"
#include "pg/sweep/timeline.hpp"
#include "pg/window/axis.hpp"
#include "pg/window/changed_rows.hpp"

namespace bitemporal::pg {
namespace {

enum Argument { kQuery, kSteps, kSys, kApp, kRatio, kParams };

// A path takes 16 bytes a step.
constexpr int32 kMaxSteps = 10'000'000;

int32 read_steps(FunctionCallInfo fcinfo) {
  require_argument(fcinfo, kSteps, "steps");
  const int32 steps = PG_GETARG_INT32(kSteps);
  if (steps < 0) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("steps must not be negative, but is %d", steps),
            errhint("To go backwards, use a negative slide."));
  }
  if (steps > kMaxSteps) {
    ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("%d steps are more than the limit of %d", steps, kMaxSteps),
            errhint("Use a larger slide, or make several calls."));
  }
  return steps;
}

std::optional<Ratio> read_ratio(FunctionCallInfo fcinfo) {
  if (PG_ARGISNULL(kRatio)) return std::nullopt;
  const char* given = text_argument(fcinfo, kRatio, "ratio");
  const std::optional<Ratio> ratio = Ratio::parse(given);
  if (!ratio) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("malformed ratio \"%s\"", given),
            errhint("Give the slides of system time and of valid time, not both 0, as in '1:2'."));
  }
  if ((ratio->sys > 0 && PG_ARGISNULL(kSys)) || (ratio->app > 0 && PG_ARGISNULL(kApp))) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("ratio \"%s\" slides an axis that is not given", given),
            errhint("Pass both sys and app, or leave out the ratio."));
  }
  return ratio;
}

// The window's axes with their paths.
class Journey {
 public:
  Journey(Axis* sys, Axis* app, int32 steps, std::optional<Ratio> ratio) : axes_(sys, app), steps_(steps) {
    if (sys != nullptr) add_path(*sys, [&](int64 step) { return ratio ? ratio->sys_slides(step) : step; });
    if (app != nullptr) add_path(*app, [&](int64 step) { return ratio ? ratio->app_slides(step) : step; });
  }

  const Axes& axes() const { return axes_; }
  int32 steps() const { return steps_; }

  // Calls `visit(Period steps, Columns row)` for each row that is ever in the window.
  template <typename Visit>
  void read(const TimedQuery& query, List* columns, Visit visit) const {
    const int first_period = list_length(columns);
    List* filters = NIL;
    columns = list_copy(columns);
    for (int i = 0; i < axes_.count(); ++i) {
      columns = lappend(columns, axes_[i].over().expression);
      filters = list_concat(filters, query.overlap_filters(axes_[i].over(), paths_[i].reach()));
    }
    Reader reader(query.input(columns, filters), query.text(), query.parameters());
    read_rows(reader, [&](Columns row) {
      Period run = Period::all();
      for (int i = 0; i < axes_.count() && !run.empty(); ++i) {
        run = run.intersect(paths_[i].steps_of(period_at(row, first_period + i, axes_[i].type())));
      }
      if (!run.empty()) visit(run, row);
    });
  }

  Columns start_row(Columns row, Tick step) {
    return axes_.start_row(row, static_cast<int32>(step), [&](int i) { return paths_[i].window(step); });
  }

 private:
  template <typename Slides>
  void add_path(const Axis& axis, Slides slides) {
    Path& path = paths_.emplace_back(axis.match());
    path.reserve(steps_ + 1);
    for (int64 step = 0; step <= steps_; ++step) {
      CHECK_FOR_INTERRUPTS();
      if (path.add(axis.after(slides(step)))) continue;
      ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
              errmsg("the slide of axis \"%s\" is not monotone", axis.name()),
              errdetail("At step " INT64_FORMAT ", an end of the window turns round or meets the other.", step),
              errhint("Give the months, days and time of an interval the same sign."));
    }
    path.finish();
  }

  Axes axes_;
  int32 steps_;
  Vector<Path> paths_;
};

// A row for each group at each step.
class Steps final : public RowSource {
 public:
  Steps(Journey& journey, const TimedQuery& query, const Grouping& grouping)
      : journey_(journey), width_(list_length(grouping.outputs)) {
    const Period all_steps{0, journey.steps()};
    timeline_ = sorted_timeline(grouping, query, &all_steps);
    journey.read(query, timeline_->input_columns(), [&](Period run, Columns row) { timeline_->add(run, row); });
    timeline_ = finish_timeline(timeline_, grouping, query);
  }

  bool next(Columns row) override {
    if (run_.empty() && !timeline_->next(&run_, &output_)) return false;
    journey_.start_row(row, run_.first++).assign(output_, width_);
    return true;
  }

  void close() override { timeline_->close(); }

 private:
  Journey& journey_;
  int width_;
  Timeline* timeline_;
  Period run_ = Period::none();  // the steps still to come with this output
  Columns output_;
};

// Step by step, the rows that leave and then those that enter.
class Changes final : public RowSource {
 public:
  Changes(Journey& journey, const TimedQuery& query, const Grouping& grouping)
      : journey_(journey),
        columns_(grouping, layout_),
        sorter_(layout_.shape(), static_cast<std::size_t>(work_mem) * 1024, file_) {
    journey.read(query, layout_.expressions(), [&](Period run, Columns row) {
      sorter_.add(layout_.encode(row, {run.first, run.last == journey.steps() ? kLastTick : run.last}, 0));
    });
    sorter_.finish();
  }

  bool next(Columns row) override {
    if (taken_from_ != nullptr) taken_from_->advance();
    const Word* start = sorter_.starts().row();
    const Word* end = sorter_.ends().row();
    const bool leaves = end != nullptr && (start == nullptr || last_of(end) < first_of(start));
    taken_from_ = leaves ? &sorter_.ends() : start != nullptr ? &sorter_.starts() : nullptr;
    if (taken_from_ == nullptr) return false;
    columns_.write(taken_from_->row(), leaves ? -1 : 1,
                   journey_.start_row(row, leaves ? last_of(end) + 1 : first_of(start)));
    return true;
  }

  void close() override { file_.close(); }

 private:
  Journey& journey_;
  RowLayout layout_;
  ChangedRows columns_;
  SpillFile file_;
  EndPointSorter sorter_;
  EndPointSorter::Cursor* taken_from_ = nullptr;
};

Datum sliding_window(FunctionCallInfo fcinfo) {
  const int32 steps = read_steps(fcinfo);
  if (PG_ARGISNULL(kSys) && PG_ARGISNULL(kApp)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("a window needs an axis"),
            errhint("Pass sys => window_axis(...), app => window_axis(...), or both."));
  }
  TimedQuery& query = *make<TimedQuery>(text_argument(fcinfo, kQuery, "query"));
  Axis* sys = Axis::read(fcinfo, kSys, "sys", query);
  Axis* app = Axis::read(fcinfo, kApp, "app", query);
  query.bind(parameter_values(fcinfo, kParams));

  Journey& journey = *make<Journey>(sys, app, steps, read_ratio(fcinfo));
  const Grouping grouping = grouping_of(query.query());
  const bool grouped = groups_rows(query.query());
  TupleDesc columns = journey.axes().check_columns(fcinfo, grouping, grouped);
  if (grouped) return return_rows(fcinfo, columns, make<Steps>(journey, query, grouping));
  return return_rows(fcinfo, columns, make<Changes>(journey, query, grouping));
}

}  // namespace
}  // namespace bitemporal::pg

BITEMPORAL_FUNCTION(bitemporal_sliding_window) { return bitemporal::pg::sliding_window(fcinfo); }
