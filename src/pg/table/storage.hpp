// Direct access to the rows of a table or of a history, partitioned or not, with no statement in between.
//
// It obeys neither privileges nor row security. Writes compute generated columns, check constraints and keep the
// indexes. No BEFORE trigger sees them, nor do ours, so a row is stored as given, its system time included.
#pragma once

#include "core/memory.hpp"
#include "pg/table/key_index.hpp"

extern "C" {
#include "executor/execPartition.h"
#include "nodes/execnodes.h"
#include "utils/hsearch.h"
}

namespace bitemporal::pg::table {

enum class AfterTriggers {
  kNone,
  kQueued,  // users' AFTER ROW triggers, for the end of the caller's query level
};

void require_heap(Relation relation);

// One relation that holds rows. It lives as long as its Storage.
class Leaf {
 public:
  Leaf(const Table& table, Relation root, Oid oid, EState* state, AfterTriggers triggers);

  Oid oid() const { return RelationGetRelid(relation_); }
  Relation relation() const { return relation_; }
  const Layout& layout() const { return layout_; }
  KeyLookup& lookup();

  // A stored row, whether or not it is visible. The slot is reused.
  TupleTableSlot* fetch(ItemPointerData place);
  TupleTableSlot* stored() const { return stored_; }

  // The row to be written, which the caller may change with set_value(): a copy of one of this relation's rows,
  // or of a row with the root's columns. The slot is reused.
  TupleTableSlot* draft(TupleTableSlot* row);
  TupleTableSlot* draft_from_root(TupleTableSlot* row);

  // Copies one of this relation's rows into a virtual slot with the root's columns.
  void to_root(TupleTableSlot* row, TupleTableSlot* into);

  // These act on the draft.
  void complete();  // computes generated columns and checks constraints, and stores nothing
  ItemPointerData insert(bool fire_triggers = true);  // those of the server's constraints fire either way
  void update(TupleTableSlot* stored);

  // Leaves out the check of the key's exclusion constraint, for rows that lie within one which this transaction has
  // replaced. Anyone who overlaps those is waiting for us, so the check could only find a deadlock.
  void trust_periods();

  void close();

 private:
  void open_indexes();
  void keep_users_after_triggers();
  TriggerDesc* constraint_triggers();

  Relation root_;
  Relation relation_;
  Layout layout_;
  EState* state_;
  ResultRelInfo* target_;
  TupleTableSlot* draft_;
  TupleTableSlot* stored_;
  ColumnMap own_columns_;
  ColumnMap from_root_;
  ColumnMap* to_root_ = nullptr;
  KeyLookup* lookup_ = nullptr;
  TriggerDesc* constraint_triggers_ = nullptr;
  bool indexes_are_open_ = false;
};

// An error leaves the clean-up to the abort. Otherwise close() must be called.
class Storage {
 public:
  Storage(const Table& table, Oid root, AfterTriggers triggers);

  Relation root() const { return root_; }
  EState* state() const { return state_; }

  Leaf& leaf(Oid oid);

  // Where a row with the root's columns belongs.
  Leaf& route(TupleTableSlot* row);

  // A new virtual slot with the root's columns.
  TupleTableSlot* make_row();

  void close();

 private:
  struct Entry {
    Oid oid;
    Leaf* leaf;
  };

  void set_up_routing();

  Table table_;
  AfterTriggers triggers_;
  EState* state_;
  Relation root_;
  Leaf* latest_ = nullptr;
  List* opened_ = NIL;
  HTAB* by_oid_ = nullptr;  // made when a second leaf is opened
  ModifyTableState* router_ = nullptr;
  PartitionTupleRouting* routing_ = nullptr;
};

// Makes the executor skip the check of the key's exclusion constraint. The indexes must be open.
void skip_key_check(ResultRelInfo* target, const Layout& layout);

}  // namespace bitemporal::pg::table
