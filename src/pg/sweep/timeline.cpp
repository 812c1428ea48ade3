#include "pg/sweep/timeline.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
}

namespace bitemporal::pg {

Timeline::Timeline(const Grouping& grouping, const TimedQuery& query, const Period* within)
    : grouping_(grouping),
      scratch_(scratch_context()),
      within_(within != nullptr ? *within : Period::all()),
      gaps_{grouping.is_global, grouping.is_global && within != nullptr ? *within : Period::none()},
      aggregates_(grouping, Ends::kKnown),
      output_(grouping, aggregates_, query),
      keys_(aggregates_.key_type()),
      queue_(grouping.outputs) {}

OpenGroup* Timeline::new_group() {
  OpenGroup* group = nullptr;
  in_context(context_, [&] {
    group = make<OpenGroup>();
    group->output = Columns::allocate(queue_.width());
    aggregates_.equip(*group);
  });
  return group;
}

void Timeline::begin(OpenGroup& group, GroupId id) {
  group.begin(gaps_);
  group.id = id;
}

Timeline* finish_timeline(Timeline* timeline, const Grouping& grouping, const TimedQuery& query) {
  without_writes([&] { timeline->finish(); });
  if (grouping.distinct == NIL) return timeline;

  Timeline* distinct = sorted_timeline(grouping.distinct_step(), query, nullptr);
  MemoryContext per_row = scratch_context();
  in_context(per_row, [&] {
    Period period{};
    for (Columns output; timeline->next(&period, &output); reset_if_used(per_row)) distinct->add(period, output);
  });
  timeline->close();
  distinct->finish();
  return distinct;
}

TupleDesc with_ticks(List* expressions) {
  Const* tick = makeNullConst(INT8OID, -1, InvalidOid);
  return ExecTypeFromExprList(list_concat_copy(expressions, list_make2(tick, tick)));
}

TupleTableSlot* store_with_ticks(TupleTableSlot* slot, Columns columns, Period period) {
  const int width = slot->tts_tupleDescriptor->natts - 2;
  const Columns row = Columns::of(ExecClearTuple(slot));
  row.assign(columns, width);
  row.values[width] = Int64GetDatum(period.first);
  row.values[width + 1] = Int64GetDatum(period.last);
  row.nulls[width] = row.nulls[width + 1] = false;
  return ExecStoreVirtualTuple(slot);
}

Period ticks_of(TupleTableSlot* slot) {
  slot_getallattrs(slot);
  const Datum* ticks = slot->tts_values + slot->tts_tupleDescriptor->natts - 2;
  return {DatumGetInt64(ticks[0]), DatumGetInt64(ticks[1])};
}

}  // namespace bitemporal::pg
