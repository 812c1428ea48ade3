// A window's fixed path along one axis. It moves one way only, so a row is in it for one run of steps.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/memory.hpp"
#include "core/window/match.hpp"

namespace bitemporal {

// System time slides `sys` times, then valid time `app` times, each a step; and again.
struct Ratio {
  std::int64_t sys;
  std::int64_t app;

  // From "1:2". Nothing unless there are two whole numbers that fit 32 bits and are not both 0.
  static std::optional<Ratio> parse(std::string_view text);

  std::int64_t sys_slides(std::int64_t step) const {
    return step / (sys + app) * sys + std::min(step % (sys + app), sys);
  }
  std::int64_t app_slides(std::int64_t step) const { return step - sys_slides(step); }
};

class Path {
 public:
  explicit Path(Match match) : match_(match) {}

  void reserve(std::size_t steps) { positions_.reserve(steps); }

  // Adds the next step. Returns false if that would turn either end of the window round, or if some windows would
  // then be empty and others not.
  bool add(Position position);

  // Call it after the last add().
  void finish();

  Period window(Tick step) const { return positions_[index_of(step)].window(match_); }

  // The steps at which a row with this period is in the window.
  Period steps_of(Period period) const;

  // A period that overlaps that of every row which is ever in the window.
  Period reach() const;

 private:
  std::size_t index_of(Tick step) const { return direction_ < 0 ? positions_.size() - 1 - step : step; }

  template <typename End>
  Tick count_before(Tick tick, End end) const;

  Match match_;
  Vector<Position> positions_;  // after finish(), ascending
  int direction_ = 0;
  double steps_per_tick_ = 0;
};

}  // namespace bitemporal
