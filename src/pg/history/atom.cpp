// Atoms, from and to ranges.
#include "pg/history/atom_type.hpp"
#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/support/period_type.hpp"

namespace bitemporal::pg {
namespace {

// An empty range has no bounds to keep. It becomes [infinity,infinity), which holds at no instant either.
std::pair<Tick, Tick> bounds_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  require_argument(fcinfo, position, name);
  const Period period = PeriodType::timestamptz().read(PG_GETARG_DATUM(position));
  return {period.first, period.empty() ? kLastTick : history::upper_of(period)};
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_make_atom) {
  const AtomType type = AtomType::require(get_fn_expr_rettype(fcinfo->flinfo));
  const auto [vt_lb, vt_ub] = bounds_argument(fcinfo, 1, "valid");
  const auto [tt_lb, tt_ub] = bounds_argument(fcinfo, 2, "sys");
  return type.form(
      {{tt_lb, tt_ub, vt_lb, vt_ub}, PG_ARGISNULL(0) ? history::Value::null() : type.value_of(PG_GETARG_DATUM(0))});
}

BITEMPORAL_FUNCTION(bitemporal_atom_valid_time) {
  const std::optional<history::Bounds> bounds = bounds_of(PG_GETARG_DATUM(0));
  if (!bounds) PG_RETURN_NULL();
  return PeriodType::timestamptz().make(bounds->valid());
}

BITEMPORAL_FUNCTION(bitemporal_atom_system_time) {
  const std::optional<history::Bounds> bounds = bounds_of(PG_GETARG_DATUM(0));
  if (!bounds) PG_RETURN_NULL();
  return PeriodType::timestamptz().make(bounds->sys());
}

BITEMPORAL_FUNCTION(bitemporal_box_of_atom) {
  const std::optional<history::Bounds> bounds = bounds_of(PG_GETARG_DATUM(0));
  if (!bounds) PG_RETURN_NULL();
  return box_datum(bounds->box());
}

}  // namespace bitemporal::pg
