// The sweep over end points: rows enter and leave their group, which reports each interval in which none does.
//
// A sweep works for a `Host`, which has:
//   Group& open(GroupId)        a group on which begin() has been called
//   void emit(Group&, Period)   the group's accumulators have their values for that constant interval
//   void close(Group&)          the intervals emitted so far have no further neighbour
// The host may leave by longjmp, so no function here has a local with a destructor.
#pragma once

#include <cstdint>

#include "core/aggregate/accumulator.hpp"
#include "core/aggregate/end_point_sorter.hpp"

namespace bitemporal {

// Where a group has intervals although it has no members.
struct Gaps {
  bool between_members = false;
  Period throughout = Period::none();  // if not empty, it contains every row

  static Gaps nowhere() { return {}; }
};

class Group {
 public:
  Vector<Accumulator*> accumulators;

  std::uint64_t members() const { return members_; }

  void begin(Gaps gaps = Gaps::nowhere()) {
    for (Accumulator* accumulator : accumulators) accumulator->clear();
    gaps_ = gaps;
    members_ = 0;
    since_ = gaps.throughout.empty() ? kLastTick : gaps.throughout.first;
  }

  void add(const Word* row) {
    ++members_;
    for (Accumulator* accumulator : accumulators) accumulator->add(row);
  }

  void remove(const Word* row) {
    --members_;
    for (Accumulator* accumulator : accumulators) accumulator->remove(row);
  }

  // Emits the interval that a change at `now` ends. Changes come in time order.
  template <typename Host>
  void change_at(Tick now, Host& host) {
    if (since_ < now && (members_ > 0 || gaps_.between_members)) host.emit(*this, {since_, now - 1});
    since_ = now;
  }

  // Emits what follows the last change.
  template <typename Host>
  void finish(Host& host) {
    if (members_ > 0) {
      host.emit(*this, {since_, kLastTick});
    } else if (gaps_.throughout.contains(since_)) {
      host.emit(*this, {since_, gaps_.throughout.last});
    }
    host.close(*this);
  }

 private:
  Gaps gaps_;
  std::uint64_t members_ = 0;
  Tick since_ = kLastTick;
};

// Sweeps sorted end points, group after group, so one Group object can serve for all.
class SortedSweep {
 public:
  explicit SortedSweep(EndPointSorter& sorter) : starts_(sorter.starts()), ends_(sorter.ends()) {}

  // Takes one end point, or finishes a group. Returns false if nothing was left to do.
  template <typename Host>
  bool step(Host& host) {
    const Word* start = starts_.row();
    const Word* end = ends_.row();
    if (group_ == nullptr) {
      if (start == nullptr) return false;
      id_ = group_of(start);
      group_ = &host.open(id_);
    }
    const bool may_start = start != nullptr && group_of(start) == id_;
    if (end != nullptr && group_of(end) == id_ && (!may_start || last_of(end) < first_of(start))) {
      group_->change_at(last_of(end) + 1, host);
      group_->remove(end);
      ends_.advance();
    } else if (may_start) {
      group_->change_at(first_of(start), host);
      group_->add(start);
      starts_.advance();
    } else {
      group_->finish(host);
      group_ = nullptr;
    }
    return true;
  }

 private:
  EndPointSorter::Cursor& starts_;
  EndPointSorter::Cursor& ends_;
  Group* group_ = nullptr;
  GroupId id_ = 0;
};

}  // namespace bitemporal
