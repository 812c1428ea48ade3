// What the view bitemporal_tables shows.
#include "pg/support/guard.hpp"
#include "pg/table/table.hpp"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
}

namespace {

Datum name_datum(const char* name) { return DirectFunctionCall1(namein, CStringGetDatum(name)); }

}  // namespace

using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_settings) {
  const std::optional<Table> table = Table::find(PG_GETARG_OID(0));
  if (!table) PG_RETURN_NULL();
  std::array<Datum, kMaxKeyColumns> key{};
  std::ranges::transform(table->key, key.begin(), name_datum);
  const Oid history = table->find_history();
  std::array<Datum, 4> values{
      PointerGetDatum(construct_array(key.data(), table->key.size(), NAMEOID, NAMEDATALEN, false, TYPALIGN_CHAR)),
      table->valid == nullptr ? 0 : name_datum(table->valid), name_datum(table->sys), ObjectIdGetDatum(history)};
  std::array<bool, 4> nulls{false, table->valid == nullptr, false, !OidIsValid(history)};
  TupleDesc columns = nullptr;
  get_call_result_type(fcinfo, nullptr, &columns);
  return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values.data(), nulls.data()));
}
