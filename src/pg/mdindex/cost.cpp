#include <cmath>

#include "pg/mdindex/access_method.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
}

namespace bitemporal::mdindex {
namespace {

// What the server's own trees charge for passing through a page, in operators.
constexpr double kOperatorsPerPage = 50;
constexpr double kLinksPerPage = 60;

// The conditions that narrow the part of the index to be read: those up to the first equality column without one.
List* narrowing_clauses(const IndexPath& path) {
  const IndexOptInfo& index = *path.indexinfo;
  List* clauses = NIL;
  int reachable = 0;
  ListCell* cell;
  foreach (cell, path.indexclauses) {
    IndexClause* clause = lfirst_node(IndexClause, cell);
    if (clause->indexcol > reachable && index.opcintype[reachable] != ANYRANGEOID) break;
    if (index.opcintype[clause->indexcol] != ANYRANGEOID) reachable = clause->indexcol + 1;
    clauses = lappend(clauses, clause);
  }
  return clauses;
}

// A condition with `= ANY` is scanned once for each element.
double scans_for(PlannerInfo* root [[maybe_unused]], List* conditions) {
  double scans = 1;
  ListCell* cell;
  foreach (cell, conditions) {
    const Expr* clause = lfirst_node(RestrictInfo, cell)->clause;
    if (!IsA(clause, ScalarArrayOpExpr)) continue;
    auto* array = static_cast<Node*>(lsecond(reinterpret_cast<const ScalarArrayOpExpr*>(clause)->args));
#if PG_VERSION_NUM >= 170000
    scans *= std::max<double>(1, estimate_array_length(root, array));
#else
    scans *= std::max<double>(1, estimate_array_length(array));
#endif
  }
  return scans;
}

}  // namespace

void estimate_cost(PlannerInfo* root, IndexPath* path, double loops, Cost* startup, Cost* total,
                   Selectivity* selectivity, double* correlation, double* pages) {
  IndexOptInfo* index = path->indexinfo;
  List* conditions = get_quals_from_indexclauses(narrowing_clauses(*path));
  const Selectivity share = clauselist_selectivity(root, add_predicate_to_index_quals(index, conditions),
                                                   static_cast<int>(index->rel->relid), JOIN_INNER, nullptr);
  GenericCosts costs{};
  costs.numIndexTuples = std::max(1.0, std::rint(share * index->rel->tuples / scans_for(root, conditions)));
  genericcostestimate(root, path, loops, &costs);

  // The way down, charged as for a B-tree.
  const double levels = 2 + std::floor(std::log(std::max<double>(index->pages, 1)) / std::log(kLinksPerPage));
  const Cost descent =
      (std::ceil(std::log2(std::max(index->tuples, 1.0))) + levels * kOperatorsPerPage) * cpu_operator_cost;
  *startup = costs.indexStartupCost + descent;
  *total = costs.indexTotalCost + costs.num_sa_scans * descent;
  *selectivity = costs.indexSelectivity;
  *correlation = costs.indexCorrelation;
  *pages = costs.numIndexPages;
}

}  // namespace bitemporal::mdindex
