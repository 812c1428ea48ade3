// The five range types that can be periods, to and from the core's ticks.
#pragma once

#include <cstddef>

#include "core/time/period.hpp"
#include "pg/support/server.hpp"

namespace bitemporal::pg {

class PeriodType {
 public:
  // The largest range value: its header, two bounds and the flags, padded.
  static constexpr std::size_t kMaxBytes = 32;

  // The period type that `type` is, or is a domain over; else null.
  static const PeriodType* find(Oid type);

  // As find(), with an error that names `what`, such as `column "valid"`, for any other type.
  static const PeriodType& require(Oid type, const char* what);

  static const PeriodType& timestamptz();

  Oid range_type() const { return range_type_; }
  Oid element_type() const { return element_type_; }

  // The instants that a range holds, whatever its brackets; Period::none() if there are none. An infinite bound
  // is read as no bound, and so is an end after the type's last value. Allocates only if the range is TOASTed.
  Period read(Datum range) const;

  // A new range: `[)`, with no bound where the period has none.
  Datum make(Period period) const;

  // As make(), into kMaxBytes bytes that are aligned to 8.
  Datum write(Period period, void* storage) const;

  // An element as a tick. -infinity and infinity are kFirstTick and kLastTick.
  Tick tick_of(Datum element) const;

  // Requires a tick between min_tick() and max_tick().
  Datum element_of(Tick tick) const { return wide_ ? Int64GetDatum(tick) : Int32GetDatum(static_cast<int32>(tick)); }

  // The type's least and greatest finite values.
  Tick min_tick() const { return finite_.first; }
  Tick max_tick() const { return finite_.last; }

 private:
  constexpr PeriodType(Oid range_type, Oid element_type, bool wide, bool has_infinity, Period finite)
      : range_type_(range_type),
        element_type_(element_type),
        wide_(wide),
        has_infinity_(has_infinity),
        finite_(finite) {}

  static const PeriodType kAll[5];

  Oid range_type_;
  Oid element_type_;
  bool wide_;  // an element has 8 bytes, not 4
  bool has_infinity_;
  Period finite_;
};

}  // namespace bitemporal::pg
