#pragma once

#include <functional>
#include <iterator>
#include <map>

#include "core/memory.hpp"
#include "core/time/period.hpp"

namespace bitemporal::table {

// Finds versions of one key that overlap in both times, in O(n log n), by a sweep along system time.
class OverlapFinder {
 public:
  // Whether the version overlaps none before it. Versions come in the order of their starts in system time.
  bool add(Period valid, Period system) {
    auto next = latest_.upper_bound(valid.first);
    if (next != latest_.begin() && std::prev(next)->second.valid.overlaps(valid)) --next;
    while (next != latest_.end() && next->second.valid.overlaps(valid)) {
      if (next->second.believed_through >= system.first) return false;
      next = latest_.erase(next);
    }
    latest_.emplace_hint(next, valid.first, Version{valid, system.last});
    return true;
  }

  void clear() { latest_.clear(); }

 private:
  struct Version {
    Period valid;
    Tick believed_through;
  };

  // Disjoint in valid time, and among them every version that is still believed.
  std::map<Tick, Version, std::less<>, Allocator<std::pair<const Tick, Version>>> latest_;
};

}  // namespace bitemporal::table
