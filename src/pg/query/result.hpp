// The result of a function that returns SETOF record.
#pragma once

#include "pg/query/projection.hpp"

namespace bitemporal::pg {

// Rows that are computed as they are asked for. The source lives in the memory context in which it was opened.
class RowSource {
 public:
  // Fills in the next row, which lasts until the next call. Returns false at the end.
  virtual bool next(Columns row) = 0;

  // Frees what is not memory. After an error, the abort does that instead.
  virtual void close() = 0;

 protected:
  ~RowSource() = default;
};

// The columns that a call returns.
class ResultColumns {
 public:
  void add(const char* name, Oid type, int32 typmod = -1);
  void add_outputs(const Grouping& grouping);

  // Their descriptor. If the caller's column list does not fit, an error whose hint is the right list.
  TupleDesc check(FunctionCallInfo fcinfo) const;

 private:
  struct Column {
    const char* name;
    const char* stem;
    int suffix;  // the greatest that a column with this stem has been given so far, to make its name unique
    Oid type;
    int32 typmod;
  };

  [[noreturn]] void refuse(const char* problem) const;

  Vector<Column> columns_;
};

// Makes the function's result an empty tuplestore, for it to fill.
Tuplestorestate* start_materializing(FunctionCallInfo fcinfo, TupleDesc columns);

// Hands the rows to the caller: as they are needed if it is a streaming scan, else all at once.
Datum return_rows(FunctionCallInfo fcinfo, TupleDesc columns, RowSource* source);

}  // namespace bitemporal::pg
