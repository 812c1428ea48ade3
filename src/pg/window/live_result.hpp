// What a live window knows about the rows in it, and the rows that a move returns.
#pragma once

#include "core/window/version_store.hpp"
#include "pg/query/timed_query.hpp"
#include "pg/sweep/row_layout.hpp"

namespace bitemporal::pg {

class LiveResult {
 public:
  // Where output() puts its rows.
  class Sink {
   public:
    // The columns after the step and the windows, to be filled in before put().
    virtual Columns columns() = 0;
    virtual void put() = 0;

   protected:
    ~Sink() = default;
  };

  // The layout of the index's rows, to which the window adds words of its own.
  virtual RowLayout& layout() = 0;

  // The first columns of the input query, and a row of group 0 from them.
  virtual List* input_columns() = 0;
  virtual Word* encode(Columns input, Period period) = 0;

  // A move is: begin(), the changes at the old position, maybe a rebuild, begin_delta(), the changes that moving
  // brings, output(), commit(). It can fail anywhere, and the next begins as if it had not been.
  virtual void begin() = 0;
  virtual void changed(const Word* row, VersionId id, int sign) = 0;
  virtual void renumbered() = 0;

  // All rows will leave the index, and be encoded anew.
  virtual void rereading() = 0;

  // If it returns true, the result has been emptied and must be told of every row in the window.
  virtual bool start_over_if_stale() = 0;

  virtual void begin_delta() = 0;
  virtual void output(Sink& sink) = 0;
  virtual void commit() noexcept = 0;

 protected:
  ~LiveResult() = default;
};

// For a query that groups, and for one that does not. They live in the current memory context.
LiveResult* live_groups(const Grouping& grouping, const TimedQuery& query);
LiveResult* live_changes(const Grouping& grouping);

}  // namespace bitemporal::pg
