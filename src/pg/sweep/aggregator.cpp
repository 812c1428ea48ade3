#include "pg/sweep/aggregator.hpp"

#include "pg/sweep/general.hpp"
#include "pg/sweep/native.hpp"

extern "C" {
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
}

namespace bitemporal::pg {

void require_execute(Oid function, Oid role, ObjectType kind) {
#if PG_VERSION_NUM >= 160000
  const AclResult result = object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE);
#else
  const AclResult result = pg_proc_aclcheck(function, role, ACL_EXECUTE);
#endif
  if (result != ACLCHECK_OK) aclcheck_error(result, kind, get_func_name(function));
  InvokeFunctionExecuteHook(function);
}

Expr* filtered(const Aggref* aggregate, Expr* argument) {
  if (aggregate->aggfilter == nullptr) return argument;
  CaseWhen* when = makeNode(CaseWhen);
  when->expr = aggregate->aggfilter;
  when->result = argument;
  when->location = -1;
  CaseExpr* choice = makeNode(CaseExpr);
  choice->casetype = exprType(as_node(argument));
  choice->casecollid = exprCollation(as_node(argument));
  choice->args = list_make1(when);
  choice->defresult = as_expr(makeNullConst(choice->casetype, exprTypmod(as_node(argument)), choice->casecollid));
  choice->location = -1;
  return as_expr(choice);
}

List* aggregated_expressions(const Aggref* aggregate) {
  List* expressions = NIL;
  for (TargetEntry* target : Each<TargetEntry>(aggregate->args)) expressions = lappend(expressions, target->expr);
  return expressions;
}

Aggregator* choose_aggregator(Aggref* aggregate, RowLayout& layout, Ends ends, Columns direct) {
  require_execute(aggregate->aggfnoid, GetUserId(), OBJECT_AGGREGATE);
  Aggregator* chosen = native_aggregator(aggregate, layout, ends);
  if (chosen == nullptr) chosen = general_aggregator(aggregate, layout, ends, direct);
  ereport(DEBUG1, errmsg_internal("aggregate %s: %s", get_func_name(aggregate->aggfnoid), chosen->method()));
  return chosen;
}

}  // namespace bitemporal::pg
