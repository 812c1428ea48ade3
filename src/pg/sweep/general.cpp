#include "pg/sweep/general.hpp"

#include "core/aggregate/aggregation_tree.hpp"
#include "core/aggregate/live_rows.hpp"
#include "core/aggregate/row_tree.hpp"
#include "pg/sweep/aggregate_calls.hpp"

extern "C" {
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/sortsupport.h"
}

namespace bitemporal::pg {
namespace {

using State = AggregateCalls::State;

// The order that ORDER BY and DISTINCT inside an aggregate give to its rows.
class RowOrder {
 public:
  RowOrder() = default;

  RowOrder(List* clauses, List* targets, const Vector<Field>& fields)
      : keys_(static_cast<Key*>(palloc0(list_length(clauses) * sizeof(Key)))) {
    for (SortGroupClause* clause : Each<SortGroupClause>(clauses)) {
      const TargetEntry* target = get_sortgroupclause_tle(clause, targets);
      Key& key = keys_[count_++];
      key.field = fields[target->resno - 1];
      key.comparison.ssup_cxt = CurrentMemoryContext;
      key.comparison.ssup_collation = exprCollation(as_node(target->expr));
      key.comparison.ssup_nulls_first = clause->nulls_first;
      PrepareSortSupportFromOrderingOp(clause->sortop, &key.comparison);
    }
  }

  int operator()(const Word* a, const Word* b) const {
    for (Key* key = keys_; key != keys_ + count_; ++key) {
      const Field& field = key->field;
      const int order =
          ApplySortComparator(field.value(a), field.is_null(a), field.value(b), field.is_null(b), &key->comparison);
      if (order != 0) return order;
    }
    return 0;
  }

 private:
  struct Key {
    Field field;
    SortSupportData comparison;
  };

  Key* keys_ = nullptr;
  int count_ = 0;
};

// What the accumulators of one aggregate share.
struct Shared {
  AggregateCalls* calls;
  const RowShape* shape;
  std::uint32_t id_word = 0;  // 0 if the live rows are not kept
  RowOrder order = {};
  bool distinct = false;
  bool oldest_only = false;  // the inverse may be given no other row
  MemoryContext per_row = scratch_context();

  State state_of(LiveRows<RowOrder>& rows) const {
    State state = calls->start();
    const Word* previous = nullptr;
    const std::span<Word* const> ordered = rows.in_order();
    in_context(per_row, [&] {
      for (const Word* row : ordered) {
        CHECK_FOR_INTERRUPTS();
        if (!distinct || previous == nullptr || order(previous, row) != 0) calls->advance(state, row);
        previous = row;
        reset_if_used(per_row);
      }
    });
    return state;
  }

  Value finish_and_discard(State state) const {
    const Value result = calls->finish(state);
    calls->discard(state);
    return result;
  }
};

class Recomputed final : public Accumulator {
 public:
  explicit Recomputed(const Shared& shared) : shared_(shared), rows_(*shared.shape, shared.id_word, shared.order) {}

  void add(const Word* row) override {
    if (shared_.calls->takes(row)) rows_.add(row);
  }

  void remove(const Word* row) override {
    if (shared_.calls->takes(row)) rows_.remove(row);
  }

  Value value(Tick /*now*/) override { return shared_.finish_and_discard(shared_.state_of(rows_)); }
  void clear() override { rows_.clear(); }

 private:
  const Shared& shared_;
  LiveRows<RowOrder> rows_;
};

// An inverse function may give up. The state is then computed again from the live rows, when it is next needed.
class Moving final : public Accumulator {
 public:
  explicit Moving(const Shared& shared)
      : shared_(shared),
        calls_(*shared.calls),
        rows_(*shared.shape, shared.id_word, shared.order),
        state_(calls_.start()) {}

  void add(const Word* row) override {
    if (!calls_.takes(row)) return;
    ++count_;
    if (shared_.id_word != 0) rows_.add(row);
    if (!current_) return;
    calls_.advance(state_, row);
    if (shared_.oldest_only) by_age_.push_back(row[shared_.id_word]);
  }

  void remove(const Word* row) override {
    if (!calls_.takes(row)) return;
    if (--count_ == 0) return clear();
    if (shared_.id_word != 0) rows_.remove(row);
    current_ = current_ && (!shared_.oldest_only || take_oldest(row)) && calls_.retreat(state_, row);
    if (!current_ && shared_.id_word == 0) elog(ERROR, "a built-in inverse transition function returned null");
  }

  Value value(Tick /*now*/) override {
    if (!current_) {
      restart(shared_.state_of(rows_));
      if (shared_.oldest_only) {
        for (const Word* row : rows_.in_order()) by_age_.push_back(row[shared_.id_word]);
      }
    }
    return calls_.finish(state_);
  }

  void clear() override {
    count_ = 0;
    rows_.clear();
    restart(calls_.start());
  }

 private:
  void restart(State state) {
    calls_.discard(state_);
    state_ = state;
    current_ = true;
    by_age_.clear();
    oldest_ = 0;
  }

  bool take_oldest(const Word* row) {
    if (by_age_[oldest_] != row[shared_.id_word]) return false;
    if (2 * ++oldest_ > by_age_.size()) by_age_.erase(by_age_.begin(), by_age_.begin() + std::exchange(oldest_, 0));
    return true;
  }

  const Shared& shared_;
  AggregateCalls& calls_;
  LiveRows<RowOrder> rows_;
  State state_;
  bool current_ = true;
  uint64 count_ = 0;
  Vector<Word> by_age_;  // from oldest_ on, the ids of the rows in the order in which the state took them
  std::size_t oldest_ = 0;
};

class OverTime final : public Accumulator {
 public:
  explicit OverTime(const Shared& shared) : shared_(shared), tree_(*shared.calls) {}

  void add(const Word* row) override {
    if (shared_.calls->takes(row)) tree_.add(row);
  }

  void remove(const Word* /*row*/) override {}
  Value value(Tick now) override { return shared_.finish_and_discard(tree_.total(now)); }
  void clear() override { tree_.clear(); }

 private:
  const Shared& shared_;
  AggregationTree<AggregateCalls> tree_;
};

class OverRows final : public Accumulator {
 public:
  explicit OverRows(const Shared& shared) : shared_(shared), tree_(*shared.calls, shared.id_word) {}

  void add(const Word* row) override {
    if (shared_.calls->takes(row)) tree_.add(row);
  }

  void remove(const Word* row) override {
    if (shared_.calls->takes(row)) tree_.remove(row);
  }

  Value value(Tick /*now*/) override { return shared_.finish_and_discard(tree_.total()); }
  void clear() override { tree_.clear(); }

 private:
  const Shared& shared_;
  RowTree<AggregateCalls> tree_;
};

bool is_floating(Oid type) {
  type = getBaseType(type);
  return type == FLOAT4OID || type == FLOAT8OID || type == FLOAT4ARRAYOID || type == FLOAT8ARRAYOID;
}

// An inverse on floating-point numbers leaves rounding errors behind, whatever its author declares.
bool has_exact_inverse(const Aggref* aggregate, const FormData_pg_aggregate& functions) {
  if (!OidIsValid(functions.aggminvtransfn) || functions.aggmfinalmodify != AGGMODIFY_READ_ONLY) return false;
  if (func_strict(functions.aggmtransfn) != func_strict(functions.aggminvtransfn)) return false;
  for (int i = 0; i < list_length(aggregate->aggargtypes); ++i) {
    if (is_floating(list_nth_oid(aggregate->aggargtypes, i))) return false;
  }
  return !is_floating(functions.aggmtranstype);
}

// The server gives an inverse only the earliest row in its state. Its own functions are known to take any.
bool takes_any_row(Oid inverse) { return inverse < FirstGenbkiObjectId; }

bool can_combine(const Aggref* aggregate, const FormData_pg_aggregate& functions) {
  // From version 16 these have combine functions, which would shuffle their elements from one instant to the next.
  constexpr Oid kLists[] = {F_ARRAY_AGG_ANYNONARRAY, F_ARRAY_AGG_ANYARRAY, F_STRING_AGG_TEXT_TEXT,
                            F_STRING_AGG_BYTEA_BYTEA};
  if (std::find(std::begin(kLists), std::end(kLists), aggregate->aggfnoid) != std::end(kLists)) return false;
  return OidIsValid(functions.aggcombinefn) &&
         (functions.aggtranstype != INTERNALOID ||
          (OidIsValid(functions.aggserialfn) && OidIsValid(functions.aggdeserialfn)));
}

template <typename Made>
Aggregator* sharing(const char* method, const Shared* shared) {
  return aggregator_of(method, [shared] { return make<Made>(*shared); });
}

}  // namespace

Aggregator* general_aggregator(Aggref* aggregate, RowLayout& layout, Ends ends, Columns direct) {
  using Use = AggregateCalls::Use;
  const AggregateDefinition definition(aggregate->aggfnoid);
  const FormData_pg_aggregate& functions = definition.functions;
  const bool takes_any_order = aggregate->aggorder == NIL && aggregate->aggdistinct == NIL;
  const bool invertible = takes_any_order && has_exact_inverse(aggregate, functions);
  const auto calls_for = [&](Use use) {
    return make<AggregateCalls>(copy_node(aggregate), definition, use, layout, direct);
  };
  Use use = invertible ? Use::kMoving : Use::kWhole;
  AggregateCalls* calls = nullptr;
  if (takes_any_order && can_combine(aggregate, functions) &&
      !(invertible && takes_any_row(functions.aggminvtransfn))) {
    calls = calls_for(Use::kPartials);
    if (calls->starts_neutral()) use = Use::kPartials;
  }

  auto* shared = make<Shared>(Shared{use == Use::kPartials ? calls : calls_for(use), &layout.shape()});
  if (use == Use::kMoving) {
    shared->oldest_only = !takes_any_row(functions.aggminvtransfn);
    // Of the server's inverses, only that for numeric gives up.
    if (shared->oldest_only || functions.aggminvtransfn == F_NUMERIC_ACCUM_INV) shared->id_word = layout.id_word();
    return sharing<Moving>("moving aggregate", shared);
  }
  if (use == Use::kPartials && ends == Ends::kKnown) return sharing<OverTime>("aggregation tree", shared);
  shared->id_word = layout.id_word();
  if (use == Use::kPartials) return sharing<OverRows>("aggregation tree", shared);

  // An ordered-set aggregate sorts for itself, and does so fastest on rows that are sorted already.
  shared->distinct = aggregate->aggdistinct != NIL;
  shared->order = RowOrder(shared->distinct ? aggregate->aggdistinct : aggregate->aggorder, aggregate->args,
                           shared->calls->fields());
  return sharing<Recomputed>("recomputation", shared);
}

}  // namespace bitemporal::pg
