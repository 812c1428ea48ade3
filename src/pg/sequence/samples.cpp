// The functions on a sequence's stored samples.
#include "core/sequence/average.hpp"
#include "core/sequence/operations.hpp"
#include "pg/sequence/stored.hpp"
#include "pg/sequence/stream.hpp"
#include "pg/support/guard.hpp"
#include "pg/support/period_type.hpp"

extern "C" {
#include "access/htup_details.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

struct Unnesting {
  Unnesting(Datum datum, TupleDesc row_type) : seq(datum), row_type(row_type) {}

  Timeseq seq;
  TupleDesc row_type;
  sequence::Position next = 0;
};

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_timeseq_unnest) {
  const auto open = [&] {
    TupleDesc row_type = nullptr;
    if (get_call_result_type(fcinfo, nullptr, &row_type) != TYPEFUNC_COMPOSITE) elog(ERROR, "result must be a row");
    return make<Unnesting>(PG_GETARG_DATUM(0), BlessTupleDesc(row_type));
  };
  return stream_rows(fcinfo, open, [](Unnesting& state) -> std::optional<Datum> {
    if (state.next == state.seq.samples.size()) return std::nullopt;
    const sequence::Sample sample = state.seq.samples.sample(state.next++);
    Datum values[] = {TimestampTzGetDatum(sample.time), Float8GetDatum(sample.value)};
    bool nulls[] = {false, !sample.known()};
    return HeapTupleGetDatum(heap_form_tuple(state.row_type, values, nulls));
  });
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_num_samples) { PG_RETURN_INT64(Timeseq(PG_GETARG_DATUM(0)).samples.size()); }

BITEMPORAL_FUNCTION(bitemporal_timeseq_time_span) {
  const Period span = Timeseq(PG_GETARG_DATUM(0)).samples.span();
  return PeriodType::timestamptz().make(span);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_time_slice) {
  const Period within = PeriodType::timestamptz().read(PG_GETARG_DATUM(1));
  Timeseq seq(PG_GETARG_DATUM(0));
  sequence::Writer writer;
  sequence::slice(seq.samples, within, writer);
  return make_timeseq(writer);
}

// NULL counts as no samples, as with arrays: appending the aggregate of no rows must not wipe out a sequence.
BITEMPORAL_FUNCTION(bitemporal_timeseq_cat) {
  if (PG_ARGISNULL(0) && PG_ARGISNULL(1)) PG_RETURN_NULL();
  if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) return PG_GETARG_DATUM(PG_ARGISNULL(0) ? 1 : 0);
  Timeseq earlier(PG_GETARG_DATUM(0));
  Timeseq later(PG_GETARG_DATUM(1));
  sequence::Writer writer;
  sequence::concatenate(earlier.samples, later.samples, writer);
  return make_timeseq(writer);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_moving_average) {
  const int64 width = PG_GETARG_INT64(1);
  if (width < 1) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("cannot average over %lld samples", static_cast<long long>(width)),
            errhint("Pass 1 or more for \"n\"."));
  }
  Timeseq seq(PG_GETARG_DATUM(0));
  sequence::Writer writer;
  sequence::moving_average(seq.samples, width, writer);
  return make_timeseq(writer);
}

}  // namespace bitemporal::pg
