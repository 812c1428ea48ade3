// Kline and Snodgrass's k-ordered evaluation: a sweep over rows that arrive nearly in the order of their starts.
// It sorts nothing, and holds only the last k rows, the rows alive and their groups.
#pragma once

#include <algorithm>
#include <cinttypes>
#include <functional>
#include <tuple>

#include "core/aggregate/sweep.hpp"
#include "core/error.hpp"

namespace bitemporal {

// `Host` is as for any sweep. Groups are open side by side, and it also has:
//   void release(GroupId)   no row of that group is held any more, so its number may be used again
template <typename Host>
class OrderedSweep {
 public:
  // With `gaps`, there is one group and it stays open. Rows are cut to `within`, which they must overlap.
  OrderedSweep(const RowShape& shape, std::uint64_t k, Period within, bool gaps, Host& host)
      : shape_(shape), k_(k), within_(within), gaps_(gaps), host_(host) {}

  // Throws if some row is more than k places from its position by start, ties counted in the order of arrival.
  void add(const Word* row) {
    if (group_of(row) >= groups_.size()) groups_.resize(group_of(row) + 1);
    ++groups_[group_of(row)].waiting;
    push(waiting_, {first_of(row), arrived_++, shape_.clone(row, arena_)});
    if (waiting_.size() > k_) start_next();
  }

  void finish() {
    while (!waiting_.empty()) start_next();
    end_rows_before(kLastTick);
    for (Slot& slot : groups_) {
      if (slot.group != nullptr) slot.group->finish(host_);
      poller_.step();
    }
  }

 private:
  struct Held {
    Tick tick;
    std::uint64_t arrival;
    Word* row;

    bool operator>(const Held& other) const { return std::tie(tick, arrival) > std::tie(other.tick, other.arrival); }
  };

  struct Slot {
    Group* group = nullptr;
    std::uint64_t waiting = 0;
  };

  static void push(Vector<Held>& heap, Held held) {
    heap.push_back(held);
    std::push_heap(heap.begin(), heap.end(), std::greater<>());
  }

  static Held pop(Vector<Held>& heap) {
    std::pop_heap(heap.begin(), heap.end(), std::greater<>());
    const Held held = heap.back();
    heap.pop_back();
    return held;
  }

  void start_next() {
    const Held next = pop(waiting_);
    if (next.tick < latest_start_ || next.arrival + k_ < started_) {
      throw Error(Fault::kInvalidArgument, "Find the input's k with k_ordering(), or leave out k.",
                  "row %" PRIu64 " of the input is more than k = %" PRIu64 " places from its position by start",
                  next.arrival + 1, k_);
    }
    latest_start_ = next.tick;
    ++started_;

    Word* row = next.row;
    set_period(row, period_of(row).intersect(within_));
    end_rows_before(first_of(row));
    move_to(first_of(row));
    Slot& slot = groups_[group_of(row)];
    --slot.waiting;
    if (slot.group == nullptr) slot.group = &host_.open(group_of(row));
    slot.group->change_at(now_, host_);
    slot.group->add(row);
    if (last_of(row) == kLastTick) return host::release(row);
    push(alive_, {last_of(row), next.arrival, row});
  }

  void end_rows_before(Tick tick) {
    while (!alive_.empty() && alive_.front().tick < tick) {
      Word* row = pop(alive_).row;
      move_to(last_of(row) + 1);
      Group& group = *groups_[group_of(row)].group;
      group.change_at(now_, host_);
      group.remove(row);
      if (group.members() == 0 && !gaps_) emptied_.push_back(group_of(row));
      host::release(row);
    }
  }

  // A group that has lost its last member may get another at the same instant, so it is closed only afterwards.
  void move_to(Tick now) {
    poller_.step();
    if (now == now_) return;
    now_ = now;
    for (const GroupId id : emptied_) {
      Slot& slot = groups_[id];
      if (slot.group->members() > 0) continue;
      slot.group->finish(host_);
      slot.group = nullptr;
      if (slot.waiting == 0) host_.release(id);
      poller_.step();
    }
    emptied_.clear();
  }

  const RowShape& shape_;
  std::uint64_t k_;
  Period within_;
  bool gaps_;
  Host& host_;
  host::Arena* arena_ = host::current_arena();
  Vector<Held> waiting_;  // a heap by start
  Vector<Held> alive_;    // a heap by end
  Vector<Slot> groups_;
  Vector<GroupId> emptied_;  // at now_
  std::uint64_t arrived_ = 0;
  std::uint64_t started_ = 0;
  Tick latest_start_ = kFirstTick;
  Tick now_ = kFirstTick;
  Poller poller_;
};

}  // namespace bitemporal
