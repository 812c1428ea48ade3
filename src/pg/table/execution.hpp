// Running an analysed statement one stage at a time, as the current user, under the active snapshot.
#pragma once

#include "pg/support/server.hpp"

extern "C" {
#include "executor/execdesc.h"
#include "nodes/parsenodes.h"
#include "utils/tuplestore.h"
}

namespace bitemporal::pg::table {

// Rewrites and plans. Raises an error if a rule makes the statement into anything else.
PlannedStmt* plan_statement(Query* query, const char* text, ParamListInfo parameters);

// Checks privileges, and reads nothing yet.
QueryDesc* start_execution(PlannedStmt* plan, const char* text, ParamListInfo parameters, QueryEnvironment* environment,
                           int flags);

// Returns the number of rows processed.
uint64 run_execution(QueryDesc* execution);

// Fires the AFTER triggers, unless they were left to the caller by EXEC_FLAG_SKIP_TRIGGERS.
void end_execution(QueryDesc* execution);

// Rows in memory, or on disk beyond work_mem, that can be read any number of times.
class RowStore {
 public:
  explicit RowStore(TupleDesc columns);

  void add(TupleTableSlot* row) { tuplestore_puttupleslot(rows_, row); }
  void add(Datum* values, bool* nulls) { tuplestore_putvalues(rows_, slot_->tts_tupleDescriptor, values, nulls); }
  uint64 size() const { return tuplestore_tuple_count(rows_); }

  void rewind() { tuplestore_rescan(rows_); }

  // The next row, with all its columns valid, or null.
  TupleTableSlot* next();

  // An environment in which a statement can read the rows as a table of this name.
  QueryEnvironment* as_table(const char* name) const;

  void clear();
  void close();

 private:
  Tuplestorestate* rows_;
  TupleTableSlot* slot_;
};

}  // namespace bitemporal::pg::table
