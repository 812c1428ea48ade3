// Groups are numbered in a hash table, and the end points of all of them are sorted together. When the table has
// used its share of work_mem, the rows of further groups are set aside in a sort by key, and swept in later rounds.
#include "pg/sweep/spill_file.hpp"
#include "pg/sweep/timeline.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "utils/tuplesort.h"
}

namespace bitemporal::pg {
namespace {

// With keys, the hash table, the end points and the rows set aside each get half of work_mem.
std::size_t share_of_memory(const Grouping& grouping) {
  return static_cast<std::size_t>(work_mem) * 1024 / (grouping.is_global ? 1 : 2);
}

bool is_sortable(List* keys) {
  for (const SortGroupClause* key : Each<SortGroupClause>(keys)) {
    if (!OidIsValid(key->sortop)) return false;
  }
  return true;
}

class SortedTimeline final : public Timeline {
 public:
  SortedTimeline(const Grouping& grouping, const TimedQuery& query, const Period* within)
      : Timeline(grouping, query, within),
        budget_(share_of_memory(grouping)),
        sortable_(is_sortable(grouping.keys)),
        sorter_(aggregates_.layout().shape(), budget_, file_),
        sweep_(sorter_),
        group_(new_group()) {}

  void expect(double rows) override { sorter_.expect(rows); }

  void add(Period period, Columns input) override {
    period = period.intersect(within_);
    if (grouping_.is_global) return add_to(0, period, input, ++rows_);
    KeyType& type = aggregates_.key_type();
    const uint32 hash = type.hash(input);
    GroupId id = keys_.find(input, hash);
    if (id == KeyTable::kAbsent && sortable_ &&
        (set_aside_ != nullptr || !type.is_hashable() || keys_.bytes() > budget_ / 2)) {
      return set_aside(period, input);
    }
    add_to(id != KeyTable::kAbsent ? id : keys_.add(input, hash), period, input, ++rows_);
  }

  void finish() override {
    sorter_.finish();
    if (set_aside_ != nullptr) {
      tuplesort_performsort(set_aside_);
      take_set_aside();
    }
    if (grouping_.is_global && rows_ == 0) in_context(scratch_, [&] { open(0).finish(*this); });
  }

  bool next(Period* period, Columns* output) override {
    if (queue_.take(period, output)) return true;
    refill();
    return queue_.take(period, output);
  }

  void close() override {
    if (set_aside_ != nullptr) tuplesort_end(set_aside_);
    set_aside_ = nullptr;
    file_.close();
    Timeline::close();
  }

  // What the sweep calls.
  Group& open(GroupId id) {
    begin(*group_, id);
    return *group_;
  }
  void emit(Group& group, Period period) { queue(group, period); }
  void close(Group& /*group*/) { queue_.finish(*group_); }

 private:
  void add_to(GroupId id, Period period, Columns input, Word number) {
    sorter_.add(aggregates_.layout().encode(input.from(aggregates_.key_type().width()), period, id, number));
  }

  void refill() {
    queue_.clear();
    without_writes([&] {
      in_context(scratch_, [&] {
        bool more = true;
        while (more && !queue_.is_full()) {
          CHECK_FOR_INTERRUPTS();
          more = sweep_.step(*this) || next_round();
          reset_if_used(scratch_);
        }
      });
    });
  }

  // The rows' numbers go along, so that a group sees its rows in the order of the input.
  void set_aside(Period period, Columns input) {
    if (set_aside_ == nullptr) in_context(context_, [&] { start_setting_aside(); });
    const int width = incoming_->tts_tupleDescriptor->natts - 3;
    numbered_.assign(input, width);
    numbered_.values[width] = ++rows_;
    tuplesort_puttupleslot(set_aside_, store_with_ticks(incoming_, numbered_, period));
  }

  void start_setting_aside() {
    TupleDesc columns = with_ticks(lappend(input_columns(), makeNullConst(INT8OID, -1, InvalidOid)));
    incoming_ = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
    waiting_ = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
    numbered_ = Columns::allocate(columns->natts);

    const int count = list_length(grouping_.keys);
    auto* numbers = Allocator<AttrNumber>().allocate(count);
    auto* operators = Allocator<Oid>().allocate(count);
    auto* collations = Allocator<Oid>().allocate(count);
    auto* nulls_first = Allocator<bool>().allocate(count);
    for (int i = 0; i < count; ++i) {
      numbers[i] = static_cast<AttrNumber>(i + 1);
      operators[i] = list_nth_node(SortGroupClause, grouping_.keys, i)->sortop;
      collations[i] = exprCollation(as_node(list_nth(grouping_.columns, i)));
      nulls_first[i] = false;
    }
    set_aside_ = tuplesort_begin_heap(columns, count, numbers, operators, collations, nulls_first,
                                      std::max(work_mem / 2, 64), nullptr, TUPLESORT_NONE);
  }

  void take_set_aside() { tuplesort_gettupleslot(set_aside_, true, false, waiting_, nullptr); }

  // Loads the next group that was set aside.
  bool next_round() {
    if (set_aside_ == nullptr || TupIsNull(waiting_)) return false;
    sorter_.clear();
    keys_.clear();
    slot_getallattrs(waiting_);
    const GroupId id = keys_.add(Columns::of(waiting_), 0);
    for (; !TupIsNull(waiting_); take_set_aside()) {
      CHECK_FOR_INTERRUPTS();
      const Period period = ticks_of(waiting_);
      const Columns input = Columns::of(waiting_);
      if (!aggregates_.key_type().equal(input, keys_.key(id))) break;
      add_to(id, period, input, input.values[waiting_->tts_tupleDescriptor->natts - 3]);
      reset_if_used(scratch_);
    }
    sorter_.finish();
    if (sorter_.starts().row() == nullptr) elog(ERROR, "a grouping key is not equal to itself");
    return true;
  }

  std::size_t budget_;
  bool sortable_;
  SpillFile file_;
  EndPointSorter sorter_;
  SortedSweep sweep_;
  OpenGroup* group_;

  Tuplesortstate* set_aside_ = nullptr;
  Columns numbered_;
  TupleTableSlot* incoming_ = nullptr;
  TupleTableSlot* waiting_ = nullptr;  // the next row that was set aside
};

}  // namespace

Timeline* sorted_timeline(const Grouping& grouping, const TimedQuery& query, const Period* within) {
  return make<SortedTimeline>(grouping, query, within);
}

}  // namespace bitemporal::pg
