#include "pg/query/outer_joins.hpp"

#include "pg/query/nodes.hpp"

extern "C" {
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
}

namespace bitemporal::pg {
namespace {

// A query inside those around it.
struct Scope {
  const Query* query;
  const Scope* outer;

  const Scope* up(Index levels) const { return levels == 0 ? this : outer->up(levels - 1); }
};

bool is_nullable(const Node* tree, int relation, bool nullable_here) {
  check_stack_depth();
  if (IsA(tree, RangeTblRef)) return nullable_here && reinterpret_cast<const RangeTblRef*>(tree)->rtindex == relation;
  if (IsA(tree, JoinExpr)) {
    const auto* join = reinterpret_cast<const JoinExpr*>(tree);
    const bool full = join->jointype == JOIN_FULL;
    return is_nullable(join->larg, relation, nullable_here || full || join->jointype == JOIN_RIGHT) ||
           is_nullable(join->rarg, relation, nullable_here || full || join->jointype == JOIN_LEFT);
  }
  for (const Node* item : Each<Node>(reinterpret_cast<const FromExpr*>(tree)->fromlist)) {
    if (is_nullable(item, relation, nullable_here)) return true;
  }
  return false;
}

bool walk(Node* node, void* scope);

// Column 0 stands for the whole row.
bool column_reads_nullable(const Query* query, AttrNumber column, const Scope* outer) {
  check_stack_depth();
  Scope scope{query, outer};
  if (query->setOperations != nullptr) {
    for (const RangeTblEntry* branch : Each<RangeTblEntry>(query->rtable)) {
      if (branch->rtekind == RTE_SUBQUERY && column_reads_nullable(branch->subquery, column, &scope)) return true;
    }
    return false;
  }
  return walk(column > 0 ? as_node(get_tle_by_resno(query->targetList, column)) : as_node(query->targetList), &scope);
}

bool var_reads_nullable(const Var* var, const Scope* scope) {
  if (is_nullable(as_node(scope->query->jointree), var->varno, false)) return true;
  const RangeTblEntry* entry = rt_fetch(var->varno, scope->query->rtable);
  const auto walk_column = [&](List* columns) {
    return walk(var->varattno > 0 ? as_node(list_nth(columns, var->varattno - 1)) : as_node(columns),
                const_cast<Scope*>(scope));
  };
  switch (entry->rtekind) {
    case RTE_JOIN:
      return walk_column(entry->joinaliasvars);
#if PG_VERSION_NUM >= 180000
    case RTE_GROUP:
      return walk_column(entry->groupexprs);
#endif
    case RTE_SUBQUERY:
      return column_reads_nullable(entry->subquery, var->varattno, scope);
    case RTE_FUNCTION:
      return walk(as_node(entry->functions), const_cast<Scope*>(scope));
    case RTE_VALUES:
      return walk(as_node(entry->values_lists), const_cast<Scope*>(scope));
    case RTE_CTE:
      if (entry->self_reference) return false;
      scope = scope->up(entry->ctelevelsup);
      for (const CommonTableExpr* named : Each<CommonTableExpr>(scope->query->cteList)) {
        if (strcmp(named->ctename, entry->ctename) == 0) {
          return column_reads_nullable(castNode(Query, named->ctequery), var->varattno, scope);
        }
      }
      return false;
    default:
      return false;
  }
}

bool walk(Node* node, void* context) {
  if (node == nullptr) return false;
  CHECK_FOR_INTERRUPTS();
  const auto* scope = static_cast<const Scope*>(context);
  if (IsA(node, Var)) return var_reads_nullable(castNode(Var, node), scope->up(castNode(Var, node)->varlevelsup));
  if (IsA(node, Query)) return column_reads_nullable(castNode(Query, node), 0, scope);
  return expression_tree_walker(node, callback(walk), context);
}

}  // namespace

bool reads_nullable_side(Query* query) {
  return column_reads_nullable(linitial_node(Query, QueryRewrite(query)), 1, nullptr);
}

}  // namespace bitemporal::pg
