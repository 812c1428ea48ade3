// One key during temporal_merge(): the rows that the table holds for it, and its timeline.
#pragma once

#include "pg/table/claim.hpp"
#include "pg/table/merge_input.hpp"

namespace bitemporal::pg::table {

// What all keys of one call share.
struct Merge {
  const Table& table;
  Storage& storage;
  MergeInput& input;
  Claim& claim;
  TupleTableSlot* row;  // a virtual slot with the root's columns, for anyone's brief use
};

// It allocates in the current memory context.
class MergeKey {
 public:
  struct Row {
    ItemPointerData place;  // invalid for a row that fills a gap
    Period period;
    Tick since;
    NullableDatum* values;  // one for each of the root's columns; null for a row that fills a gap
  };

  MergeKey(const Merge& merge, const KeyChanges& changes);

  Leaf& leaf() const { return leaf_; }
  Timeline& timeline() { return timeline_; }
  Vector<Row>& rows() { return rows_; }

  // Reads the rows that the active snapshot shows: those that a change overlaps, or all. The first needs changes
  // that are disjoint, as those of one system time are.
  enum class Which { kOverlapped, kAll };
  void read(Which which);

  // Locks the key, reads the rows, and locks them.
  void claim(Which which);

  // For Timeline::apply().
  bool agrees(const Piece& piece, Number values) const;
  Number fresh_row();

 private:
  Period hull(Which which) const;
  bool wants(Which which, Period period) const;

  const Merge& merge_;
  const KeyChanges& changes_;
  Leaf& leaf_;
  Timeline timeline_;
  Vector<Row> rows_;
};

// The two ways to write. Each returns the number of input rows that said something new, and leaves its snapshot
// active. The caller has opened a query level for AFTER triggers.
uint64 merge_now(const Merge& merge);
uint64 replay(const Merge& merge);

}  // namespace bitemporal::pg::table
