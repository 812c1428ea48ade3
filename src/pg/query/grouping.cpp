#include "pg/query/grouping.hpp"

#include "pg/query/nodes.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
}

namespace bitemporal::pg {
namespace {

Node* term_var(const Node* term, int position, Index depth) {
  return as_node(
      makeVar(1, static_cast<AttrNumber>(position + 1), exprType(term), exprTypmod(term), exprCollation(term), depth));
}

// Replaces columns and aggregates by references to terms, and adds to the grouping those that it lacks.
struct Replacement {
  Grouping* grouping;
  Index depth;  // of subqueries

  Node* refer(Node* node, List** terms, int offset) const {
    Node* term = copy_node(node);
    IncrementVarSublevelsUp(term, -static_cast<int>(depth), 0);
    int position = contain_volatile_functions(term) ? -1 : position_in(*terms, term);
    if (position < 0) {
      position = list_length(*terms);
      *terms = lappend(*terms, term);
    }
    return term_var(term, offset + position, depth);
  }
};

Node* replace(Node* node, void* context) {
  if (node == nullptr) return nullptr;
  const auto* replacement = static_cast<Replacement*>(context);
  Grouping* grouping = replacement->grouping;
  if (replacement->depth == 0) {
    if (const int position = position_in(grouping->columns, node); position >= 0) return term_var(node, position, 0);
  }
  if (IsA(node, Var) && castNode(Var, node)->varlevelsup == replacement->depth) {
    return replacement->refer(node, &grouping->columns, 0);
  }
  if (IsA(node, Aggref) && castNode(Aggref, node)->agglevelsup == replacement->depth) {
    return replacement->refer(node, &grouping->aggregates, list_length(grouping->columns));
  }
  // Without grouping sets, GROUPING() is always 0.
  if (IsA(node, GroupingFunc) && castNode(GroupingFunc, node)->agglevelsup == replacement->depth) {
    return as_node(makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(0), false, true));
  }
  if (IsA(node, Query)) {
    Replacement inner{grouping, replacement->depth + 1};
    return as_node(query_tree_mutator(castNode(Query, node), callback(replace), &inner, 0));
  }
  return expression_tree_mutator(node, callback(replace), context);
}

void refer_to_terms(Grouping& grouping, List* outputs, Node* having) {
  Replacement replacement{&grouping, 0};
  grouping.aggregates = grouping.direct_arguments = NIL;
  grouping.outputs = reinterpret_cast<List*>(replace(as_node(outputs), &replacement));
  grouping.having = as_expr(replace(having, &replacement));
  for (const Aggref* aggregate : Each<Aggref>(grouping.aggregates)) {
    auto* direct = reinterpret_cast<List*>(replace(as_node(aggregate->aggdirectargs), &replacement));
    grouping.direct_arguments = list_concat(grouping.direct_arguments, direct);
  }
}

// The DISTINCT clauses in the order of the select list.
List* distinct_clauses(const Query* query) {
  List* clauses = NIL;
  for (const TargetEntry* target : Each<TargetEntry>(query->targetList)) {
    if (!target->resjunk)
      clauses = lappend(clauses, get_sortgroupref_clause(target->ressortgroupref, query->distinctClause));
  }
  return clauses;
}

Grouping of_columns(List* columns, List* keys, List* names) {
  Grouping grouping;
  grouping.keys = keys;
  grouping.columns = columns;
  grouping.names = names;
  for (const Node* column : Each<Node>(columns)) {
    grouping.outputs = lappend(grouping.outputs, term_var(column, list_length(grouping.outputs), 0));
  }
  return grouping;
}

bool aggregates_rows(const Query* query) {
  return query->hasAggs || query->groupClause != NIL || query->havingQual != nullptr;
}

}  // namespace

Grouping Grouping::distinct_step() const { return of_columns(outputs, distinct, names); }

bool groups_rows(const Query* query) { return aggregates_rows(query) || query->distinctClause != NIL; }

Grouping grouping_of(const Query* query) {
  List* outputs = NIL;
  List* names = NIL;
  for (TargetEntry* target : Each<TargetEntry>(query->targetList)) {
    if (target->resjunk) continue;
    outputs = lappend(outputs, target->expr);
    names = lappend(names, target->resname);
  }
  List* distinct = query->distinctClause != NIL ? distinct_clauses(query) : NIL;
  if (!aggregates_rows(query)) return of_columns(outputs, distinct, names);

  Grouping grouping;
  grouping.names = names;
  grouping.with = query->cteList;
  grouping.keys = query->groupClause;
  grouping.columns = get_sortgrouplist_exprs(query->groupClause, query->targetList);
  grouping.is_global = query->groupClause == NIL;
  grouping.distinct = grouping.is_global ? NIL : distinct;
  // The aggregates are numbered after the columns, so a first pass finds all of those.
  refer_to_terms(grouping, outputs, query->havingQual);
  refer_to_terms(grouping, outputs, query->havingQual);
  return grouping;
}

}  // namespace bitemporal::pg
