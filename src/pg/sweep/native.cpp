#include "pg/sweep/native.hpp"

#include "core/aggregate/extremum.hpp"
#include "pg/sweep/key_table.hpp"
#include "pg/sweep/sums.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/sortsupport.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg {
namespace {

constexpr const char* kMethod = "native sweep";

// Values whose bits, as a signed integer, are in their order. A mask of ones reverses it.
struct IntegerOrder {
  Word mask;

  bool better(Word a, Word b) const { return static_cast<int64>(a ^ mask) < static_cast<int64>(b ^ mask); }
  static Word keep(Word value) { return value; }
  static void drop(Word /*value*/) {}
};

struct OperatorOrder {
  SortSupport comparison;
  Storage storage;
  MemoryContext context;

  bool better(Word a, Word b) const { return ApplySortComparator(a, false, b, false, comparison) < 0; }
  Word keep(Word value) const { return storage.copy(value, context); }
  void drop(Word value) const { storage.free(value); }
};

template <typename Order>
class Best final : public Accumulator {
 public:
  Best(Field field, Order order) : field_(field), extremum_(order) {}

  void add(const Word* row) override {
    if (!field_.is_null(row)) extremum_.add(field_.value(row), last_of(row));
  }

  void remove(const Word* /*row*/) override {}

  Value value(Tick now) override {
    const Word* best = extremum_.best(now);
    return best == nullptr ? Value() : Value::of(*best);
  }

  void clear() override { extremum_.clear(); }

 private:
  Field field_;
  Extremum<Order> extremum_;
};

// Passes on only the first of equal values to come, and takes it back when the last of them leaves.
class Distinct final : public Accumulator {
 public:
  // The accumulator behind it reads kPassed.
  static constexpr Field kPassed{kHeaderWords, kGroupWord, 0};

  Distinct(Field field, KeyType& type, Accumulator* behind) : field_(field), values_(type), behind_(behind) {}

  void add(const Word* row) override {
    if (field_.is_null(row)) return;
    const GroupId id = number_of(row);
    if (id >= holders_.size()) holders_.resize(id + 1);
    if (holders_[id]++ == 0) behind_->add(passed(id));
  }

  void remove(const Word* row) override {
    if (field_.is_null(row)) return;
    const GroupId id = number_of(row);
    if (id >= holders_.size() || holders_[id] == 0) elog(ERROR, "a value is not equal to itself");
    if (--holders_[id] > 0) return;
    behind_->remove(passed(id));
    values_.remove(id);
  }

  Value value(Tick now) override { return behind_->value(now); }

  void clear() override {
    values_.clear();
    holders_.clear();
    behind_->clear();
  }

 private:
  GroupId number_of(const Word* row) {
    Datum value = field_.value(row);
    bool is_null = false;
    return values_.find_or_add({&value, &is_null});
  }

  const Word* passed(GroupId id) {
    row_[kPassed.word] = values_.key(id).values[0];
    return row_;
  }

  Field field_;
  KeyTable values_;
  Vector<uint64> holders_;
  Accumulator* behind_;
  Word row_[kHeaderWords + 1] = {};
};

Aggregator* sum_aggregator(Aggref* aggregate, RowLayout& layout, MakeSum make_sum) {
  List* arguments = aggregated_expressions(aggregate);
  Expr* argument =
      filtered(aggregate, arguments == NIL ? as_expr(makeBoolConst(true, false)) : as_expr(linitial(arguments)));
  if (aggregate->aggdistinct != NIL) {
    auto* type = make<KeyType>(arguments, aggregate->aggdistinct);
    if (!type->is_hashable()) return nullptr;
    const Field field = layout.value_of(argument);
    return aggregator_of(kMethod, [=] { return make<Distinct>(field, *type, make_sum(Distinct::kPassed)); });
  }

  Field field;
  if (aggregate->aggfnoid != F_COUNT_ && aggregate->aggfnoid != F_COUNT_ANY) {
    field = layout.value_of(argument);
  } else if (arguments != NIL || aggregate->aggfilter != nullptr) {
    field = layout.null_test_of(argument);
  }
  return aggregator_of(kMethod, [=] { return make_sum(field); });
}

// An aggregate with a sort operator promises to return the first value in that order.
Oid sort_operator(Oid aggregate) {
  HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));
  if (!HeapTupleIsValid(tuple)) elog(ERROR, "cache lookup failed for aggregate %u", aggregate);
  const Oid result = reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(tuple))->aggsortop;
  ReleaseSysCache(tuple);
  return result;
}

Aggregator* extremum_aggregator(Aggref* aggregate, RowLayout& layout, Oid order) {
  auto* argument = as_expr(linitial(aggregated_expressions(aggregate)));
  const Storage storage = Storage::of(argument);
  const Field field = layout.value_of(filtered(aggregate, argument));
  const auto integers = [&](Word mask) {
    return aggregator_of(kMethod, [=] { return make<Best<IntegerOrder>>(field, IntegerOrder{mask}); });
  };
  const auto is_any_of = [function = get_opcode(order)](auto... candidates) {
    return ((function == Oid(candidates)) || ...);
  };
  if (is_any_of(F_INT2LT, F_INT4LT, F_INT8LT, F_DATE_LT, F_TIME_LT, F_TIMESTAMP_LT, F_TIMESTAMPTZ_LT, F_CASH_LT))
    return integers(0);
  if (is_any_of(F_INT2GT, F_INT4GT, F_INT8GT, F_DATE_GT, F_TIME_GT, F_TIMESTAMP_GT, F_TIMESTAMPTZ_GT, F_CASH_GT))
    return integers(~Word{0});

  auto* comparison = make<SortSupportData>();
  comparison->ssup_cxt = CurrentMemoryContext;
  comparison->ssup_collation = aggregate->inputcollid;
  PrepareSortSupportFromOrderingOp(order, comparison);
  return aggregator_of(kMethod, [=] {
    return make<Best<OperatorOrder>>(field, OperatorOrder{comparison, storage, CurrentMemoryContext});
  });
}

}  // namespace

Aggregator* native_aggregator(Aggref* aggregate, RowLayout& layout, Ends ends) {
  if (aggregate->aggorder != NIL) return nullptr;
  if (const MakeSum make_sum = find_sum(aggregate->aggfnoid)) return sum_aggregator(aggregate, layout, make_sum);

  const Oid order = sort_operator(aggregate->aggfnoid);
  bool reverse = false;
  if (ends == Ends::kUnknown || !OidIsValid(order) || !OidIsValid(get_equality_op_for_ordering_op(order, &reverse)) ||
      aggregate->aggtype != linitial_oid(aggregate->aggargtypes)) {
    return nullptr;
  }
  return extremum_aggregator(aggregate, layout, order);
}

}  // namespace bitemporal::pg
