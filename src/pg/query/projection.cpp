// Expressions may hold subqueries, which only the planner can prepare and the executor check the rights for.
// So they are planned as a SELECT from a VALUES list, and each group takes the place of that list's current row.
#include "pg/query/projection.hpp"

#include "pg/query/nodes.hpp"
#include "pg/query/timed_query.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "rewrite/rewriteManip.h"
}

namespace bitemporal::pg {
namespace {

Query* select_from_values(List* expressions, const Grouping& grouping) {
  RangeTblEntry* values = makeNode(RangeTblEntry);
  values->rtekind = RTE_VALUES;
  values->inFromCl = true;
  values->eref = makeAlias("terms", NIL);
  List* row = NIL;
  // The extra column keeps the list from having none, and the executor from skipping the projection.
  for (const Node* term : Each<Node>(lappend(grouping.terms(), makeBoolConst(false, true)))) {
    row = lappend(row, makeNullConst(exprType(term), exprTypmod(term), exprCollation(term)));
    values->coltypes = lappend_oid(values->coltypes, exprType(term));
    values->coltypmods = lappend_int(values->coltypmods, exprTypmod(term));
    values->colcollations = lappend_oid(values->colcollations, exprCollation(term));
    values->eref->colnames = lappend(values->eref->colnames, makeString(psprintf("term%d", list_length(row))));
  }
  // The planner would fold a single row into the expressions.
  values->values_lists = list_make2(row, copy_node(row));

  RangeTblRef* reference = makeNode(RangeTblRef);
  reference->rtindex = 1;
  Query* query = makeNode(Query);
  query->commandType = CMD_SELECT;
  query->canSetTag = true;
  query->rtable = list_make1(values);
  query->jointree = makeFromExpr(list_make1(reference), nullptr);
  query->targetList = target_list(expressions);
  query->hasSubLinks = checkExprHasSubLink(as_node(expressions));
  if (query->hasSubLinks) query->cteList = copy_node(grouping.with);
  for (const CommonTableExpr* named : Each<CommonTableExpr>(query->cteList)) query->hasRecursive |= named->cterecursive;
  return query;
}

}  // namespace

Columns Columns::allocate(int count) {
  return {static_cast<Datum*>(palloc0(count * sizeof(Datum))), static_cast<bool*>(palloc0(count * sizeof(bool)))};
}

Projection::Projection(List* expressions, const Grouping& grouping, const char* text, ParamListInfo parameters)
    : picked_(Columns::allocate(list_length(expressions))) {
  for (const Expr* expression : Each<Expr>(expressions)) {
    if (!IsA(expression, Var)) {
      reader_ = make<Reader>(select_from_values(expressions, grouping), text, parameters, Reader::Order::kSerial);
      if (!IsA(reader_->plan_state(), ValuesScanState) || reader_->plan_state()->ps_ProjInfo == nullptr) {
        elog(ERROR, "unexpected plan for the select list");
      }
      return;
    }
    const int term = reinterpret_cast<const Var*>(expression)->varattno - 1;
    in_place_ &= term == static_cast<int>(picks_.size());
    picks_.push_back(term);
  }
}

Columns Projection::compute(Columns terms) {
  auto* scan = reinterpret_cast<ScanState*>(reader_->plan_state());
  TupleTableSlot* row = ExecClearTuple(scan->ss_ScanTupleSlot);
  const int count = row->tts_tupleDescriptor->natts - 1;
  Columns::of(row).assign(terms, count);
  row->tts_isnull[count] = true;
  scan->ps.ps_ExprContext->ecxt_scantuple = ExecStoreVirtualTuple(row);
  ResetExprContext(scan->ps.ps_ExprContext);
  return Columns::of(ExecProject(scan->ps.ps_ProjInfo));
}

void Projection::close() {
  if (reader_ != nullptr) reader_->close();
}

}  // namespace bitemporal::pg
