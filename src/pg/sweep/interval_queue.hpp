// Joins a group's neighbouring intervals of identical output, and holds the finished ones until they are taken.
#pragma once

#include "core/aggregate/sweep.hpp"
#include "pg/query/projection.hpp"
#include "pg/sweep/storage.hpp"

namespace bitemporal::pg {

// A group with its latest interval, which the next one may still extend.
struct OpenGroup : Group {
  GroupId id = 0;
  Period period = Period::none();
  Columns output;
};

class IntervalQueue {
 public:
  explicit IntervalQueue(List* outputs);

  int width() const { return width_; }

  // Copies the output.
  void add(OpenGroup& group, Period period, Columns output) {
    for (int i = 0; i < width_; ++i) {
      plain_.nulls[i] = output.nulls[i];
      plain_.values[i] = output.nulls[i] ? 0 : storage_[i].plain(output.values[i]);
    }
    if (!group.period.empty() && group.period.meets(period) && identical(group.output, plain_)) {
      group.period.last = period.last;
      return;
    }
    finish(group);
    if (has_references_) keep_references(plain_);
    std::swap(group.output, plain_);
    group.period = period;
  }

  // Moves the group's latest interval into the queue. There must be room: see is_full().
  void finish(OpenGroup& group) {
    if (group.period.empty()) return;
    periods_[count_] = group.period;
    rows_.from(count_++ * width_).assign(group.output, width_);
    group.period = Period::none();
  }

  // Once it is full, there is room for one more add() and finish().
  bool is_full() const { return count_ >= kBatch || (count_ > 0 && bytes_ >= kBatchBytes); }

  // The next finished interval, which lasts until clear().
  bool take(Period* period, Columns* output) {
    if (taken_ == count_) return false;
    *period = periods_[taken_];
    *output = rows_.from(taken_++ * width_);
    return true;
  }

  void clear();

 private:
  static constexpr int kBatch = 256;
  static constexpr std::size_t kBatchBytes = 1 << 16;

  bool identical(Columns a, Columns b) const {
    for (int i = 0; i < width_; ++i) {
      if (a.nulls[i] != b.nulls[i] || (!a.nulls[i] && !storage_[i].identical(a.values[i], b.values[i]))) return false;
    }
    return true;
  }

  void keep_references(Columns output);

  int width_;
  Vector<Storage> storage_;
  bool has_references_ = false;
  MemoryContext context_ = CurrentMemoryContext;
  Columns plain_;
  Vector<Period> periods_;
  Columns rows_;
  int count_ = 0;
  int taken_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace bitemporal::pg
