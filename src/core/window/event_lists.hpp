// BiSW's buckets: lists of versions in the order of system time, partitioned by one end of their valid time.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <span>

#include "core/window/version_store.hpp"

namespace bitemporal {

// A bucket covers a range of ticks, and splits when it is full unless all its versions have the same tick.
class EventLists {
 public:
  // `word` holds the tick. A bucket takes a checkpoint after each `checkpoint_every` versions of its own, or never if
  // 0.
  EventLists(const VersionStore& versions, std::size_t word, std::size_t checkpoint_every)
      : versions_(versions), word_(word), checkpoint_every_(checkpoint_every) {}

  // Of the store's last version. Removing one that was never added does nothing.
  void add(VersionId id);
  void remove(VersionId id) noexcept;

  // Calls `visit(VersionId)` for the versions before `limit` whose tick is in `ticks`.
  // It may leave out those whose system time ends before `since`.
  template <typename Visit>
  void scan(Period ticks, Tick since, VersionId limit, Visit visit) const {
    Poller poller;
    const auto scan_list = [&](std::span<const VersionId> ids) {
      constexpr std::size_t kAhead = 8;
      for (std::size_t i = 0; i < ids.size() && ids[i] < limit; ++i) {
        if (i + kAhead < ids.size()) versions_.prefetch(ids[i + kAhead]);
        if (ticks.contains(versions_.tick(ids[i], word_))) visit(ids[i]);
        poller.step();
      }
    };
    if (ticks.empty() || buckets_.empty()) return;
    for (auto at = std::prev(buckets_.upper_bound(ticks.first)); at != buckets_.end() && at->first <= ticks.last;
         ++at) {
      const Bucket& bucket = at->second;
      if (!bucket.ticks.overlaps(ticks)) continue;
      const auto later = std::partition_point(bucket.checkpoints.begin(), bucket.checkpoints.end(),
                                              [&](const Checkpoint& checkpoint) { return checkpoint.at <= since; });
      const bool found = later != bucket.checkpoints.begin();
      if (found) scan_list(later[-1].alive);
      scan_list(std::span(bucket.ids).subspan(found ? later[-1].covered : 0));
    }
  }

 private:
  // Of a bucket's first `covered` versions, those that had not ended before the system time `at`.
  struct Checkpoint {
    Tick at;
    std::size_t covered;
    Vector<VersionId> alive;
  };

  struct Bucket {
    Vector<VersionId> ids;
    Vector<Checkpoint> checkpoints;
    Period ticks = Period::none();  // contains those of its versions
  };

  using Buckets = std::map<Tick, Bucket, std::less<>, Allocator<std::pair<const Tick, Bucket>>>;

  Bucket empty_bucket() const;
  void append(Bucket& bucket, VersionId id, Tick tick) const;
  void split(Bucket& bucket);

  const VersionStore& versions_;
  std::size_t word_;
  std::size_t checkpoint_every_;
  Buckets buckets_;  // by the least tick that each covers; the first covers kFirstTick
};

}  // namespace bitemporal
