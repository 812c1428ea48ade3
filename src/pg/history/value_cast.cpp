#include "pg/history/value_cast.hpp"

#include "pg/support/arguments.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg {
namespace {

Node* through_text(Node* source, Oid to) {
  CoerceViaIO* cast = makeNode(CoerceViaIO);
  cast->arg = reinterpret_cast<Expr*>(source);
  cast->resulttype = to;
  cast->coerceformat = COERCE_IMPLICIT_CAST;
  cast->location = -1;
  return reinterpret_cast<Node*>(cast);
}

}  // namespace

void ValueCast::compile(Oid from, const AtomType& type) {
  CaseTestExpr* input = makeNode(CaseTestExpr);
  input->typeId = from;
  input->typeMod = -1;
  input->collation = get_typcollation(from);
  auto* source = reinterpret_cast<Node*>(input);

  // The parser casts ROW(...) field by field, which needs the expression. Its text does as well.
  const Oid base = getBaseType(type.value_type());
  const bool is_text = from == TEXTOID || from == VARCHAROID || from == UNKNOWNOID;
  if (from != base && (is_text || (from == RECORDOID && type_is_rowtype(base)))) {
    source = through_text(source, base);
    from = base;
  }
  Node* cast = coerce_to_target_type(nullptr, source, from, type.value_type(), type.value_typmod(), COERCION_ASSIGNMENT,
                                     COERCE_IMPLICIT_CAST, -1);
  if (cast == nullptr) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("a value of type %s does not fit a history of %s", format_type_be(from),
                   format_type_be(type.value_type())),
            errhint("Cast the value, or pass it as a string."));
  }
  assign_expr_collations(nullptr, cast);
  cast_ = IsA(cast, CaseTestExpr) ? nullptr : ExecInitExpr(expression_planner(reinterpret_cast<Expr*>(cast)), nullptr);
  inputs_ = CreateStandaloneExprContext();
  to_ = type.value_type();
  typmod_ = type.value_typmod();
}

history::Value ValueCast::apply(FunctionCallInfo fcinfo, int position, const AtomType& type) {
  if (to_ != type.value_type() || typmod_ != type.value_typmod()) {
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    compile(argument_type(fcinfo, position), type);
    MemoryContextSwitchTo(caller);
  }
  Datum value = PG_GETARG_DATUM(position);
  bool is_null = PG_ARGISNULL(position);
  if (cast_ != nullptr) {
    inputs_->caseValue_datum = value;
    inputs_->caseValue_isNull = is_null;
    value = ExecEvalExpr(cast_, inputs_, &is_null);
  }
  return is_null ? history::Value::null() : type.value_of(value);
}

}  // namespace bitemporal::pg
