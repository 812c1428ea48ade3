// The baselines of Ge's thesis: a scan, and the Bitemporal Timeline Index of its section 3.3.
// Each keeps the sum of the values that are visible at one point of both times.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/time/period.hpp"

namespace bench {

using bitemporal::Period;
using bitemporal::Tick;

struct Version {
  Period sys;
  Period app;
  std::int64_t value;
};

// A version starts, or gets the end that its `sys` shows.
struct Event {
  Tick at;
  std::uint32_t id;
  bool starts;

  bool operator<(const Event& other) const { return at < other.at; }
};

class Scan {
 public:
  void take_in(std::span<const Event> events, const std::vector<Version>& source) {
    for (const Event& event : events) {
      if (event.starts) {
        table_.push_back({{event.at, bitemporal::kLastTick}, source[event.id].app, source[event.id].value});
      } else {
        table_[event.id].sys = source[event.id].sys;
      }
    }
  }

  std::int64_t first(Tick sys, Tick app) const {
    std::int64_t sum = 0;
    for (const Version& version : table_)
      sum += version.sys.contains(sys) && version.app.contains(app) ? version.value : 0;
    return sum;
  }

  std::int64_t move(Tick sys, Tick app) const { return first(sys, app); }

  const std::vector<Version>& table() const { return table_; }

 private:
  std::vector<Version> table_;
};

// A system timeline is kept up to date. An application timeline is built for one system time when it is needed, and a
// delta is merged into it when that time moves on.
class TimelineIndex {
 public:
  void take_in(std::span<const Event> events, const std::vector<Version>& source) {
    rows_.take_in(events, source);
    system_.insert(system_.end(), events.begin(), events.end());
  }

  std::int64_t first(Tick sys, Tick app) {
    application_.clear();
    visible_.assign(rows_.table().size(), false);
    next_system_ = 0;
    return move(sys, app);
  }

  // System time only moves forward.
  std::int64_t move(Tick sys, Tick app) {
    if (next_system_ < system_.size() && system_[next_system_].at <= sys) advance(sys);
    for (; next_application_ < application_.size() && application_[next_application_].at <= app; ++next_application_) {
      sum_ += signed_value(application_[next_application_]);
    }
    for (; next_application_ > 0 && application_[next_application_ - 1].at > app; --next_application_) {
      sum_ -= signed_value(application_[next_application_ - 1]);
    }
    return sum_;
  }

 private:
  std::int64_t signed_value(const Event& event) const {
    return rows_.table()[event.id].value * (event.starts ? 1 : -1);
  }

  void advance(Tick sys) {
    const std::size_t from = next_system_;
    for (; next_system_ < system_.size() && system_[next_system_].at <= sys; ++next_system_) {
      visible_[system_[next_system_].id] = system_[next_system_].starts;
    }
    std::erase_if(application_, [&](const Event& event) { return !visible_[event.id]; });
    const auto kept = std::ssize(application_);
    for (std::size_t i = from; i < next_system_; ++i) {
      const std::uint32_t id = system_[i].id;
      if (!system_[i].starts || !visible_[id]) continue;
      const Period app = rows_.table()[id].app;
      application_.push_back({app.first, id, true});
      if (app.has_end()) application_.push_back({app.end(), id, false});
    }
    std::sort(application_.begin() + kept, application_.end());
    std::inplace_merge(application_.begin(), application_.begin() + kept, application_.end());
    next_application_ = 0;
    sum_ = 0;
  }

  Scan rows_;
  std::vector<Event> system_;
  std::vector<Event> application_;
  std::vector<bool> visible_;
  std::size_t next_system_ = 0;
  std::size_t next_application_ = 0;
  std::int64_t sum_ = 0;
};

}  // namespace bench
