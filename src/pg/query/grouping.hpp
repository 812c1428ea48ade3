// What a query does after FROM and WHERE, taken apart.
#pragma once

#include "pg/support/server.hpp"

extern "C" {
#include "nodes/parsenodes.h"
}

namespace bitemporal::pg {

// A group's *terms* are its columns, then its aggregates. `outputs`, `having` and `direct_arguments` are expressions
// on them: Var 1.n stands for the n-th term.
struct Grouping {
  List* keys = NIL;     // a SortGroupClause for each of the first columns, which tell groups apart
  List* columns = NIL;  // the keys' expressions, then columns that they determine
  List* aggregates = NIL;
  List* direct_arguments = NIL;  // of the ordered-set aggregates, one after another
  List* outputs = NIL;
  List* names = NIL;  // of the outputs
  Expr* having = nullptr;
  List* distinct = NIL;  // for DISTINCT on top of GROUP BY: a SortGroupClause for each output
  List* with = NIL;      // the query's WITH list, which subqueries in the outputs may read

  // There is a single group, which has a row also while it has no members.
  bool is_global = false;

  List* terms() const { return list_concat_copy(columns, aggregates); }

  // The grouping of this one's output rows that `distinct` asks for.
  Grouping distinct_step() const;
};

// Whether a query has GROUP BY, DISTINCT, HAVING or an aggregate.
bool groups_rows(const Query* query);

// For a query that does not group, the outputs are just the columns.
Grouping grouping_of(const Query* query);

}  // namespace bitemporal::pg
