#include "pg/table/triggers.hpp"

#include <utility>

#include "pg/support/guard.hpp"
#include "pg/support/stamp.hpp"
#include "pg/table/statement_history.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/xact.h"
#include "catalog/pg_trigger.h"
#include "utils/rangetypes.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg::table {

const PortionRow* portion_row = nullptr;

namespace {

// What a trigger keeps for the length of a statement.
struct Versioning {
  explicit Versioning(Relation relation)
      : table(Table::of(relation)),
        layout(table, relation),
        is_last(!has_users_before_trigger(relation, TRIGGER_TYPE_UPDATE, kStampTrigger)) {}

  Table table;
  Layout layout;
  bool is_last;  // no BEFORE UPDATE trigger follows
  StatementHistory history;
};

// A second trigger with one of our functions would record each version twice.
Versioning& versioning_of(FunctionCallInfo fcinfo, const TriggerData* call, const char* name) {
  FmgrInfo* function = fcinfo->flinfo;
  if (function->fn_extra == nullptr) {
    if (strcmp(call->tg_trigger->tgname, name) != 0) {
      ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
              errmsg("trigger \"%s\" was not made by enable_bitemporal()", call->tg_trigger->tgname),
              errhint("Drop it."));
    }
    in_context(function->fn_mcxt, [&] { function->fn_extra = make<Versioning>(call->tg_relation); });
  }
  return *static_cast<Versioning*>(function->fn_extra);
}

// The insertion that fixed the stamp. If the row that is locked next is in its way, it never took place: this is
// INSERT ... ON CONFLICT DO UPDATE, which should read the clock after waiting for that lock.
struct Proposal {
  Tick stamp = kFirstTick;
  Oid relation = InvalidOid;
  uint64 key = 0;
  Period valid = Period::none();
} proposal;

uint64 hash_key_of(const Layout& layout, TupleTableSlot* row) {
  return hash_key(layout, row->tts_tupleDescriptor, key_of(layout, row));
}

void withdraw_failed_proposal(const Layout& layout, Relation relation, TupleTableSlot* locked) {
  const Proposal last = std::exchange(proposal, {});
  if (last.relation == RelationGetRelid(relation) && last.valid.overlaps(layout.valid_of(locked)) &&
      !has_null_key(layout, locked) && last.key == hash_key_of(layout, locked) &&
      layout.sys_of(locked).first != last.stamp) {
    withdraw_stamp(last.stamp);
  }
}

[[noreturn]] void refuse_sys(const Table& table, NullableDatum value) {
  ereport(ERROR, errcode(ERRCODE_GENERATED_ALWAYS),
          errmsg("cannot set column \"%s\" of bitemporal table \"%s\" to %s", table.sys, table.name,
                 value.isnull ? "NULL" : describe_value(TSTZRANGEOID, value.value)),
          errdetail("System time is kept by the database."),
          errhint("Leave the column out. The owner can load past knowledge with temporal_merge() and \"known_at\"."));
}

void require_older(const Versioning& versioning, TupleTableSlot* row, Tick stamp) {
  const Tick since = versioning.layout.sys_of(row).first;
  if (since > stamp || (since == stamp && !is_own_row(row))) refuse_later_stamp(versioning.table, since, stamp);
}

// Generated columns follow from the others, and are not yet computed in a BEFORE trigger.
bool same_but_for_periods(const Layout& layout, TupleTableSlot* a, TupleTableSlot* b) {
  for (int number = 1; number <= a->tts_tupleDescriptor->natts; ++number) {
    const Form_pg_attribute column = TupleDescAttr(a->tts_tupleDescriptor, number - 1);
    if (column->attisdropped || column->attgenerated != '\0' || number == layout.sys || number == layout.valid)
      continue;
    if (!same_column(number, a, b)) return false;
  }
  return true;
}

// The tuple with this system time, and this valid time if one is given.
HeapTuple with_periods(const Layout& layout, HeapTuple tuple, TupleDesc columns, NullableDatum sys,
                       std::optional<Datum> valid) {
  std::array<int, 2> numbers{layout.sys, layout.valid};
  std::array<Datum, 2> values{sys.value, valid.value_or(0)};
  std::array<bool, 2> nulls{sys.isnull, false};
  return heap_modify_tuple_by_cols(tuple, columns, valid ? 2 : 1, numbers.data(), values.data(), nulls.data());
}

HeapTuple stamp_insert(const Versioning& versioning, const TriggerData* call) {
  const Layout& layout = versioning.layout;
  TupleTableSlot* row = call->tg_trigslot;
  const bool is_first = !fixed_stamp();
  const Period believed{transaction_stamp(), kLastTick};
  // A row that moves between partitions arrives stamped.
  if (!slot_attisnull(row, layout.sys) && layout.sys_of(row) != believed) {
    refuse_sys(versioning.table, value_of(row, layout.sys));
  }
  if (is_first && !has_null_key(layout, row)) {
    proposal = {believed.first, RelationGetRelid(call->tg_relation), hash_key_of(layout, row), layout.valid_of(row)};
  }
  return with_periods(layout, call->tg_trigtuple, row->tts_tupleDescriptor, make_sys(believed),
                      with_inclusive_start(layout, row));
}

bool is_for_portion(const TriggerData* call) {
  return portion_row != nullptr && portion_row->relation == RelationGetRelid(call->tg_relation) &&
         ItemPointerEquals(const_cast<ItemPointer>(&portion_row->place), &call->tg_trigslot->tts_tid);
}

// What to store as the period of an updated row, if not what the statement gave.
std::optional<Datum> valid_after_update(const Layout& layout, const TriggerData* call, bool values_stay) {
  if (layout.valid_type == nullptr) return std::nullopt;
  const Period period = layout.valid_of(call->tg_newslot);
  if (!is_for_portion(call) || period.empty()) return with_inclusive_start(layout, call->tg_newslot);
  const bool stays = values_stay || period == layout.valid_of(call->tg_trigslot);
  return stays ? value_of(call->tg_trigslot, layout.valid).value : layout.make_valid(period);
}

HeapTuple stamp_update(const Versioning& versioning, const TriggerData* call) {
  const Layout& layout = versioning.layout;
  TupleTableSlot* old_row = call->tg_trigslot;
  TupleTableSlot* new_row = call->tg_newslot;
  TupleDesc columns = new_row->tts_tupleDescriptor;
  withdraw_failed_proposal(layout, call->tg_relation, old_row);
  if (layout.sys_of(new_row) != layout.sys_of(old_row)) refuse_sys(versioning.table, value_of(new_row, layout.sys));

  // A later trigger could still change a row that is unchanged so far.
  const bool values_stay = versioning.is_last && same_but_for_periods(layout, old_row, new_row);
  const std::optional<Datum> valid = valid_after_update(layout, call, values_stay);
  const bool stays =
      values_stay && (layout.valid_type == nullptr ||
                      same_value(TupleDescAttr(columns, layout.valid - 1), value_of(old_row, layout.valid),
                                 valid ? NullableDatum{*valid, false} : value_of(new_row, layout.valid)));
  if (stays) return with_periods(layout, call->tg_newtuple, columns, value_of(old_row, layout.sys), valid);
  const Tick stamp = transaction_stamp();
  require_older(versioning, old_row, stamp);
  return with_periods(layout, call->tg_newtuple, columns, make_sys({stamp, kLastTick}), valid);
}

HeapTuple stamp_row(const Versioning& versioning, const TriggerData* call) {
  if (TRIGGER_FIRED_BY_INSERT(call->tg_event)) return stamp_insert(versioning, call);
  if (TRIGGER_FIRED_BY_UPDATE(call->tg_event)) return stamp_update(versioning, call);
  require_older(versioning, call->tg_trigslot, transaction_stamp());
  return call->tg_trigtuple;
}

bool is_unchanged(const Layout& layout, TupleTableSlot* old_row, TupleTableSlot* new_row) {
  return layout.sys_of(old_row) == layout.sys_of(new_row) && layout.valid_of(old_row) == layout.valid_of(new_row) &&
         same_but_for_periods(layout, old_row, new_row);
}

// Either row may be null.
void record(Versioning& versioning, const TriggerData* call, TupleTableSlot* old_row, TupleTableSlot* new_row) {
  const Layout& layout = versioning.layout;
  const bool is_update = old_row != nullptr && new_row != nullptr;
  if (is_update && is_unchanged(layout, old_row, new_row)) return;
  const Tick stamp = transaction_stamp();
  History& history = versioning.history.open(versioning.table, call);
  if (new_row != nullptr) {
    if (layout.sys_of(new_row) != Period{stamp, kLastTick}) refuse_sys(versioning.table, value_of(new_row, layout.sys));
    require_key_and_period(versioning.table, layout, new_row);
    if (!is_update || !lies_within(layout, new_row, old_row)) {
      const std::optional<Tick> closed = history.closed_after(key_of(layout, new_row), layout.valid_of(new_row), stamp);
      if (closed) refuse_later_stamp(versioning.table, *closed, stamp);
    }
  }
  if (old_row != nullptr) {
    require_older(versioning, old_row, stamp);
    const Tick since = layout.sys_of(old_row).first;
    if (since < stamp) history.append(old_row, since, stamp);
  }
}

}  // namespace

TriggerData* trigger_call(FunctionCallInfo fcinfo, TriggerEvent timing, bool for_each_row) {
  auto* call = reinterpret_cast<TriggerData*>(fcinfo->context);
  if (!CALLED_AS_TRIGGER(fcinfo) || (call->tg_event & TRIGGER_EVENT_TIMINGMASK) != timing ||
      (TRIGGER_FIRED_FOR_ROW(call->tg_event) != 0) != for_each_row ||
      (for_each_row && call->tg_relation->rd_rel->relkind != RELKIND_RELATION)) {
    ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
            errmsg("function %s() was not called by a trigger of its own", symbol_of(fcinfo->flinfo->fn_oid)),
            errhint("Let enable_bitemporal() and add_temporal_foreign_key() make the triggers."));
  }
  return call;
}

void refuse_later_stamp(const Table& table, Tick theirs, Tick ours) {
  ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
          errmsg("could not serialize access to bitemporal table \"%s\" in system time", table.name),
          errdetail("Another transaction changed the same key at %s, and this one's stamp is %s.",
                    describe_value(TIMESTAMPTZOID, TimestampTzGetDatum(theirs)),
                    describe_value(TIMESTAMPTZOID, TimestampTzGetDatum(ours))),
          errhint("Retry the transaction."));
}

void require_key_and_period(const Table& table, const Layout& layout, TupleTableSlot* row) {
  const auto require_value = [&](AttrNumber column, const char* name, const char* hint) {
    if (!slot_attisnull(row, column)) return;
    ereport(ERROR, errcode(ERRCODE_NOT_NULL_VIOLATION),
            errmsg("null value in column \"%s\" of bitemporal table \"%s\"", name, table.name), errhint("%s", hint));
  };
  for (std::size_t i = 0; i < layout.key_count; ++i) {
    require_value(layout.key_columns[i], table.key[i], "Give every row a key.");
  }
  if (layout.valid_type == nullptr) return;
  require_value(layout.valid, table.valid, "Give every row a period; '(,)' is all of time.");
  if (layout.valid_of(row).empty()) {
    ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
            errmsg("period %s in column \"%s\" of bitemporal table \"%s\" holds at no instant",
                   describe_value(layout.valid_type->range_type(), value_of(row, layout.valid).value), table.valid,
                   table.name),
            errhint("Give the row a period that ends after it starts, or delete the row."));
  }
}

std::optional<Datum> with_inclusive_start(const Layout& layout, TupleTableSlot* row) {
  const Period period = layout.valid_of(row);
  if (period.empty() || !period.has_start()) return std::nullopt;
  const char flags = range_get_flags(DatumGetRangeTypeP(value_of(row, layout.valid).value));
  if ((flags & RANGE_LB_INC) != 0) return std::nullopt;
  return layout.make_valid(period);
}

bool has_users_before_trigger(Relation relation, int events, const char* after) {
  if (relation->trigdesc == nullptr) return false;
  const std::span triggers(relation->trigdesc->triggers, relation->trigdesc->numtriggers);
  return std::ranges::any_of(triggers, [&](const Trigger& trigger) {
    return TRIGGER_FOR_ROW(trigger.tgtype) && TRIGGER_FOR_BEFORE(trigger.tgtype) && (trigger.tgtype & events) != 0 &&
           strcmp(trigger.tgname, after) > 0 && strcmp(trigger.tgname, kStampTrigger) != 0;
  });
}

bool is_own_row(TupleTableSlot* row) {
  bool is_null = false;
  const Datum xmin = slot_getsysattr(row, MinTransactionIdAttributeNumber, &is_null);
  return TransactionIdIsCurrentTransactionId(DatumGetTransactionId(xmin));
}

}  // namespace bitemporal::pg::table

using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_stamp) {
  const TriggerData* call = trigger_call(fcinfo, TRIGGER_EVENT_BEFORE, true);
  return PointerGetDatum(stamp_row(versioning_of(fcinfo, call, kStampTrigger), call));
}

BITEMPORAL_FUNCTION(bitemporal_record) {
  const TriggerData* call = trigger_call(fcinfo, TRIGGER_EVENT_AFTER, true);
  Versioning& versioning = versioning_of(fcinfo, call, kRecordTrigger);
  if (TRIGGER_FIRED_BY_INSERT(call->tg_event)) {
    record(versioning, call, nullptr, call->tg_trigslot);
  } else {
    record(versioning, call, call->tg_trigslot, TRIGGER_FIRED_BY_UPDATE(call->tg_event) ? call->tg_newslot : nullptr);
  }
  return PointerGetDatum(nullptr);
}
