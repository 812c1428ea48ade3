#include "pg/table/foreign_key_check.hpp"

#include "core/memory.hpp"
#include "pg/support/guard.hpp"
#include "pg/table/claim.hpp"
#include "pg/table/sql.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {
namespace {

// A query for the rows of one side of a key that have the key $2, $3, ... and overlap the period $1.
struct Probe {
  const char* text;
  int parameter_count;
  std::array<Oid, kMaxKeyColumns + 1> types;
};

// A saved plan is planned anew when its tables change. Renaming gives the probe another text.
SPIPlanPtr plan_of(const Probe& probe) {
  struct Saved {
    Probe probe;
    SPIPlanPtr plan;
  };
  static List* saved = NIL;
  for (int i = 0; i < list_length(saved); ++i) {
    const auto* entry = static_cast<Saved*>(list_nth(saved, i));
    if (entry->probe.types == probe.types && strcmp(entry->probe.text, probe.text) == 0) return entry->plan;
  }
  SPIPlanPtr plan = SPI_prepare(probe.text, probe.parameter_count, const_cast<Oid*>(probe.types.data()));
  if (plan == nullptr || SPI_keepplan(plan) != 0) elog(ERROR, "could not prepare %s", probe.text);
  in_context(TopMemoryContext, [&] {
    saved = lappend(saved, make<Saved>(Saved{{pstrdup(probe.text), probe.parameter_count, probe.types}, plan}));
  });
  return plan;
}

Datum result_at(uint64 row, int column) {
  bool is_null = false;
  return SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column, &is_null);
}

// The checks of one key, for the rows of one relation of its child or its parent.
class Check {
 public:
  Check(const ForeignKey& key, Relation relation, bool is_child)
      : key_(key), table_(is_child ? key.child : key.parent), layout_(table_, relation) {
    key.require_matching_types();
    table_.key = is_child ? key.columns : key.parent.key;
    layout_ = Layout(table_, relation);
    parents_ = make_probe(key.parent, key.parent.key, relation, "ORDER BY 1");
    children_ = make_probe(key.child, key.columns, relation, "LIMIT 1");
  }

  bool stays_within(TupleTableSlot* narrow, TupleTableSlot* wide) const { return lies_within(layout_, narrow, wide); }

  void check_child(TupleTableSlot* row) const {
    if (has_null_key(layout_, row)) return;
    const Period period = layout_.valid_of(row);
    Period gap = Period::none();
    as_role(key_.parent.owner, [&] {
      do {
        run(parents_, row, period, GetTransactionSnapshot());
      } while (!lock_parents());
      each_gap(period, [&](Period found) { gap = gap.empty() ? found : gap; });
    });
    if (gap.empty()) return;
    ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
            errmsg("insert or update on table \"%s\" violates temporal foreign key \"%s\"", key_.child.name, key_.name),
            errdetail("%s is not present in table \"%s\"%s.", describe(row), key_.parent.name, during(gap)),
            errhint("Write the parent's rows first, or shorten the period."));
  }

  // Only this transaction can have put rows in the place of one that it has replaced, so those need no lock.
  void check_parent(TupleTableSlot* old_row) const {
    if (has_null_key(layout_, old_row)) return;
    const Period period = layout_.valid_of(old_row);
    auto& gaps = *make<Vector<Period>>();
    as_role(key_.parent.owner, [&] {
      run(parents_, old_row, period, GetLatestSnapshot());
      each_gap(period, [&](Period gap) { gaps.push_back(gap); });
    });
    for (const Period gap : gaps) {
      Period orphan = Period::none();
      as_role(key_.child.owner, [&] {
        run(children_, old_row, gap, GetLatestSnapshot());
        if (SPI_processed > 0) orphan = layout_.valid_type->read(result_at(0, 1)).intersect(gap);
      });
      if (orphan.empty()) continue;
      ereport(
          ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
          errmsg("update or delete on table \"%s\" violates temporal foreign key \"%s\" of table \"%s\"",
                 key_.parent.name, key_.name, key_.child.name),
          errdetail("%s is still referenced from table \"%s\"%s.", describe(old_row), key_.child.name, during(orphan)),
          errhint("End or delete the child's rows first."));
    }
  }

 private:
  Probe make_probe(const Table& side, Names columns, Relation source, const char* ending) const {
    Probe probe{nullptr, static_cast<int>(columns.size()) + 1, {layout_.valid_type->range_type()}};
    for (std::size_t i = 0; i < columns.size(); ++i) {
      probe.types[i + 1] = getBaseType(TupleDescAttr(source->rd_att, layout_.key_columns[i] - 1)->atttypid);
    }
    MemoryContext caller = CurrentMemoryContext;
    as_role(GetUserId(), [&] {
      const char* equalities = key_.equalities([&](std::size_t i) { return quote_identifier(columns[i]); },
                                               [](std::size_t i) { return psprintf("$%zu", i + 2); });
      const char* valid = quote_identifier(side.valid);
      probe.text = MemoryContextStrdup(caller, psprintf("SELECT %s, tableoid, ctid FROM %s WHERE %s && $1%s %s", valid,
                                                        side.sql_name(), valid, equalities, ending));
    });
    return probe;
  }

  void run(const Probe& probe, TupleTableSlot* row, Period period, Snapshot snapshot) const {
    CHECK_FOR_INTERRUPTS();
    PushCopiedSnapshot(snapshot);
    std::array<Datum, kMaxKeyColumns + 1> values{layout_.valid_type->make(period)};
    std::copy_n(key_of(layout_, row).begin(), layout_.key_count, values.begin() + 1);
    SPI_execute_snapshot(plan_of(probe), values.data(), nullptr, GetActiveSnapshot(), InvalidSnapshot, false, false, 0);
    PopActiveSnapshot();
  }

  // Returns false if one of the rows just found has changed, so that they must be looked for again. FOR SHARE would
  // not do: it cannot find the leftovers of a row that was split while it waited.
  static bool lock_parents() {
    for (uint64 i = 0; i < SPI_processed; ++i) {
      CHECK_FOR_INTERRUPTS();
      Relation relation = table_open(DatumGetObjectId(result_at(i, 2)), RowShareLock);
      TupleTableSlot* slot = table_slot_create(relation, nullptr);
      ItemPointerData place = *reinterpret_cast<ItemPointer>(result_at(i, 3));
      TM_FailureData failure;
      const TM_Result result = table_tuple_lock(relation, &place, SnapshotAny, slot, GetCurrentCommandId(true),
                                                LockTupleShare, LockWaitBlock, 0, &failure);
      ExecDropSingleTupleTableSlot(slot);
      table_close(relation, NoLock);
      if (result != TM_Updated && result != TM_Deleted) continue;
      require_read_committed();
      return false;
    }
    return true;
  }

  // The parts of a period that the parent's rows, just found, leave uncovered.
  template <typename Visit>
  void each_gap(Period period, Visit visit) const {
    for (uint64 i = 0; i < SPI_processed && !period.empty(); ++i) {
      const Split parts = split(period, layout_.valid_type->read(result_at(i, 1)));
      if (!parts.before.empty()) visit(parts.before);
      period = parts.after;
    }
    if (!period.empty()) visit(period);
  }

  // The server, too, shows a key only to those who may read it.
  static bool may_read(const Table& table) {
    return pg_class_aclcheck(table.oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK &&
           check_enable_rls(table.oid, InvalidOid, true) != RLS_ENABLED;
  }

  const char* describe(TupleTableSlot* row) const {
    if (!may_read(table_)) return "Key";
    return psprintf("Key %s", describe_key(table_, layout_, row->tts_tupleDescriptor, key_of(layout_, row)));
  }

  const char* during(Period period) const {
    if (!may_read(key_.child) || !may_read(key_.parent)) return "";
    return psprintf(" during %s", describe_period(*layout_.valid_type, period));
  }

  ForeignKey key_;
  Table table_;  // the side whose rows are checked, with the foreign key's columns as its key
  Layout layout_;
  Probe parents_{};
  Probe children_{};
};

ForeignKey key_of_trigger(const TriggerData* call, bool is_child) {
  const Trigger* trigger = call->tg_trigger;
  const Table own = Table::of(call->tg_relation);
  if (is_child && OidIsValid(trigger->tgconstrrelid)) return ForeignKey::named(own, trigger->tgname);
  const std::optional<Table> child = Table::find(trigger->tgconstrrelid);
  if (child && trigger->tgnargs == 2) {
    const ForeignKey key = ForeignKey::named(*child, trigger->tgargs[1]);
    if (key.parent.oid == own.oid) return key;
  }
  ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
          errmsg("trigger \"%s\" belongs to no temporal foreign key", trigger->tgname), errhint("Drop it."));
}

const Check& check_of(FunctionCallInfo fcinfo, const TriggerData* call, bool is_child) {
  FmgrInfo* function = fcinfo->flinfo;
  if (function->fn_extra == nullptr) {
    in_context(function->fn_mcxt,
               [&] { function->fn_extra = make<Check>(key_of_trigger(call, is_child), call->tg_relation, is_child); });
  }
  return *static_cast<Check*>(function->fn_extra);
}

}  // namespace

void check_all_children(const ForeignKey& key) {
  CommandCounterIncrement();
  PushActiveSnapshot(GetLatestSnapshot());
  MemoryContext scratch = make_scratch_context();
  each_oid(leaves_of(key.child.oid, NoLock), [&](Oid oid) {
    Relation relation = table_open(oid, NoLock);
    const Check check(key, relation, true);
    TupleTableSlot* row = table_slot_create(relation, nullptr);
    TableScanDesc scan = table_beginscan(relation, GetActiveSnapshot(), 0, nullptr);
    while (table_scan_getnextslot(scan, ForwardScanDirection, row)) {
      MemoryContextReset(scratch);
      in_context(scratch, [&] { check.check_child(row); });
    }
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(row);
    table_close(relation, NoLock);
  });
  PopActiveSnapshot();
}

}  // namespace bitemporal::pg::table

using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_check_child) {
  const TriggerData* call = trigger_call(fcinfo, TRIGGER_EVENT_AFTER, true);
  const Check& check = check_of(fcinfo, call, true);
  const bool is_update = TRIGGER_FIRED_BY_UPDATE(call->tg_event);
  TupleTableSlot* row = is_update ? call->tg_newslot : call->tg_trigslot;
  // A row that has been replaced since is checked through its successor, which must then not rely on it.
  const bool is_known = is_update && !is_own_row(call->tg_trigslot) && check.stays_within(row, call->tg_trigslot);
  if (!is_known && table_tuple_satisfies_snapshot(call->tg_relation, row, SnapshotSelf)) check.check_child(row);
  return PointerGetDatum(nullptr);
}

BITEMPORAL_FUNCTION(bitemporal_check_parent) {
  const TriggerData* call = trigger_call(fcinfo, TRIGGER_EVENT_AFTER, true);
  const Check& check = check_of(fcinfo, call, false);
  if (!TRIGGER_FIRED_BY_UPDATE(call->tg_event) || !check.stays_within(call->tg_trigslot, call->tg_newslot)) {
    check.check_parent(call->tg_trigslot);
  }
  return PointerGetDatum(nullptr);
}
