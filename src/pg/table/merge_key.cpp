#include "pg/table/merge_key.hpp"

extern "C" {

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

void MergeKey::claim(Which which) {
  Claim& claim = merge_.claim;
  if (claim.wants_keys()) claim.lock_key(leaf_, changes_.key);
  if (!claim.meet_newcomers(leaf_, changes_.key, hull(which), [&](Period period) { return wants(which, period); }))
    return;
  read(which);
  for (const Row& row : rows_) claim.lock_row(leaf_, row.place);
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
