// window_axis(over, start, range, slide, match). The axis's type is not known until there is a query, so the values
// are kept as text, each with the type that it was given in.
#include "pg/support/arguments.hpp"
#include "pg/window/axis.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg {
namespace {

// Text that reads back the same under any settings.
char* portable_text(Datum value, Oid type) {
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(type, &output, &is_varlena);
  const int level = NewGUCNestLevel();
  for (const auto& [setting, choice] :
       {std::pair{"datestyle", "ISO"}, {"intervalstyle", "postgres"}, {"extra_float_digits", "1"}}) {
    set_config_option(setting, choice, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
  }
  char* result = OidOutputFunctionCall(output, value);
  AtEOXact_GUC(true, level);
  return result;
}

// The arguments are in the order of the type's first columns.
Datum window_axis(FunctionCallInfo fcinfo) {
  require_argument(fcinfo, kAxisOver, "over");
  require_argument(fcinfo, kAxisStart, "start");
  if (!PG_ARGISNULL(kAxisMatch)) match_named(text_argument(fcinfo, kAxisMatch, "match"));

  Datum values[kAxisColumns] = {};
  bool nulls[kAxisColumns];
  std::fill_n(nulls, kAxisColumns, true);
  for (int column = kAxisOver; column <= kAxisMatch; ++column) {
    if (PG_ARGISNULL(column)) continue;
    nulls[column] = false;
    values[column] = PG_GETARG_DATUM(column);
    if (column == kAxisOver || column == kAxisMatch) continue;
    const Oid type = argument_type(fcinfo, column);
    values[column] = CStringGetTextDatum(portable_text(values[column], type));
    values[column - kAxisStart + kAxisStartType] = ObjectIdGetDatum(type);
    nulls[column - kAxisStart + kAxisStartType] = type == UNKNOWNOID || type == TEXTOID;
  }

  TupleDesc columns = nullptr;
  get_call_result_type(fcinfo, nullptr, &columns);
  return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}

}  // namespace
}  // namespace bitemporal::pg

BITEMPORAL_FUNCTION(bitemporal_window_axis) { return bitemporal::pg::window_axis(fcinfo); }
