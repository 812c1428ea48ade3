// A merge at the transaction's own stamp. It works out the changes, then makes them by an UPDATE and an INSERT of
// the caller's, so that policies, defaults and triggers apply as they do to any statement.
#include "pg/query/statement.hpp"
#include "pg/table/execution.hpp"
#include "pg/table/merge_key.hpp"
#include "pg/table/split.hpp"

extern "C" {
#include "access/sysattr.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "lib/stringinfo.h"
#include "parser/analyze.h"
#include "parser/parse_relation.h"
#include "utils/builtins.h"
#include "utils/rls.h"
}

namespace bitemporal::pg::table {
namespace {

// The columns of a step: a stored row, a period, and the supplied columns, which are NULL for a leftover.
enum StepColumn { kLeaf, kPlace, kPeriod, kFirstValue };

TupleDesc describe_steps(const Merge& merge, const Layout& layout) {
  const auto supplied = merge.input.columns();
  TupleDesc steps = CreateTemplateTupleDesc(kFirstValue + static_cast<int>(supplied.size()));
  TupleDescInitEntry(steps, kLeaf + 1, "leaf", OIDOID, -1, 0);
  TupleDescInitEntry(steps, kPlace + 1, "place", TIDOID, -1, 0);
  TupleDescInitEntry(steps, kPeriod + 1, "period", layout.valid_type ? layout.valid_type->range_type() : BOOLOID, -1,
                     0);
  for (std::size_t i = 0; i < supplied.size(); ++i) {
    const Form_pg_attribute column = TupleDescAttr(merge.storage.root()->rd_att, supplied[i] - 1);
    TupleDescInitEntry(steps, kFirstValue + i + 1, psprintf("v%zu", i), column->atttypid, column->atttypmod, 0);
    TupleDescInitEntryCollation(steps, kFirstValue + i + 1, column->attcollation);
  }
  return steps;
}

// Finding rows by their place and clipping their periods is our doing, and needs no privilege of the caller's.
void waive_privileges(Query* query, AttrNumber valid) {
#if PG_VERSION_NUM >= 160000
  auto* target = getRTEPermissionInfo(query->rteperminfos, linitial_node(RangeTblEntry, query->rtable));
#else
  auto* target = linitial_node(RangeTblEntry, query->rtable);
#endif
  for (const int column : {SelfItemPointerAttributeNumber, TableOidAttributeNumber}) {
    target->selectedCols = bms_del_member(target->selectedCols, column - FirstLowInvalidHeapAttributeNumber);
  }
  target->updatedCols = bms_del_member(target->updatedCols, valid - FirstLowInvalidHeapAttributeNumber);
}

class MergeNow {
 public:
  explicit MergeNow(const Merge& merge)
      : merge_(merge),
        layout_(merge.table, merge.storage.root()),
        steps_(describe_steps(merge, layout_)),
        has_policies_(check_enable_rls(merge.table.oid, InvalidOid, false) == RLS_ENABLED),
        values_(palloc_array(Datum, steps_->natts)),
        nulls_(palloc_array(bool, steps_->natts)),
        met_(steps_),
        updates_(steps_),
        pieces_(steps_),
        uncut_(steps_),
        insertions_(steps_) {}

  uint64 run() {
    merge_.claim.repeat([&] { plan(); }, [&] { discard(); });
    require_visible();
    MemoryContext round = make_scratch_context();
    for (; updates_.size() > 0; MemoryContextReset(round)) {
      in_context(round, [&] {
        update();
        keep_rest();
      });
    }
    MemoryContextDelete(round);
    insert();
    for (RowStore* store : stores()) store->close();
    return news_;
  }

 private:
  struct Rows {
    MergeKey& key;
    bool agrees(const Piece& piece, Number values) const { return key.agrees(piece, values); }
    Number fresh_row() { return key.fresh_row(); }
    void close(const Piece& /*piece*/, Tick /*until*/) {}  // the triggers do that
  };

  std::array<RowStore*, 5> stores() { return {&met_, &updates_, &pieces_, &uncut_, &insertions_}; }

  void plan() {
    merge_.input.read();
    merge_.claim.lock_gaps(merge_.input.key_count());
    merge_.input.each_key([&](const KeyChanges& changes) {
      MergeKey& key = *make<MergeKey>(merge_, changes);
      key.claim(MergeKey::Which::kOverlapped);
      if (!merge_.claim.is_stale()) plan_key(key, changes);
    });
  }

  void discard() {
    merge_.input.discard();
    for (RowStore* store : stores()) store->clear();
    news_ = 0;
  }

  // A stored row is updated to become its first changed piece. Its other pieces start as copies of it.
  void plan_key(MergeKey& key, const KeyChanges& changes) {
    if (has_policies_) {
      for (const MergeKey::Row& row : key.rows()) add_step(met_, key, row, row.period, {});
    }
    Rows rows{key};
    for (const Change& change : changes.changes) news_ += key.timeline().apply(change, rows) ? 1 : 0;
    Number updated = kNone;
    for (const auto& [first, piece] : key.timeline().pieces()) {
      if (piece.stored) continue;
      const MergeKey::Row& row = key.rows()[piece.row];
      const auto values = piece.values == kNone ? std::span<const NullableDatum>() : changes.values_of(piece.values);
      if (row.values == nullptr) {
        add_step(insertions_, key, row, piece.period, values);
        continue;
      }
      if (piece.period != row.period) add_step(pieces_, key, row, piece.period, values);
      if (values.empty() || piece.row == updated) continue;
      add_step(updates_, key, row, piece.period, values);
      updated = piece.row;
    }
  }

  void add_step(RowStore& store, const MergeKey& key, const MergeKey::Row& row, Period period,
                std::span<const NullableDatum> supplied) {
    CHECK_FOR_INTERRUPTS();
    std::fill_n(nulls_, kFirstValue, false);
    values_[kLeaf] = ObjectIdGetDatum(key.leaf().oid());
    values_[kPlace] = PointerGetDatum(&row.place);
    if (layout_.valid_type == nullptr) {
      nulls_[kPeriod] = true;
    } else {
      const bool is_whole = row.values != nullptr && period == row.period;
      values_[kPeriod] = is_whole ? row.values[layout_.valid - 1].value : layout_.valid_type->make(period);
    }
    for (int i = 0; i < steps_->natts - kFirstValue; ++i) {
      values_[kFirstValue + i] = supplied.empty() ? 0 : supplied[i].value;
      nulls_[kFirstValue + i] = supplied.empty() || supplied[i].isnull;
    }
    store.add(values_, nulls_);
  }

  const char* column_name(std::size_t supplied) const {
    return quote_identifier(NameStr(*attnumAttName(merge_.storage.root(), merge_.input.columns()[supplied])));
  }

  static const char* same_row() {
    return "WHERE t.tableoid OPERATOR(pg_catalog.=) step.leaf AND t.ctid OPERATOR(pg_catalog.=) step.place";
  }

  // Runs a statement on the table and on `steps`, and returns the number of rows processed.
  uint64 execute(const char* text, const RowStore& steps) {
    CommandCounterIncrement();
    PushCopiedSnapshot(GetActiveSnapshot());
    UpdateActiveSnapshotCommandId();
    QueryEnvironment* environment = steps.as_table("step");
    Query* query = parse_analyze_fixedparams(parse_statement(text, "query"), text, nullptr, 0, environment);
    waive_privileges(query, layout_.valid);
    QueryDesc* execution =
        start_execution(plan_statement(query, text, nullptr), text, nullptr, environment, EXEC_FLAG_SKIP_TRIGGERS);
    command_ = execution->estate->es_output_cid;
    const uint64 processed = run_execution(execution);
    end_execution(execution);
    PopActiveSnapshot();
    return processed;
  }

  [[noreturn]] void refuse_hidden_row() const {
    ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
            errmsg("the merge meets a row that the row-level security policies of table \"%s\" keep from it",
                   merge_.table.name),
            errhint("Leave that key out of the query."));
  }

  // Otherwise the result would tell whether a hidden row has certain values.
  void require_visible() {
    if (met_.size() == 0) return;
    if (execute(psprintf("SELECT FROM %s t, step %s", merge_.table.sql_name(), same_row()), met_) != met_.size()) {
      refuse_hidden_row();
    }
  }

  void update() {
    StringInfo text = makeStringInfo();
    appendStringInfo(text, "UPDATE %s t SET ", merge_.table.sql_name());
    for (std::size_t i = layout_.key_count; i < merge_.input.columns().size(); ++i) {
      appendStringInfo(text, "%s%s = step.v%zu", i == layout_.key_count ? "" : ", ", column_name(i), i);
    }
    if (merge_.table.valid != nullptr)
      appendStringInfo(text, ", %s = step.period", quote_identifier(merge_.table.valid));
    appendStringInfo(text, " FROM step %s", same_row());
    if (execute(text->data, updates_) != updates_.size() && has_policies_) refuse_hidden_row();
    updates_.clear();
  }

  // One stored row, while its pieces pass.
  struct Cut {
    Leaf* leaf = nullptr;
    ItemPointerData place{};
    Outcome outcome{};
    Tick first = kFirstTick;
    uint64 changed_pieces = 0;
  };

  // Inserts the other pieces of the rows that the latest statement updated, and lists those that are to change in turn.
  void keep_rest() {
    SplitMarks marks;
    MemoryContext scratch = make_scratch_context();
    Cut cut;
    while (TupleTableSlot* step = pieces_.next()) {
      MemoryContextReset(scratch);
      in_context(scratch, [&] {
        auto* place = reinterpret_cast<ItemPointer>(step->tts_values[kPlace]);
        Leaf* leaf = &merge_.storage.leaf(DatumGetObjectId(step->tts_values[kLeaf]));
        const Period period = layout_.valid_type->read(step->tts_values[kPeriod]);
        if (leaf != cut.leaf || !ItemPointerEquals(place, &cut.place)) {
          cut = {leaf, *place, outcome_of(*leaf, *place, command_), period.first};
          if (cut.outcome.is_cut) marks.add(*leaf, *place);
        }
        const bool is_changed = !step->tts_isnull[kFirstValue];
        if (is_changed && ++cut.changed_pieces == 1) return;
        if (!cut.outcome.is_cut) return put_off(cut, step, period, is_changed);
        const ItemPointerData copy = insert_leftover(*leaf, *place, command_, period, !is_changed);
        if (is_changed) copy_step(updates_, step, copy);
      });
    }
    marks.flush();
    MemoryContextDelete(scratch);
    pieces_.clear();
    std::swap(pieces_, uncut_);
  }

  // A trigger has refused the row's first changed piece. The next gets its turn, and all before that is a leftover.
  void put_off(const Cut& cut, TupleTableSlot* step, Period period, bool is_changed) {
    if (cut.changed_pieces < 2) return;
    if (is_changed && cut.changed_pieces == 2) {
      copy_step(updates_, step, cut.outcome.place);
      values_[kPeriod] = layout_.valid_type->make({cut.first, period.first - 1});
      std::fill(nulls_ + kFirstValue, nulls_ + steps_->natts, true);
      uncut_.add(values_, nulls_);
    }
    copy_step(uncut_, step, cut.outcome.place);
  }

  // Leaves the copy in values_ and nulls_.
  void copy_step(RowStore& store, TupleTableSlot* step, const ItemPointerData& place) {
    std::copy_n(step->tts_values, steps_->natts, values_);
    std::copy_n(step->tts_isnull, steps_->natts, nulls_);
    values_[kPlace] = PointerGetDatum(&place);
    store.add(values_, nulls_);
  }

  void insert() {
    if (insertions_.size() == 0) return;
    StringInfo columns = makeStringInfo();
    StringInfo values = makeStringInfo();
    for (std::size_t i = 0; i < merge_.input.columns().size(); ++i) {
      appendStringInfo(columns, "%s%s", i == 0 ? "" : ", ", column_name(i));
      appendStringInfo(values, "%sv%zu", i == 0 ? "" : ", ", i);
    }
    if (merge_.table.valid != nullptr) {
      appendStringInfo(columns, ", %s", quote_identifier(merge_.table.valid));
      appendStringInfoString(values, ", period");
    }
    execute(psprintf("INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %s FROM step", merge_.table.sql_name(),
                     columns->data, values->data),
            insertions_);
  }

  const Merge& merge_;
  Layout layout_;
  TupleDesc steps_;
  bool has_policies_;
  Datum* values_;
  bool* nulls_;
  RowStore met_;  // under row security, every row that a change overlaps
  RowStore updates_;
  RowStore pieces_;  // of each row that is split, all of them, in order
  RowStore uncut_;   // the same for the next round
  RowStore insertions_;
  uint64 news_ = 0;
  CommandId command_ = InvalidCommandId;  // of the latest statement
};

}  // namespace

uint64 merge_now(const Merge& merge) { return MergeNow(merge).run(); }

}  // namespace bitemporal::pg::table
