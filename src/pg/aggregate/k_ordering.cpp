// k_ordering(query, over, params): how far the input of temporal_aggregate is from being sorted by start.
#include "pg/support/arguments.hpp"
#include "pg/sweep/spill_file.hpp"
#include "pg/sweep/timeline.hpp"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
}

namespace bitemporal::pg {
namespace {

enum Argument { kQuery, kOver, kParams };

struct Disorder {
  uint64 rows = 0;
  uint64 greatest = 0;  // distance of a row from its place
  double total = 0;     // of those distances
};

Disorder measure(Reader& reader, const PeriodType& type) {
  auto* shape = make<RowShape>();
  const std::uint32_t arrival = shape->add_word();
  auto* file = make<SpillFile>();
  auto* sorter = make<EndPointSorter>(*shape, static_cast<std::size_t>(work_mem) * 1024, *file,
                                      EndPointSorter::Orders::kStartsOnly);
  Word row[kHeaderWords + 1] = {};
  read_rows(reader, [&](Columns input) {
    const Period period = period_at(input, 0, type);
    if (period.empty()) return;
    set_period(row, period);
    sorter->add(row);
    ++row[arrival];
  });
  sorter->finish();

  Disorder disorder;
  for (EndPointSorter::Cursor& starts = sorter->starts(); starts.row() != nullptr; starts.advance(), ++disorder.rows) {
    CHECK_FOR_INTERRUPTS();
    const uint64 distance =
        std::max(starts.row()[arrival], disorder.rows) - std::min(starts.row()[arrival], disorder.rows);
    disorder.greatest = std::max(disorder.greatest, distance);
    disorder.total += static_cast<double>(distance);
  }
  file->close();
  return disorder;
}

Datum k_ordering(FunctionCallInfo fcinfo) {
  TimedQuery query(text_argument(fcinfo, kQuery, "query"));
  const TimeExpression over = query.add_time(text_argument(fcinfo, kOver, "over"), "argument \"over\"");
  query.bind(parameter_values(fcinfo, kParams));
  Reader reader(query.input(list_make1(over.expression), NIL), query.text(), query.parameters(),
                Reader::Order::kPhysical);
  const Disorder disorder = measure(reader, *over.type);
  if (disorder.greatest > PG_INT32_MAX) {
    ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
            errmsg("the input's k is out of range for type integer"), errhint("Leave out k for this input."));
  }

  TupleDesc columns = nullptr;
  get_call_result_type(fcinfo, nullptr, &columns);
  const double worst = static_cast<double>(disorder.greatest) * static_cast<double>(disorder.rows);
  Datum values[] = {Int32GetDatum(static_cast<int32>(disorder.greatest)),
                    Float8GetDatum(worst > 0 ? disorder.total / worst : 0)};
  bool nulls[] = {false, false};
  return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

}  // namespace
}  // namespace bitemporal::pg

BITEMPORAL_FUNCTION(bitemporal_k_ordering) { return bitemporal::pg::k_ordering(fcinfo); }
