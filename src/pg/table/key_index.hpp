// The constraint that keeps a key from holding twice at one instant, and look-ups through its index.
#pragma once

#include "pg/table/row.hpp"

extern "C" {
#include "access/genam.h"
#include "access/skey.h"
}

namespace bitemporal::pg::table {

// The index of a matching constraint on one relation, or InvalidOid. With valid time that is an exclusion
// constraint, of any access method, with = on exactly the key and && on the period; without, a unique constraint on
// exactly the key. It must be whole and not deferrable: the checks on system time rely on its waits.
Oid find_key_index(Relation relation, const Layout& layout);
Oid require_key_index(Relation relation, const Layout& layout);

// The equality operator of a key column.
Oid equality_of(Form_pg_attribute column);

// Look-ups of the current rows of one relation. They obey neither privileges nor row security.
class KeyLookup {
 public:
  KeyLookup(Relation relation, const Layout& layout);

  // Calls `visit(TupleTableSlot*)` for the rows of a key that overlap a period.
  template <typename Visit>
  void each(const Key& key, Period period, Snapshot snapshot, Visit visit) {
    IndexScanDesc scan = begin(key, period, snapshot);
    while (next(scan)) visit(row_);
    index_endscan(scan);
    ExecClearTuple(row_);
  }

  void close();

 private:
  IndexScanDesc begin(const Key& key, Period period, Snapshot snapshot);
  bool next(IndexScanDesc scan);

  Relation relation_;
  const Layout& layout_;
  Relation index_;
  TupleTableSlot* row_;
  ScanKeyData* conditions_;
};

// index_beginscan() and index_rescan(), for every version of the server.
IndexScanDesc begin_index_scan(Relation relation, Relation index, Snapshot snapshot, std::span<ScanKeyData> conditions);

// A condition `operator` on one column of an index, with its argument still to be set.
void init_condition(ScanKey condition, Relation index, int position, Oid op);

}  // namespace bitemporal::pg::table
