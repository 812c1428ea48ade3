#include "pg/window/news_filter.hpp"

#include "pg/query/nodes.hpp"

extern "C" {
#include "access/stratnum.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg {
namespace {

Expr* apply(Oid comparison, Expr* left, Expr* right) {
  return make_opclause(comparison, BOOLOID, false, left, right, InvalidOid, InvalidOid);
}

Expr* starts_or_ends(const Axis& sys, Expr* starts, Expr* ends_late, Expr* ends_at_all) {
  if (sys.match() == Match::kStarted) return starts;
  return make_orclause(list_make2(starts, make_andclause(list_make2(ends_late, ends_at_all))));
}

}  // namespace

NewsFilter::NewsFilter(const Axis& sys, ParamListInfo query)
    : sys_(sys), first_(query == nullptr ? 0 : query->numParams), parameters_(makeParamList(first_ + kParameters)) {
  for (int i = 0; i < first_; ++i) parameters_->params[i] = query->params[i];
  set_since(sys.type().max_tick());
}

// They are not flagged as constants, so a plan fits any values. The planner still estimates with those that it sees.
void NewsFilter::set_since(Tick since) {
  const PeriodType& type = sys_.type();
  since = std::min(since, type.max_tick() - 1);
  ParamExternData* ours = parameters_->params + first_;
  ours[kSince] = {type.element_of(since), false, 0, type.element_type()};
  ours[kBefore] = {type.write({kFirstTick, since - 1}, ranges_[0]), false, 0, type.range_type()};
  ours[kFiniteAfter] = {type.write({since, type.max_tick() - 1}, ranges_[1]), false, 0, type.range_type()};
}

Expr* NewsFilter::parameter(Parameter which) const {
  Param* node = makeNode(Param);
  node->paramkind = PARAM_EXTERN;
  node->paramid = first_ + which + 1;
  node->paramtype = parameters_->params[first_ + which].ptype;
  node->paramtypmod = node->location = -1;
  return as_expr(node);
}

// lower(sys) >= since OR upper(sys) BETWEEN since AND the greatest finite value
Expr* NewsFilter::on_bounds() const {
  const PeriodType& type = sys_.type();
  const Oid element = type.element_type();
  const Oid family = lookup_type_cache(element, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
  const auto compare = [&](Oid bound, int16 strategy, Expr* other) {
    FuncExpr* value =
        makeFuncExpr(bound, element, list_make1(sys_.over().expression), InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
    return apply(get_opfamily_member(family, element, element, strategy), as_expr(value), other);
  };
  Const* greatest =
      makeConst(element, -1, InvalidOid, get_typlen(element), type.element_of(type.max_tick()), false, true);
  return starts_or_ends(sys_, compare(F_LOWER_ANYRANGE, BTGreaterEqualStrategyNumber, parameter(kSince)),
                        compare(F_UPPER_ANYRANGE, BTGreaterEqualStrategyNumber, parameter(kSince)),
                        compare(F_UPPER_ANYRANGE, BTLessEqualStrategyNumber, as_expr(greatest)));
}

// sys >> (,since) OR sys && [since,greatest) AND sys &< [since,greatest)
Expr* NewsFilter::on_range() const {
  Expr* period = sys_.over().expression;
  return starts_or_ends(sys_, apply(OID_RANGE_RIGHT_OP, period, parameter(kBefore)),
                        apply(OID_RANGE_OVERLAP_OP, period, parameter(kFiniteAfter)),
                        apply(OID_RANGE_OVERLAPS_LEFT_OP, period, parameter(kFiniteAfter)));
}

// Both say the same, whatever the brackets: one for B-trees on the bounds, one for an index on the range.
List* NewsFilter::conditions() const { return list_make2(on_bounds(), on_range()); }

}  // namespace bitemporal::pg
