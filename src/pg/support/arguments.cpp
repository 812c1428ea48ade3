#include "pg/support/arguments.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg {
namespace {

Datum from_text(char* text, Oid to) {
  Oid input = InvalidOid;
  Oid parameter = InvalidOid;
  getTypeInputInfo(to, &input, &parameter);
  return OidInputFunctionCall(input, text, parameter, -1);
}

Datum assignment_cast(Datum value, Oid from, Oid to, const char* name) {
  int16 length = 0;
  bool by_value = false;
  get_typlenbyval(from, &length, &by_value);
  auto* constant = reinterpret_cast<Node*>(makeConst(from, -1, get_typcollation(from), length, value, false, by_value));
  Node* cast = coerce_to_target_type(nullptr, constant, from, to, -1, COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1);
  if (cast == nullptr) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("argument \"%s\" must be of type %s, not %s", name, format_type_be(to), format_type_be(from)),
            errhint("Cast the value, or pass it as a string."));
  }
  assign_expr_collations(nullptr, cast);

  EState* state = CreateExecutorState();
  bool is_null = false;
  const Datum result = ExecEvalExprSwitchContext(ExecPrepareExpr(reinterpret_cast<Expr*>(cast), state),
                                                 GetPerTupleExprContext(state), &is_null);
  if (is_null) {
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
            errmsg("argument \"%s\" is null when cast to %s", name, format_type_be(to)),
            errhint("Pass another value."));
  }
  get_typlenbyval(to, &length, &by_value);
  const Datum copy = datumCopy(result, by_value, length);
  FreeExecutorState(state);
  return copy;
}

}  // namespace

void require_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  if (PG_ARGISNULL(position)) {
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("argument \"%s\" must not be null", name),
            errhint("Pass a value for it."));
  }
}

char* text_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  require_argument(fcinfo, position, name);
  return text_to_cstring(PG_GETARG_TEXT_PP(position));
}

Oid argument_type(FunctionCallInfo fcinfo, int position) {
  const Oid type = get_fn_expr_argtype(fcinfo->flinfo, position);
  if (!OidIsValid(type)) elog(ERROR, "could not determine the type of argument %d", position + 1);
  return type;
}

Datum convert(Datum value, Oid from, Oid to, const char* name) {
  if (from == to) return value;
  if (from == UNKNOWNOID) return from_text(DatumGetCString(value), to);
  if (from == TEXTOID || from == VARCHAROID) return from_text(TextDatumGetCString(value), to);
  return assignment_cast(value, from, to, name);
}

Datum any_argument(FunctionCallInfo fcinfo, int position, Oid to, const char* name) {
  require_argument(fcinfo, position, name);
  return convert(PG_GETARG_DATUM(position), argument_type(fcinfo, position), to, name);
}

}  // namespace bitemporal::pg
