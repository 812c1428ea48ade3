// A table's closed versions. Only this class adds to them.
#pragma once

#include "pg/table/storage.hpp"

namespace bitemporal::pg::table {

// A B-tree on the key and upper(sys) of one relation of a history, or InvalidOid.
Oid find_history_index(Relation relation, const Layout& layout);

// An error leaves the clean-up to the abort. Otherwise close() must be called.
class History {
 public:
  // `source` is the relation whose rows will be passed: the table, or one of its partitions.
  History(const Table& table, Relation source);

  // Stores a row as the version that was believed from `since` until just before `until`.
  void append(TupleTableSlot* row, Tick since, Tick until);

  // The end of some version of a key that overlaps `valid` and was closed after `instant`. It sees all that is
  // committed, whatever the caller's snapshot.
  std::optional<Tick> closed_after(const Key& key, Period valid, Tick instant);

  void close();

 private:
  // How to search one leaf.
  struct Search {
    Leaf* leaf;
    Relation index;  // null if the owner has dropped it
    TupleTableSlot* row;
    std::span<ScanKeyData> conditions;
  };

  void prepare_searches();
  Search prepare_search(Leaf& leaf);

  Storage storage_;
  Layout layout_;
  ColumnMap from_source_;
  TupleTableSlot* version_;
  std::optional<std::span<Search>> searches_;
};

}  // namespace bitemporal::pg::table
