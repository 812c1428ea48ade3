// temporal_aggregate(query, over, within, k, params)
#include "pg/query/result.hpp"
#include "pg/support/arguments.hpp"
#include "pg/sweep/timeline.hpp"

namespace bitemporal::pg {
namespace {

enum Argument { kQuery, kOver, kWithin, kK, kParams };

class Intervals final : public RowSource {
 public:
  Intervals(Timeline* timeline, const PeriodType& type, int width) : timeline_(timeline), type_(type), width_(width) {}

  bool next(Columns row) override {
    Period period{};
    Columns output;
    if (!timeline_->next(&period, &output)) return false;
    row.values[0] = type_.write(period, range_);
    row.nulls[0] = false;
    row.from(1).assign(output, width_);
    return true;
  }

  void close() override { timeline_->close(); }

 private:
  Timeline* timeline_;
  const PeriodType& type_;
  int width_;
  alignas(8) char range_[PeriodType::kMaxBytes] = {};
};

Timeline* choose_timeline(FunctionCallInfo fcinfo, const Grouping& grouping, const TimedQuery& query,
                          const Period* within) {
  if (PG_ARGISNULL(kK)) return sorted_timeline(grouping, query, within);
  const int32 k = PG_GETARG_INT32(kK);
  if (k < 0) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("k must not be negative, but is %d", k),
            errhint("Use 0 for input that is sorted by start, or leave out k."));
  }
  return ordered_timeline(grouping, query, within, k);
}

Datum temporal_aggregate(FunctionCallInfo fcinfo) {
  TimedQuery& query = *make<TimedQuery>(text_argument(fcinfo, kQuery, "query"));
  if (!groups_rows(query.query())) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("the query neither groups nor aggregates"),
            errhint("Add an aggregate or GROUP BY, or use SELECT DISTINCT to coalesce rows."));
  }
  const TimeExpression over = query.add_time(text_argument(fcinfo, kOver, "over"), "argument \"over\"");
  query.bind(parameter_values(fcinfo, kParams));
  const PeriodType& type = *over.type;
  const bool clipped = !PG_ARGISNULL(kWithin);
  const Period within = clipped ? type.read(any_argument(fcinfo, kWithin, type.range_type(), "within")) : Period::all();

  const Grouping grouping = grouping_of(query.query());
  ResultColumns* columns = make<ResultColumns>();
  columns->add(over.name != nullptr ? over.name : "period", type.range_type());
  columns->add_outputs(grouping);
  TupleDesc result = columns->check(fcinfo);

  Timeline* timeline = choose_timeline(fcinfo, grouping, query, clipped ? &within : nullptr);
  const int period_column = list_length(timeline->input_columns());
  Reader reader(query.input(lappend(timeline->input_columns(), over.expression), query.overlap_filters(over, within)),
                query.text(), query.parameters(), PG_ARGISNULL(kK) ? Reader::Order::kAny : Reader::Order::kPhysical);
  timeline->expect(reader.estimated_rows());
  read_rows(reader, [&](Columns row) {
    const Period period = period_at(row, period_column, type);
    if (period.overlaps(within)) timeline->add(period, row);
  });
  timeline = finish_timeline(timeline, grouping, query);
  return return_rows(fcinfo, result, make<Intervals>(timeline, type, list_length(grouping.outputs)));
}

}  // namespace
}  // namespace bitemporal::pg

BITEMPORAL_FUNCTION(bitemporal_temporal_aggregate) { return bitemporal::pg::temporal_aggregate(fcinfo); }
