// The functions that ask a history a question.
#include "core/history/edit.hpp"
#include "core/history/overlap.hpp"
#include "pg/history/call_site.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "catalog/pg_collation.h"
#include "funcapi.h"
#include "utils/datum.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

using history::Atom;
using history::AtomSpan;
using history::Value;

// The arguments of bta_at() and bta_value().
bool has_answer(FunctionCallInfo fcinfo) { return !PG_ARGISNULL(0) && !PG_ARGISNULL(1); }
Tick valid_at(FunctionCallInfo fcinfo) { return PG_GETARG_TIMESTAMPTZ(1); }
Tick known_at(FunctionCallInfo fcinfo) { return PG_ARGISNULL(2) ? kLastTick : PG_GETARG_TIMESTAMPTZ(2); }

// Text is compared by its bytes, so that the order is the same under every collation.
int compare_datums(const void* left, const void* right, void* comparison) {
  return DatumGetInt32(FunctionCall2Coll(static_cast<FmgrInfo*>(comparison), C_COLLATION_OID,
                                         *static_cast<const Datum*>(left), *static_cast<const Datum*>(right)));
}

struct Unnesting {
  AtomType type;
  AtomSpan atoms;
};

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_history_at) {
  if (!has_answer(fcinfo)) PG_RETURN_NULL();
  const CallSite& site = CallSite::of(fcinfo);
  if (!site.is_packed()) {
    HeapTupleHeader atom = AtomArray(PG_GETARG_DATUM(0)).at(valid_at(fcinfo), known_at(fcinfo));
    if (atom == nullptr) PG_RETURN_NULL();
    return datumCopy(PointerGetDatum(atom), false, -1);
  }
  const AtomSpan atoms = site.atoms(fcinfo, 0);
  const auto atom = std::find_if(atoms.rbegin(), atoms.rend(), [&](const Atom& candidate) {
    return candidate.bounds.holds_at(valid_at(fcinfo), known_at(fcinfo));
  });
  if (atom == atoms.rend()) PG_RETURN_NULL();
  return site.packed_atom_type().form(*atom);
}

BITEMPORAL_FUNCTION(bitemporal_history_value) {
  if (!has_answer(fcinfo)) PG_RETURN_NULL();
  const CallSite& site = CallSite::of(fcinfo);
  if (site.is_packed()) {
    const std::optional<Value> value = read_packed(PG_GETARG_DATUM(0)).value_at(valid_at(fcinfo), known_at(fcinfo));
    if (!value || value->is_null()) PG_RETURN_NULL();
    return site.packed_atom_type().datum_of(*value);
  }
  const AtomArray array(PG_GETARG_DATUM(0));
  HeapTupleHeader atom = array.at(valid_at(fcinfo), known_at(fcinfo));
  const Value value = atom == nullptr ? Value::null() : array.type().value(atom);
  if (value.is_null()) PG_RETURN_NULL();
  return array.type().datum_of(value);
}

BITEMPORAL_FUNCTION(bitemporal_history_values) {
  const CallSite& site = CallSite::of(fcinfo);
  const AtomType type = site.atom_type(fcinfo);
  const std::span<Value> values = keep(history::distinct_values(site.atoms(fcinfo, 0)));
  const std::span<Datum> datums = keep(Vector<Datum>(values.size()));
  std::ranges::transform(values, datums.begin(), [&](Value value) { return type.datum_of(value); });

  // Values with different bits, such as 1.0 and 1.00, can still be equal.
  TypeCacheEntry* element = lookup_type_cache(type.value_type(), TYPECACHE_CMP_PROC_FINFO);
  FmgrInfo* comparison = &element->cmp_proc_finfo;
  qsort_interruptible(datums.data(), datums.size(), sizeof(Datum), compare_datums, comparison);
  const auto end = std::unique(datums.begin(), datums.end(), [&](Datum left, Datum right) {
    CHECK_FOR_INTERRUPTS();
    return compare_datums(&left, &right, comparison) == 0;
  });
  PG_RETURN_ARRAYTYPE_P(construct_array(datums.data(), end - datums.begin(), element->type_id, element->typlen,
                                        element->typbyval, element->typalign));
}

BITEMPORAL_FUNCTION(bitemporal_history_check) {
  const CallSite& site = CallSite::of(fcinfo);
  if (!site.is_packed() && !AtomArray(PG_GETARG_DATUM(0)).is_well_formed()) PG_RETURN_BOOL(false);
  const AtomSpan atoms = site.atoms(fcinfo, 0);
  PG_RETURN_BOOL(history::find_overlap(atoms) == atoms.size());
}

BITEMPORAL_FUNCTION(bitemporal_packed_unnest) {
  if (SRF_IS_FIRSTCALL()) {
    FuncCallContext* call = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
    // The values point into the packed bytes, which must outlast this call.
    const Datum packed = PointerGetDatum(PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(0)));
    const AtomType type = AtomType::require(get_fn_expr_rettype(fcinfo->flinfo));
    call->user_fctx = make<Unnesting>(Unnesting{type, keep(read_packed(packed).atoms())});
    MemoryContextSwitchTo(caller);
  }
  FuncCallContext* call = SRF_PERCALL_SETUP();
  const auto* state = static_cast<Unnesting*>(call->user_fctx);
  if (call->call_cntr == state->atoms.size()) SRF_RETURN_DONE(call);
  const Datum atom = state->type.form(state->atoms[call->call_cntr]);
  SRF_RETURN_NEXT(call, atom);
}

}  // namespace bitemporal::pg
