// A merge of past knowledge. Each key's changes are played in memory. A version that a later one replaces goes
// straight to the history, and only what is left in the end is written to the table.
#include "pg/support/stamp.hpp"
#include "pg/table/history.hpp"
#include "pg/table/merge_key.hpp"
#include "pg/table/split.hpp"

extern "C" {
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "rewrite/rewriteHandler.h"
#include "utils/datum.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg::table {
namespace {

const char* describe_time(Tick time) { return describe_value(TIMESTAMPTZOID, TimestampTzGetDatum(time)); }

class Replay {
 public:
  explicit Replay(const Merge& merge)
      : merge_(merge),
        columns_(RelationGetDescr(merge.storage.root())),
        layout_(merge.table, merge.storage.root()),
        history_(merge.table, merge.storage.root()),
        version_(merge.storage.make_row()),
        defaults_(palloc0_array(ExprState*, columns_->natts)),
        context_(CreateExprContext(merge.storage.state())),
        scratch_(make_scratch_context()) {
    for (int column = 1; column <= columns_->natts; ++column) defaults_[column - 1] = default_of(column);
  }

  uint64 run() {
    merge_.claim.repeat([&] { claim_keys(); }, [&] { merge_.input.discard(); });
    if (merge_.input.latest_known() > transaction_stamp()) {
      ereport(
          ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
          errmsg("cannot replay knowledge from %s, which is in the future", describe_time(merge_.input.latest_known())),
          errhint("Use times up to bitemporal_now(), or merge without \"known_at\"."));
    }
    merge_.input.each_key([&](const KeyChanges& changes) { play(changes); });
    marks_.flush();
    history_.close();
    return news_;
  }

  // For Timeline::apply().
  bool agrees(const Piece& piece, Number values) const { return key_->agrees(piece, values); }

  Number fresh_row() {
    const Number number = key_->fresh_row();
    auto* values = palloc_array(NullableDatum, columns_->natts);
    for (int i = 0; i < columns_->natts; ++i) {
      values[i] = {0, true};
      if (defaults_[i] == nullptr) continue;
      ResetExprContext(context_);
      const Form_pg_attribute column = TupleDescAttr(columns_, i);
      const Datum value = ExecEvalExprSwitchContext(defaults_[i], context_, &values[i].isnull);
      if (!values[i].isnull) values[i].value = datumCopy(value, column->attbyval, column->attlen);
    }
    key_->rows()[number].values = values;
    return number;
  }

  void close(const Piece& piece, Tick until) {
    if (piece.since == until) {
      // Two changes of one time have cut the same row. But a stored row is committed knowledge.
      if (piece.stored) refuse_time(until, "already has other values as of");
      return;
    }
    MemoryContextReset(scratch_);
    in_context(scratch_, [&] {
      Leaf& leaf = key_->leaf();
      TupleTableSlot* row = draft(piece);
      if (!piece.stored) leaf.complete();
      leaf.to_root(row, version_);
      history_.append(version_, piece.since, until);
    });
  }

 private:
  ExprState* default_of(AttrNumber number) const {
    const Form_pg_attribute column = TupleDescAttr(columns_, number - 1);
    const auto supplied = merge_.input.columns();
    if (column->attisdropped || column->attgenerated != '\0' || number == layout_.sys || number == layout_.valid ||
        std::ranges::find(supplied, number) != supplied.end()) {
      return nullptr;
    }
    Node* value = build_column_default(merge_.storage.root(), number);
    if (value == nullptr) value = null_of(column);
    return ExecPrepareExpr(reinterpret_cast<Expr*>(value), merge_.storage.state());
  }

  // A domain may refuse NULL.
  static Node* null_of(Form_pg_attribute column) {
    auto* null = reinterpret_cast<Node*>(makeNullConst(UNKNOWNOID, -1, InvalidOid));
    return coerce_to_target_type(nullptr, null, UNKNOWNOID, column->atttypid, column->atttypmod, COERCION_ASSIGNMENT,
                                 COERCE_IMPLICIT_CAST, -1);
  }

  void claim_keys() {
    merge_.input.read();
    merge_.claim.lock_gaps(merge_.input.key_count());
    merge_.input.each_key(
        [&](const KeyChanges& changes) { make<MergeKey>(merge_, changes)->claim(MergeKey::Which::kAll); });
  }

  [[noreturn]] void refuse_time(Tick theirs, const char* how) const {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("cannot replay knowledge from %s for key %s", describe_time(changes_->changes.front().known_at),
                   describe_key(merge_.table, layout_, columns_, changes_->key)),
            errdetail("The key %s %s.", how, describe_time(theirs)),
            errhint("Replay only what became known after a key's latest stamp."));
  }

  void require_latest() {
    const Tick first = changes_->changes.front().known_at;
    for (const MergeKey::Row& row : key_->rows()) {
      if (row.since > first) refuse_time(row.since, "was changed at");
    }
    const std::optional<Tick> closed = history_.closed_after(changes_->key, Period::all(), first);
    if (closed) refuse_time(*closed, "was changed at");
  }

  void play(const KeyChanges& changes) {
    changes_ = &changes;
    key_ = make<MergeKey>(merge_, changes);
    key_->read(MergeKey::Which::kAll);
    require_latest();
    for (const Change& change : changes.changes) news_ += key_->timeline().apply(change, *this) ? 1 : 0;
    Number written = kNone;
    for (const auto& [first, piece] : key_->timeline().pieces()) {
      CHECK_FOR_INTERRUPTS();
      if (piece.stored) continue;
      MemoryContextReset(scratch_);
      const Piece& left = piece;
      in_context(scratch_, [&] { store(left, left.row != written); });
      written = piece.row;
    }
  }

  // A stored row is updated to become its first piece, so that an ordinary foreign key sees no deletion.
  void store(const Piece& piece, bool is_first_of_row) {
    Leaf& leaf = key_->leaf();
    MergeKey::Row& row = key_->rows()[piece.row];
    draft(piece);
    if (!is_first_of_row || !ItemPointerIsValid(&row.place)) {
      leaf.insert();
      return;
    }
    leaf.update(leaf.fetch(row.place));
    if (piece.period != row.period) marks_.add(leaf, row.place);
  }

  TupleTableSlot* draft(const Piece& piece) {
    const MergeKey::Row& source = key_->rows()[piece.row];
    TupleTableSlot* row = ExecClearTuple(merge_.row);
    for (int column = 1; column <= columns_->natts; ++column) set_value(row, column, source.values[column - 1]);
    if (piece.values != kNone) {
      const auto values = changes_->values_of(piece.values);
      const std::size_t first = ItemPointerIsValid(&source.place) ? layout_.key_count : 0;
      for (std::size_t i = first; i < values.size(); ++i) set_value(row, merge_.input.columns()[i], values[i]);
    }
    if (layout_.valid_type != nullptr && !(ItemPointerIsValid(&source.place) && piece.period == source.period)) {
      set_value(row, layout_.valid, {layout_.make_valid(piece.period), false});
    }
    set_value(row, layout_.sys, make_sys({piece.since, kLastTick}));
    return key_->leaf().draft_from_root(ExecStoreVirtualTuple(row));
  }

  const Merge& merge_;
  TupleDesc columns_;
  Layout layout_;
  History history_;
  TupleTableSlot* version_;
  ExprState** defaults_;  // of the columns that the query leaves out
  ExprContext* context_;
  MemoryContext scratch_;
  SplitMarks marks_;
  const KeyChanges* changes_ = nullptr;
  MergeKey* key_ = nullptr;
  uint64 news_ = 0;
};

}  // namespace

uint64 replay(const Merge& merge) { return Replay(merge).run(); }

}  // namespace bitemporal::pg::table
