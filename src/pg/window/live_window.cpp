#include "pg/window/live_window.hpp"

#include "pg/support/arguments.hpp"
#include "pg/sweep/spill_file.hpp"
#include "pg/sweep/timeline.hpp"

extern "C" {
#include "utils/tuplestore.h"
}

namespace bitemporal::pg {

class LiveWindow::Output final : public LiveResult::Sink {
 public:
  Output(TupleDesc descriptor, Tuplestorestate* store, Columns row, Columns rest)
      : descriptor_(descriptor), store_(store), row_(row), rest_(rest) {}

  Columns columns() override { return rest_; }
  void put() override { tuplestore_putvalues(store_, descriptor_, row_.values, row_.nulls); }

 private:
  TupleDesc descriptor_;
  Tuplestorestate* store_;
  Columns row_;
  Columns rest_;
};

LiveWindow::LiveWindow(const Definition& definition)
    : batch_context_(AllocSetContextCreate(context_, "bitemporal window batch", ALLOCSET_START_SMALL_SIZES)),
      query_(*definition.query->copy()),
      axes_(definition.sys->copy(), definition.app != nullptr ? definition.app->copy() : nullptr),
      retroactive_(definition.retroactive),
      grouping_(grouping_of(query_.query())),
      grouped_(groups_rows(query_.query())),
      result_(grouped_ ? *live_groups(grouping_, query_) : *live_changes(grouping_)),
      app_word_(result_.layout().add_word()),
      index_(version_format(definition.checkpoint_every), *this),
      source_(query_, axes_, result_.input_columns(), definition.schema) {
  for (int i = 0; i < axes_.count(); ++i) positions_[i] = axes_[i].after(0);
  forget_the_past();
}

VersionFormat LiveWindow::version_format(int32 checkpoint_every) {
  result_.layout().add_word();  // the second of the key in valid time
  return {&result_.layout().shape(), app_word_, keeps_period(axes_[0].match()),
          static_cast<std::size_t>(checkpoint_every)};
}

Probes LiveWindow::probes(const Positions& positions) const {
  return {positions[0].probe(axes_[0].match()),
          axes_.count() > 1 ? positions[1].probe(axes_[1].match()) : Period::all()};
}

void LiveWindow::forget_the_past() {
  const Period probe = probes(positions_).sys;
  if (!retroactive_ && !probe.empty()) index_.forget_before(probe.first - axes_[0].slack());
}

void LiveWindow::changed(const Word* row, VersionId id, int sign) {
  check_memory();
  result_.changed(row, id, sign);
}

// Adding up the contexts takes time in proportion to their number, so the checks thin out as the rows grow.
void LiveWindow::check_memory() {
  if (++rows_seen_ < next_memory_check_) return;
  next_memory_check_ = rows_seen_ + 1024 + rows_seen_ / 32;
  call([&] { enforce_window_memory(context_); });
}

void LiveWindow::take_in_news() {
  rows_seen_ = 0;
  next_memory_check_ = 1024;
  MemoryContextReset(batch_context_);
  source_.check(index_);
  if (!index_.settled()) result_.rereading();

  auto* file = make<SpillFile>();
  auto* sorter = make<EndPointSorter>(result_.layout().shape(), static_cast<std::size_t>(work_mem) * 1024, *file,
                                      EndPointSorter::Orders::kStartsOnly);
  Reader* reader = source_.read(index_.settled());
  const int sys_column = reader->columns()->natts - axes_.count();
  Settled greatest_start;
  read_rows(*reader, [&](Columns input) {
    check_memory();
    const Period period = period_at(input, sys_column, axes_[0].type());
    if (!period.empty()) greatest_start = std::max(greatest_start, Settled(period.first));
    const Period sys = key_of(period, axes_[0].match());
    const Period app =
        axes_.count() > 1 ? key_of(period_at(input, sys_column + 1, axes_[1].type()), axes_[1].match()) : Period::all();
    if (sys.empty() || app.empty()) return;
    Word* row = result_.encode(input, sys);
    set_period(row + app_word_, app);
    sorter->add(row);
  });
  sorter->finish();

  const Settled settled = std::max(index_.settled(), source_.settled_now(greatest_start));
  index_.take_in(sorter->starts(), settled, reinterpret_cast<host::Arena*>(batch_context_));
  file->close();
  MemoryContextReset(batch_context_);
}

void LiveWindow::build() {
  without_writes([&] { take_in_news(); });
  enforce_window_memory(context_);
  if (const char* reason = source_.why_unsettled()) {
    ereport(NOTICE, errmsg("this window reads its whole source at each move"), errdetail("%s", reason));
  }
}

LiveWindow::Positions LiveWindow::destination(FunctionCallInfo fcinfo, int sys_argument) const {
  if (axes_.count() == 1 && !PG_ARGISNULL(sys_argument + 1)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the window has no axis \"app\""),
            errhint("Leave out that argument, or open the window with both axes."));
  }
  Positions positions = positions_;
  for (int i = 0; i < axes_.count(); ++i) {
    if (PG_ARGISNULL(sys_argument + i)) continue;
    const Axis& axis = axes_[i];
    positions[i] = axis.ending_at(any_argument(fcinfo, sys_argument + i, axis.type().element_type(), axis.name()));
  }
  if (!retroactive_ && (positions[0].to < positions_[0].to || probes(positions).sys.first < index_.horizon())) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("a window that is not retroactive cannot go back in system time"),
            errhint("Open it with retroactive => true."));
  }
  return positions;
}

void LiveWindow::move(FunctionCallInfo fcinfo, int sys_argument) {
  TupleDesc columns = axes_.check_columns(fcinfo, grouping_, grouped_);
  const Positions positions = destination(fcinfo, sys_argument);
  if (moves_ == PG_INT32_MAX) {
    ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("the window has run out of step numbers"),
            errhint("Close it and open it again."));
  }
  const Columns row = Columns::allocate(columns->natts);
  const Columns rest = axes_.start_row(row, moves_, [&](int i) { return positions[i].window(axes_[i].match()); });
  Output output(columns, start_materializing(fcinfo, columns), row, rest);

  without_writes([&] {
    result_.begin();
    take_in_news();
    if (result_.start_over_if_stale()) index_.report_window();
    result_.begin_delta();
    index_.report_move(probes(positions));
    enforce_window_memory(context_);
    result_.output(output);
  });

  result_.commit();
  index_.set_window(probes(positions));
  positions_ = positions;
  ++moves_;
  forget_the_past();
}

}  // namespace bitemporal::pg
