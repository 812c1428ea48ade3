#pragma once

#include "pg/sweep/row_layout.hpp"

namespace bitemporal::pg {

// The select list of a query that does not group, as fields of the core's rows.
class ChangedRows {
 public:
  ChangedRows(const Grouping& grouping, RowLayout& layout) {
    for (Expr* column : Each<Expr>(grouping.columns)) fields_.push_back(layout.value_of(column));
  }

  // Fills in `change` and the query's columns, which last as long as the row.
  void write(const Word* row, int sign, Columns output) const {
    *output.values++ = Int16GetDatum(static_cast<int16>(sign));
    *output.nulls++ = false;
    for (const Field& field : fields_) {
      *output.values++ = field.value(row);
      *output.nulls++ = field.is_null(row);
    }
  }

 private:
  Vector<Field> fields_;
};

}  // namespace bitemporal::pg
