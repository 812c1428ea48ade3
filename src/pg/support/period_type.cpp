// Ranges are read and written here without the server's range functions, which cost several times as much.
// Their layout (type, bounds, a byte of flags) is an on-disk format, which pg_upgrade keeps stable.
#include "pg/support/period_type.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "datatype/timestamp.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"
}

namespace bitemporal::pg {
namespace {

constexpr Period kTimestamps{MIN_TIMESTAMP, END_TIMESTAMP - 1};
constexpr Period kDates{DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE, DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1};

template <typename T>
T load(const char*& position) {
  T value;
  std::memcpy(&value, position, sizeof value);
  position += sizeof value;
  return value;
}

template <typename T>
void store(char*& position, T value) {
  std::memcpy(position, &value, sizeof value);
  position += sizeof value;
}

}  // namespace

const PeriodType PeriodType::kAll[5] = {
    {TSTZRANGEOID, TIMESTAMPTZOID, true, true, kTimestamps},
    {TSRANGEOID, TIMESTAMPOID, true, true, kTimestamps},
    {DATERANGEOID, DATEOID, false, true, kDates},
    {INT4RANGEOID, INT4OID, false, false, {PG_INT32_MIN, PG_INT32_MAX}},
    {INT8RANGEOID, INT8OID, true, false, Period::all()},
};

const PeriodType& PeriodType::timestamptz() { return kAll[0]; }

const PeriodType* PeriodType::find(Oid type) {
  for (const PeriodType& candidate : kAll) {
    if (candidate.range_type_ == type) return &candidate;
  }
  const Oid base = getBaseType(type);
  return base == type ? nullptr : find(base);
}

const PeriodType& PeriodType::require(Oid type, const char* what) {
  const PeriodType* found = find(type);
  if (found == nullptr) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("%s has type %s, which is not a period type", what, format_type_be(type)),
            errhint("Use int4range, int8range, daterange, tsrange or tstzrange."));
  }
  return *found;
}

Tick PeriodType::tick_of(Datum element) const {
  if (wide_) return DatumGetInt64(element);
  const int32 value = DatumGetInt32(element);
  if (has_infinity_ && DATE_NOT_FINITE(value)) return value < 0 ? kFirstTick : kLastTick;
  return value;
}

Period PeriodType::read(Datum range) const {
  varlena* value = pg_detoast_datum_packed(reinterpret_cast<varlena*>(range));
  const char* position = VARDATA_ANY(value) + sizeof(Oid);
  const char flags = VARDATA_ANY(value)[VARSIZE_ANY_EXHDR(value) - 1];
  if ((flags & RANGE_EMPTY) != 0) return Period::none();

  const auto next_bound = [&] { return wide_ ? load<int64>(position) : tick_of(Int32GetDatum(load<int32>(position))); };
  Period period = Period::all();
  if ((flags & RANGE_LB_INF) == 0) {
    period.first = next_bound();
    if ((flags & RANGE_LB_INC) == 0 && period.has_start() && period.first != kLastTick) ++period.first;
    if (period.first > finite_.last) return Period::none();
  }
  if ((flags & RANGE_UB_INF) == 0) {
    period.last = next_bound();
    if (period.last == kFirstTick) return Period::none();
    if ((flags & RANGE_UB_INC) == 0) --period.last;
    if (period.last >= finite_.last) period.last = kLastTick;
    if (period.last < finite_.first) return Period::none();
  }
  return period.empty() ? Period::none() : period;
}

Datum PeriodType::write(Period period, void* storage) const {
  char* position = static_cast<char*>(storage) + VARHDRSZ;
  store(position, range_type_);
  const auto put_bound = [&](Tick tick) {
    if (wide_) return store<int64>(position, tick);
    store(position, static_cast<int32>(tick));
  };
  char flags = RANGE_EMPTY;
  if (!period.empty()) {
    const bool has_end = period.last < finite_.last;
    flags = (period.has_start() ? RANGE_LB_INC : RANGE_LB_INF) | (has_end ? 0 : RANGE_UB_INF);
    if (period.has_start()) put_bound(period.first);
    if (has_end) put_bound(period.end());
  }
  store(position, flags);
  SET_VARSIZE(storage, position - static_cast<char*>(storage));
  return PointerGetDatum(storage);
}

Datum PeriodType::make(Period period) const { return write(period, palloc(kMaxBytes)); }

}  // namespace bitemporal::pg
