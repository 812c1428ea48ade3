// The one source of a live window: checks that it is still what it was, and reads what is new in it.
#pragma once

#include "core/window/live_index.hpp"
#include "pg/window/footprint.hpp"
#include "pg/window/news_filter.hpp"

namespace bitemporal::pg {

class LiveSource {
 public:
  // Refuses a query with any other FROM. A reader returns `columns`, then the periods of the axes.
  // `schema` is the extension's.
  LiveSource(const TimedQuery& query, const Axes& axes, List* columns, Oid schema);

  // Locks the source for this transaction, and raises an error if it was dropped or altered.
  // If what was read earlier may no longer hold, it unsettles the index.
  void check(LiveIndex& index);

  // Reads at least the versions that start or end after `since`, with the caller's rights and snapshot.
  Reader* read(Settled since);

  // What the rows of that reader settle. `greatest_start` is the latest start among them.
  Settled settled_now(Settled greatest_start) const;

  // Why all must be read again at each move, as a sentence; null if that is not so.
  const char* why_unsettled() const;

 private:
  Oid find_table();
  const Var* require_system_time();
  void require_unaltered() const;
  void replan(LiveIndex& index);

  const TimedQuery& query_;
  const Axis& sys_;
  List* columns_;
  Oid schema_;
  Oid versions_function_ = InvalidOid;
  Oid table_;
  const char* name_;
  Footprint footprint_;
  const char* never_settled_ = nullptr;
  bool row_security_ = false;
  bool foreign_ = false;

  NewsFilter news_;
  MemoryContext plan_context_;
  PlannedStmt* plan_ = nullptr;  // for what is new
  uint64 checked_generation_ = 0;
  Vector<uint32> fingerprint_;  // of the files and functions from which the rows in the index came
};

}  // namespace bitemporal::pg
