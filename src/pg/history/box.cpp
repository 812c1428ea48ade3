// The type btbox.
#include "core/history/atom.hpp"
#include "core/history/box_text.hpp"
#include "pg/history/datums.hpp"
#include "pg/support/guard.hpp"
#include "pg/support/period_type.hpp"

extern "C" {
#include "common/hashfn.h"
#include "libpq/pqformat.h"
#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

using history::Box;

constexpr int kBinaryVersion = 1;

void check_order(Tick lower, Tick upper, const char* time) {
  if (lower <= upper) return;
  ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
          errmsg("btbox has an inverted period: %s time starts at %s, after its end at %s", time, timestamp_text(lower),
                 timestamp_text(upper)),
          errhint("Put the earlier bound first."));
}

Tick read_bound(const history::BoundText& bound, Tick none) {
  if (bound.timestamp.empty()) return none;
  return DatumGetTimestampTz(
      DirectFunctionCall3(timestamptz_in, CStringGetDatum(pnstrdup(bound.timestamp.data(), bound.timestamp.size())),
                          ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

Period read_period(const history::PeriodText& text, const char* time) {
  const Tick lower = read_bound(text.lower, kFirstTick);
  const Tick upper = read_bound(text.upper, kLastTick);
  check_order(lower, upper, time);
  return history::period_of(text, lower, upper);
}

char* period_text(Period period) {
  return psprintf("%c%s,%s)", period.has_start() ? '[' : '(', period.has_start() ? timestamp_text(period.first) : "",
                  period.has_end() ? timestamp_text(period.end()) : "");
}

Period receive_period(StringInfo message, const char* time) {
  const Tick lower = pq_getmsgint64(message);
  const Tick upper = pq_getmsgint64(message);
  for (const Tick bound : {lower, upper}) {
    if (history::is_timestamp(bound)) continue;
    ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
            errmsg("btbox has a bound of %s time that is out of range: %lld", time, static_cast<long long>(bound)),
            errhint("Send each bound as a binary timestamptz."));
  }
  check_order(lower, upper, time);
  return history::between(lower, upper);
}

int compare(FunctionCallInfo fcinfo) {
  const Box& left = box_of(PG_GETARG_DATUM(0));
  const Box& right = box_of(PG_GETARG_DATUM(1));
  return left == right ? 0 : left < right ? -1 : 1;
}

const unsigned char* bytes_to_hash(FunctionCallInfo fcinfo) {
  return reinterpret_cast<const unsigned char*>(&box_of(PG_GETARG_DATUM(0)));
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_box_in) {
  const std::optional<history::BoxText> text = history::parse_box(PG_GETARG_CSTRING(0));
  if (!text) return box_datum(Box::none());
  const Period valid = read_period(text->valid, "valid");
  return box_datum(Box::of(valid, read_period(text->sys, "system")));
}

BITEMPORAL_FUNCTION(bitemporal_box_out) {
  const Box& box = box_of(PG_GETARG_DATUM(0));
  PG_RETURN_CSTRING(box.empty() ? pstrdup("empty") : psprintf("%s x %s", period_text(box.valid), period_text(box.sys)));
}

BITEMPORAL_FUNCTION(bitemporal_box_recv) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  const int size = message->len - message->cursor;
  if (size != 1 + sizeof(Box) || pq_getmsgbyte(message) != kBinaryVersion) {
    ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION), errmsg("malformed binary btbox of %d bytes", size),
            errhint("Send a byte with the version %d, then four timestamps.", kBinaryVersion));
  }
  const Period valid = receive_period(message, "valid");
  return box_datum(Box::of(valid, receive_period(message, "system")));
}

BITEMPORAL_FUNCTION(bitemporal_box_send) {
  const Box& box = box_of(PG_GETARG_DATUM(0));
  const history::Bounds bounds = box.empty() ? history::Bounds{} : history::Bounds::of(box.valid, box.sys);
  StringInfoData message;
  pq_begintypsend(&message);
  pq_sendbyte(&message, kBinaryVersion);
  for (const Tick bound : {bounds.vt_lb, bounds.vt_ub, bounds.tt_lb, bounds.tt_ub}) pq_sendint64(&message, bound);
  PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

BITEMPORAL_FUNCTION(bitemporal_box_of_ranges) {
  const PeriodType& ranges = PeriodType::timestamptz();
  return box_datum(Box::of(ranges.read(PG_GETARG_DATUM(0)), ranges.read(PG_GETARG_DATUM(1))));
}

BITEMPORAL_FUNCTION(bitemporal_box_of_point) {
  if (PG_ARGISNULL(0)) PG_RETURN_NULL();
  const Tick known_at = PG_ARGISNULL(1) ? kLastTick : PG_GETARG_TIMESTAMPTZ(1);
  return box_datum({history::instant(PG_GETARG_TIMESTAMPTZ(0)), history::instant(known_at)});
}

BITEMPORAL_FUNCTION(bitemporal_box_valid_time) {
  return PeriodType::timestamptz().make(box_of(PG_GETARG_DATUM(0)).valid);
}
BITEMPORAL_FUNCTION(bitemporal_box_system_time) {
  return PeriodType::timestamptz().make(box_of(PG_GETARG_DATUM(0)).sys);
}

BITEMPORAL_FUNCTION(bitemporal_box_intersect) {
  return box_datum(box_of(PG_GETARG_DATUM(0)).intersect(box_of(PG_GETARG_DATUM(1))));
}

BITEMPORAL_FUNCTION(bitemporal_box_cmp) { PG_RETURN_INT32(compare(fcinfo)); }
BITEMPORAL_FUNCTION(bitemporal_box_eq) { PG_RETURN_BOOL(compare(fcinfo) == 0); }
BITEMPORAL_FUNCTION(bitemporal_box_ne) { PG_RETURN_BOOL(compare(fcinfo) != 0); }
BITEMPORAL_FUNCTION(bitemporal_box_lt) { PG_RETURN_BOOL(compare(fcinfo) < 0); }
BITEMPORAL_FUNCTION(bitemporal_box_le) { PG_RETURN_BOOL(compare(fcinfo) <= 0); }
BITEMPORAL_FUNCTION(bitemporal_box_gt) { PG_RETURN_BOOL(compare(fcinfo) > 0); }
BITEMPORAL_FUNCTION(bitemporal_box_ge) { PG_RETURN_BOOL(compare(fcinfo) >= 0); }

BITEMPORAL_FUNCTION(bitemporal_box_hash) { return hash_any(bytes_to_hash(fcinfo), sizeof(Box)); }

BITEMPORAL_FUNCTION(bitemporal_box_hash_extended) {
  return hash_any_extended(bytes_to_hash(fcinfo), sizeof(Box), PG_GETARG_INT64(1));
}

}  // namespace bitemporal::pg
