// The one source of a live window: checks that it is still what it was, and reads what is new in it.
#pragma once

#include "core/window/live_index.hpp"
#include "pg/window/axis.hpp"

namespace bitemporal::pg {

class LiveSource {
 public:
  // Refuses a query with any other FROM. `columns` are what a reader returns. `schema` is the extension's.
  LiveSource(const TimedQuery& query, const Axis& sys, List* columns, Oid schema);

  // Locks the source for this transaction, and raises an error if it was dropped or altered.
  // If what was read earlier may no longer hold, it unsettles the index.
  void check(LiveIndex& index);

  // Reads at least the versions that start or end after `since`, with the caller's rights and snapshot.
  Reader* read(Settled since);

  // What the rows of that reader settle. `greatest_start` is the latest start among them.
  Settled settled_now(Settled greatest_start) const;

  // Whether all must be read again at each move, because the rows depend on more than the source.
  bool is_unsettled() const { return mutable_ || row_security_ || foreign_; }

 private:
  // What the query relies on in a column.
  struct ColumnType {
    Oid type = InvalidOid;  // if it is dropped or not read
    int32 typmod = 0;
    Oid collation = InvalidOid;

    bool operator==(const ColumnType&) const = default;
  };

  void find_source();
  ColumnType column_type(AttrNumber number) const;
  void require_unaltered() const;
  void replan(LiveIndex& index);
  List* filters_after() const;

  const TimedQuery& query_;
  const Axis& sys_;
  List* columns_;
  Oid schema_;
  Oid table_ = InvalidOid;
  Oid versions_function_ = InvalidOid;
  const char* name_ = nullptr;
  bool whole_row_ = false;
  Vector<ColumnType> column_types_;
  bool mutable_;
  bool row_security_ = false;
  bool foreign_ = false;  // another server's open transactions cannot be seen from here

  ParamListInfo parameters_;  // the query's, then the settled time
  MemoryContext plan_context_;
  PlannedStmt* plan_ = nullptr;  // for what is new
  uint64 checked_generation_ = 0;
  Vector<Oid> storage_;  // the relations that it reads, each with its file
};

}  // namespace bitemporal::pg
