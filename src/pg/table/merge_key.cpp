#include "pg/table/merge_key.hpp"

extern "C" {
#include "access/tableam.h"
#include "storage/bufmgr.h"
#include "utils/datum.h"
}

namespace bitemporal::pg::table {
namespace {

// A table is partitioned by its key alone.
Leaf& leaf_for(const Merge& merge, const Key& key) {
  TupleTableSlot* row = merge.row;
  ExecStoreAllNullTuple(row);
  for (std::size_t i = 0; i < merge.table.key.size(); ++i) set_value(row, merge.input.columns()[i], {key[i], false});
  return merge.storage.route(row);
}

NullableDatum* copy_values(TupleTableSlot* row) {
  auto* values = palloc_array(NullableDatum, row->tts_tupleDescriptor->natts);
  for (int i = 0; i < row->tts_tupleDescriptor->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(row->tts_tupleDescriptor, i);
    const bool is_null = row->tts_isnull[i];
    values[i] = {is_null ? 0 : datumCopy(row->tts_values[i], column->attbyval, column->attlen), is_null};
  }
  return values;
}

}  // namespace

MergeKey::MergeKey(const Merge& merge, const KeyChanges& changes)
    : merge_(merge), changes_(changes), leaf_(leaf_for(merge, changes.key)) {}

Period MergeKey::hull(Which which) const {
  if (which == Which::kAll) return Period::all();
  return {changes_.changes.front().period.first, changes_.changes.back().period.last};
}

bool MergeKey::wants(Which which, Period period) const {
  if (which == Which::kAll) return true;
  const auto next = std::ranges::partition_point(
      changes_.changes, [&](const Change& change) { return change.period.last < period.first; });
  return next != changes_.changes.end() && next->period.overlaps(period);
}

void MergeKey::read(Which which) {
  leaf_.lookup().each(changes_.key, hull(which), GetActiveSnapshot(), [&](TupleTableSlot* stored) {
    const Period period = leaf_.layout().valid_of(stored);
    if (period.empty() || !wants(which, period)) return;
    const Tick since = leaf_.layout().sys_of(stored).first;
    leaf_.to_root(stored, merge_.row);
    timeline_.add_stored(period, since, static_cast<Number>(rows_.size()));
    rows_.push_back({stored->tts_tid, period, since, copy_values(merge_.row)});
  });
}

void MergeKey::meet_newcomers(Which which) {
  SnapshotData dirty{};
  InitDirtySnapshot(dirty);
  std::optional<ItemPointerData> place;
  TransactionId writer = InvalidTransactionId;
  leaf_.lookup().each(changes_.key, hull(which), &dirty, [&](TupleTableSlot* stored) {
    if (TransactionIdIsValid(writer) || !wants(which, leaf_.layout().valid_of(stored))) return;
    if (table_tuple_satisfies_snapshot(leaf_.relation(), stored, GetActiveSnapshot())) return;
    place = stored->tts_tid;
    writer = dirty.xmin;
  });
  if (place) merge_.claim.meet_newcomer(leaf_, *place, writer);
}

void MergeKey::claim(Which which) {
  if (merge_.claim.wants_keys()) {
    merge_.claim.lock_key(hash_key(leaf_.layout(), RelationGetDescr(leaf_.relation()), changes_.key));
  }
  const bool was_stale = merge_.claim.is_stale();
  meet_newcomers(which);
  if (merge_.claim.is_stale() && !was_stale) return;
  read(which);
  for (const Row& row : rows_) merge_.claim.lock_row(leaf_, row.place);
}

bool MergeKey::agrees(const Piece& piece, Number values) const {
  return piece.values == kNone ? merge_.input.agrees(changes_, values, rows_[piece.row].values)
                               : merge_.input.agree(changes_, values, piece.values);
}

Number MergeKey::fresh_row() {
  rows_.push_back({});
  return static_cast<Number>(rows_.size()) - 1;
}

}  // namespace bitemporal::pg::table
