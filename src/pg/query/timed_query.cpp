#include "pg/query/timed_query.hpp"

#include "core/memory.hpp"
#include "pg/query/nodes.hpp"
#include "pg/query/outer_joins.hpp"

extern "C" {
#include "access/relation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_param.h"
#include "parser/parser.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/relcache.h"
}

namespace bitemporal::pg {
namespace {

void refuse_if(bool present, const char* what, const char* way_round) {
  if (!present) return;
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s is not supported in a query across time", what),
          errhint("%s", way_round));
}

void refuse_unsupported(const Query* query) {
  refuse_if(query->setOperations != nullptr, "UNION, INTERSECT or EXCEPT",
            "Put a UNION ALL into a subquery in FROM, or make one call for each side.");
  refuse_if(query->groupingSets != NIL, "GROUPING SETS, ROLLUP or CUBE",
            "Make one call for each grouping, and join them with UNION ALL.");
  refuse_if(query->hasWindowFuncs, "a window function", "Apply it to the result of the call.");
  refuse_if(query->hasDistinctOn, "DISTINCT ON",
            "Use GROUP BY with an ordered aggregate: (array_agg(x ORDER BY y))[1].");
  refuse_if(query->sortClause != NIL, "ORDER BY", "Order the result of the call, or a subquery in FROM.");
  refuse_if(query->limitCount != nullptr || query->limitOffset != nullptr, "LIMIT or OFFSET",
            "Limit the result of the call, or a subquery in FROM.");
  refuse_if(query->hasTargetSRFs, "a set-returning function in the select list",
            "Call it in FROM, or on the result of the call.");
}

// From version 18, the select list refers to grouped expressions through a range table entry of their own.
void inline_grouped_expressions([[maybe_unused]] Query* query) {
#if PG_VERSION_NUM >= 180000
  if (!query->hasGroupRTE) return;
  query->targetList = reinterpret_cast<List*>(flatten_group_exprs(nullptr, query, as_node(query->targetList)));
  query->havingQual = flatten_group_exprs(nullptr, query, query->havingQual);
  query->rtable = list_truncate(list_copy(query->rtable), list_length(query->rtable) - 1);
  query->hasGroupRTE = false;
#endif
}

// The parser's mode for expressions also accepts the clauses of a SELECT, so they are ruled out here.
Node* parse_expression(const char* text, const char* argument) {
  const auto* select = castNode(SelectStmt, linitial_node(RawStmt, raw_parser(text, RAW_PARSE_PLPGSQL_EXPR))->stmt);
  SelectStmt* bare = makeNode(SelectStmt);
  bare->targetList = select->targetList;
  bare->limitOption = select->limitOption;
  if (list_length(select->targetList) != 1 || linitial_node(ResTarget, select->targetList)->name != nullptr ||
      !equal(select, bare)) {
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("%s must be one expression, not \"%s\"", argument, text),
            errhint("Name a range column, or build a range, as in tstzrange(started, ended)."));
  }
  return linitial_node(ResTarget, select->targetList)->val;
}

const char* column_name(Node* raw) {
  if (!IsA(raw, ColumnRef)) return nullptr;
  Node* last = static_cast<Node*>(llast(castNode(ColumnRef, raw)->fields));
  return IsA(last, String) ? strVal(last) : nullptr;
}

void name_argument(void* argument) { errcontext("period expression in %s", static_cast<const char*>(argument)); }

bool is_indexed(const Query* query, Expr* expression) {
  int number = 0;
  if (!bms_get_singleton_member(pull_varnos(nullptr, as_node(expression)), &number)) return false;
  const RangeTblEntry* entry = rt_fetch(number, query->rtable);
  if (entry->rtekind != RTE_RELATION) return false;
  Node* wanted = eval_const_expressions(nullptr, as_node(copy_node(expression)));
  ChangeVarNodes(wanted, number, 1, 0);

  bool found = false;
  Relation table = relation_open(entry->relid, AccessShareLock);
  const List* indexes = RelationGetIndexList(table);
  for (int i = 0; i < list_length(indexes) && !found; ++i) {
    Relation index = relation_open(list_nth_oid(indexes, i), AccessShareLock);
    found = list_member(RelationGetIndexExpressions(index), wanted);
    relation_close(index, NoLock);
  }
  relation_close(table, NoLock);
  return found;
}

void add_overlap_filters(const Query* query, Expr* period, Const* window, List** filters) {
  // An intersection overlaps the window only if both sides do, and an index can serve each of those.
  if (IsA(period, OpExpr) && get_opcode(castNode(OpExpr, period)->opno) == F_RANGE_INTERSECT) {
    for (Expr* side : Each<Expr>(castNode(OpExpr, period)->args)) add_overlap_filters(query, side, window, filters);
    return;
  }
  // A filter may run before the user's WHERE, on rows for which tstzrange(started, ended) fails.
  if (!IsA(strip_implicit_coercions(as_node(period)), Var) &&
      (contain_subplans(as_node(period)) || !is_indexed(query, period)))
    return;
  *filters = lappend(*filters, make_opclause(OID_RANGE_OVERLAP_OP, BOOLOID, false, copy_node(period),
                                             as_expr(copy_node(window)), InvalidOid, InvalidOid));
}

}  // namespace

TimedQuery::TimedQuery(const char* text)
    : text_(text), scope_(make_parsestate(nullptr)), query_(analyze_select(text, "query", &types_, scope_)) {
  refuse_unsupported(query_);
  inline_grouped_expressions(query_);
}

TimeExpression TimedQuery::add_time(const char* text, const char* argument) {
  Node* raw = nullptr;
  with_positions_in(text, [&] { raw = parse_expression(text, argument); });

  Node* expression = nullptr;
  ErrorContextCallback context{error_context_stack, name_argument, const_cast<char*>(argument)};
  error_context_stack = &context;
  scope_->p_sourcetext = text;
  with_positions_in(text, [&] {
    expression = transformExpr(scope_, raw, EXPR_KIND_WHERE);
    assign_expr_collations(scope_, expression);
  });
  error_context_stack = context.previous;
  query_->hasSubLinks = scope_->p_hasSubLinks;

  const PeriodType& type = PeriodType::require(exprType(expression), psprintf("\"%s\" in %s", text, argument));
  if (exprType(expression) != type.range_type()) {
    expression = as_node(makeRelabelType(as_expr(expression), type.range_type(), -1, InvalidOid, COERCE_IMPLICIT_CAST));
  }
  if (reads_nullable_side(input(list_make1(expression), NIL))) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("\"%s\" in %s reads the nullable side of an outer join", text, argument),
            errdetail("The instants at which a row has no match would be lost."),
            errhint("Use an inner join, or take the period from the other side."));
  }
  return {as_expr(expression), &type, column_name(raw)};
}

TimedQuery* TimedQuery::copy() const {
  auto* copy = make<TimedQuery>(*this);
  copy->text_ = pstrdup(text_);
  copy->scope_ = nullptr;
  copy->types_ = {};
  copy->query_ = copy_node(query_);
  copy->parameters_ = copyParamList(parameters_);
  return copy;
}

Query* TimedQuery::input(List* columns, List* filters) const {
  Query* input = copy_node(query_);
  input->targetList = target_list(columns);
  input->hasAggs = false;
  input->groupClause = input->distinctClause = input->windowClause = NIL;
  input->groupDistinct = false;
  input->havingQual = nullptr;
  if (filters != NIL) {
    Node* where = input->jointree->quals;
    List* conditions = where == nullptr ? copy_node(filters) : lcons(where, copy_node(filters));
    input->jointree->quals = as_node(make_ands_explicit(conditions));
  }
  return input;
}

List* TimedQuery::overlap_filters(const TimeExpression& time, Period period) const {
  List* filters = NIL;
  if (period.first < time.type->min_tick()) period.first = kFirstTick;
  if (period == Period::all()) return filters;
  add_overlap_filters(query_, time.expression,
                      makeConst(time.type->range_type(), -1, InvalidOid, -1, time.type->make(period), false, false),
                      &filters);
  return filters;
}

List* target_list(List* expressions) {
  List* targets = NIL;
  for (const Expr* expression : Each<Expr>(expressions)) {
    const auto number = static_cast<AttrNumber>(list_length(targets) + 1);
    targets = lappend(targets, makeTargetEntry(copy_node(expression), number, psprintf("column%d", number), false));
  }
  return targets;
}

}  // namespace bitemporal::pg
