// The condition by which a live window asks its source for the versions that start or end from some time on.
#pragma once

#include "pg/window/axis.hpp"

namespace bitemporal::pg {

// That time is in parameters, so one plan serves every move.
class NewsFilter {
 public:
  // `query` holds the user's parameters.
  NewsFilter(const Axis& sys, ParamListInfo query);

  List* conditions() const;
  ParamListInfo parameters() const { return parameters_; }

  // Requires a time after the type's least.
  void set_since(Tick since);

 private:
  enum Parameter { kSince, kBefore, kFiniteAfter, kParameters };

  Expr* parameter(Parameter which) const;
  Expr* on_bounds() const;
  Expr* on_range() const;

  const Axis& sys_;
  int first_;  // the place of our parameters
  ParamListInfo parameters_;
  alignas(8) char ranges_[2][PeriodType::kMaxBytes] = {};
};

}  // namespace bitemporal::pg
