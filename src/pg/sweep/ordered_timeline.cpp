// Finished intervals leave the sweep as rows arrive, but the caller sees none before the last row has kept the
// promise of k. Until then they wait in a tuplestore, which spills beyond work_mem.
#include "core/aggregate/ordered_sweep.hpp"
#include "pg/sweep/timeline.hpp"

extern "C" {
#include "executor/executor.h"
#include "utils/tuplestore.h"
}

namespace bitemporal::pg {
namespace {

class OrderedTimeline final : public Timeline {
 public:
  OrderedTimeline(const Grouping& grouping, const TimedQuery& query, const Period* within, uint64 k)
      : Timeline(grouping, query, within),
        sweep_(aggregates_.layout().shape(), k, within_, grouping.is_global, *this),
        finished_(tuplestore_begin_heap(false, false, work_mem)),
        stored_(MakeSingleTupleTableSlot(with_ticks(grouping.outputs), &TTSOpsVirtual)),
        fetched_(MakeSingleTupleTableSlot(stored_->tts_tupleDescriptor, &TTSOpsMinimalTuple)) {}

  void add(Period period, Columns input) override {
    const GroupId id = grouping_.is_global ? 0 : keys_.find_or_add(input);
    const Word* row = aggregates_.layout().encode(input.from(aggregates_.key_type().width()), period, id, ++rows_);
    in_context(scratch_, [&] { sweep_.add(row); });
    reset_if_used(scratch_);
  }

  void finish() override {
    in_context(scratch_, [&] {
      if (grouping_.is_global && rows_ == 0) open(0).finish(*this);
      sweep_.finish();
    });
    store_queue();
  }

  bool next(Period* period, Columns* output) override {
    bool found = false;
    in_context(context_, [&] { found = tuplestore_gettupleslot(finished_, true, false, fetched_); });
    if (!found) return false;
    *period = ticks_of(fetched_);
    *output = Columns::of(fetched_);
    return true;
  }

  void close() override {
    ExecClearTuple(fetched_);
    tuplestore_end(finished_);
    Timeline::close();
  }

  // What the sweep calls.
  Group& open(GroupId id) {
    if (id >= groups_.size()) groups_.resize(id + 1);
    if (groups_[id] == nullptr) groups_[id] = new_group();
    begin(*groups_[id], id);
    return *groups_[id];
  }

  // One row can end any number of others, so the short-lived memory is renewed at each interval.
  void emit(Group& group, Period period) {
    reset_if_used(scratch_);
    queue(group, period);
    if (queue_.is_full()) store_queue();
  }

  void close(Group& group) {
    queue_.finish(static_cast<OpenGroup&>(group));
    if (queue_.is_full()) store_queue();
  }

  void release(GroupId id) { keys_.remove(id); }

 private:
  void store_queue() {
    Period period{};
    for (Columns output; queue_.take(&period, &output);) {
      tuplestore_puttupleslot(finished_, store_with_ticks(stored_, output, period));
    }
    queue_.clear();
  }

  OrderedSweep<OrderedTimeline> sweep_;
  Vector<OpenGroup*> groups_;  // by number
  Tuplestorestate* finished_;
  TupleTableSlot* stored_;
  TupleTableSlot* fetched_;
};

}  // namespace

Timeline* ordered_timeline(const Grouping& grouping, const TimedQuery& query, const Period* within, uint64 k) {
  return make<OrderedTimeline>(grouping, query, within, k);
}

}  // namespace bitemporal::pg
