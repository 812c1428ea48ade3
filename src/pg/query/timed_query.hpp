// A user's query for one instant, with the expressions that say when each of its rows holds.
#pragma once

#include "pg/query/statement.hpp"
#include "pg/support/period_type.hpp"

namespace bitemporal::pg {

struct TimeExpression {
  Expr* expression;
  const PeriodType* type;
  const char* name;  // of the column, if it is one; else null
};

class TimedQuery {
 public:
  // Refuses what has no meaning at an instant, such as LIMIT.
  explicit TimedQuery(const char* text);

  // Analyses an expression on the query's FROM that gives a period. `argument` names it in errors.
  TimeExpression add_time(const char* text, const char* argument);

  // Call it after the last add_time(), since those expressions may use parameters too.
  void bind(ArrayType* values) { parameters_ = bind_parameters(types_, values); }

  // A copy in the current memory context, to which no time can be added.
  TimedQuery* copy() const;

  const char* text() const { return text_; }
  Query* query() const { return query_; }
  ParamListInfo parameters() const { return parameters_; }

  // Conditions that an index can serve, and that every row meets whose period overlaps `period`.
  List* overlap_filters(const TimeExpression& time, Period period) const;

  // A new query for `columns` from the user's FROM and WHERE, over all time, with the further conditions `filters`.
  Query* input(List* columns, List* filters) const;

 private:
  const char* text_;
  ParseState* scope_;
  ParameterTypes types_;
  Query* query_;
  ParamListInfo parameters_ = nullptr;
};

// A target list of copies of the expressions.
List* target_list(List* expressions);

}  // namespace bitemporal::pg
