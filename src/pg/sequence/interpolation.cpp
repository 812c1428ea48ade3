#include "pg/sequence/interpolation.hpp"

#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/value.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"
#include "utils/varlena.h"
}

namespace bitemporal::pg {
namespace {

using sequence::Interpolation;
using sequence::Sample;

constexpr const char* kSignature = "(t timestamptz, times timestamptz[], vals float8[]) RETURNS float8";

class FunctionCurve final : public sequence::CustomCurve {
 public:
  explicit FunctionCurve(Oid function)
      : scratch_(AllocSetContextCreate(CurrentMemoryContext, "timeseq interpolation call", ALLOCSET_DEFAULT_SIZES)) {
    fmgr_info(function, &function_);
  }

  // The curve that `caller` keeps from row to row, as a function in SQL is parsed and planned anew for each FmgrInfo.
  // PL/pgSQL keeps `caller` across commands, and any of those may replace the function.
  static FunctionCurve* kept_by(FmgrInfo* caller, Oid function) {
    if (auto* kept = static_cast<FunctionCurve*>(caller->fn_extra)) {
      if (kept->function_.fn_oid == function && kept->command_ == GetCurrentCommandId(false)) return kept;
      caller->fn_extra = nullptr;
      MemoryContextDelete(kept->function_.fn_mcxt);
    }
    MemoryContext before =
        MemoryContextSwitchTo(AllocSetContextCreate(caller->fn_mcxt, "timeseq interpolation", ALLOCSET_SMALL_SIZES));
    auto* curve = make<FunctionCurve>(function);
    MemoryContextSwitchTo(before);
    caller->fn_extra = curve;
    return curve;
  }

  double value(Tick time, std::span<const Sample> around) override {
    return call([&] {
      CHECK_FOR_INTERRUPTS();
      MemoryContextReset(scratch_);
      MemoryContext caller = MemoryContextSwitchTo(scratch_);
      const double result = invoke(time, around);
      MemoryContextSwitchTo(caller);
      return result;
    });
  }

 private:
  double invoke(Tick time, std::span<const Sample> around) {
    Datum times[4];
    Datum values[4];
    int count = 0;
    for (const Sample sample : around) {
      times[count] = TimestampTzGetDatum(sample.time);
      values[count++] = Float8GetDatum(sample.value);
    }
    LOCAL_FCINFO(fcinfo, 3);
    InitFunctionCallInfoData(*fcinfo, &function_, 3, InvalidOid, nullptr, nullptr);
    fcinfo->args[0] = {TimestampTzGetDatum(time), false};
    fcinfo->args[1] = {PointerGetDatum(construct_array(times, count, TIMESTAMPTZOID, 8, true, TYPALIGN_DOUBLE)), false};
    fcinfo->args[2] = {PointerGetDatum(construct_array(values, count, FLOAT8OID, 8, true, TYPALIGN_DOUBLE)), false};
    const Datum result = FunctionCallInvoke(fcinfo);
    return fcinfo->isnull ? sequence::kNoData : DatumGetFloat8(result);
  }

  MemoryContext scratch_;
  FmgrInfo function_{};
  CommandId command_ = GetCurrentCommandId(false);
};

// The parts of a function's name, or NIL if it cannot be one.
List* split_name(const char* name) {
  List* parts = NIL;
  if (!SplitIdentifierString(pstrdup(name), '.', &parts) || list_length(parts) > 2) return NIL;
  List* names = NIL;
  ListCell* part = nullptr;
  foreach (part, parts) names = lappend(names, makeString(static_cast<char*>(lfirst(part))));
  return names;
}

Oid find_function(const char* name) {
  List* names = split_name(name);
  if (names == NIL || FuncnameGetCandidates(names, -1, NIL, false, false, false, true) == nullptr) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown interpolation \"%s\"", name),
            errhint("Use 'linear', 'step', 'discrete', or the name of a function %s.", kSignature));
  }
  const Oid arguments[] = {TIMESTAMPTZOID, TIMESTAMPTZARRAYOID, FLOAT8ARRAYOID};
  const Oid function = LookupFuncName(names, 3, arguments, true);
  if (!OidIsValid(function) || get_func_rettype(function) != FLOAT8OID || get_func_retset(function) ||
      get_func_prokind(function) != PROKIND_FUNCTION) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("function \"%s\" has the wrong signature for an interpolation", name),
            errhint("Declare it as a plain function %s.", kSignature));
  }
  return function;
}

void require_execute(Oid function) {
#if PG_VERSION_NUM >= 160000
  const AclResult result = object_aclcheck(ProcedureRelationId, function, GetUserId(), ACL_EXECUTE);
#else
  const AclResult result = pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE);
#endif
  if (result != ACLCHECK_OK) aclcheck_error(result, OBJECT_FUNCTION, get_func_name(function));
  InvokeFunctionExecuteHook(function);
}

}  // namespace

Interpolation interpolation_argument(FunctionCallInfo fcinfo, int position) {
  const char* name = text_argument(fcinfo, position, "interpolation");
  if (pg_strcasecmp(name, "linear") == 0) return {Interpolation::kLinear};
  if (pg_strcasecmp(name, "step") == 0) return {Interpolation::kStep};
  if (pg_strcasecmp(name, "discrete") == 0) return {Interpolation::kDiscrete};
  const Oid function = find_function(name);
  require_execute(function);
  // The fn_extra of a set-returning function is taken.
  FmgrInfo* caller = fcinfo->flinfo;
  return {Interpolation::kCustom,
          caller->fn_retset ? make<FunctionCurve>(function) : FunctionCurve::kept_by(caller, function)};
}

}  // namespace bitemporal::pg
