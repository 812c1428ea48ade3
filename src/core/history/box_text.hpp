// The syntax of a btbox: `empty`, or the valid period, an `x` and the system period, each written as a range is.
#pragma once

#include <optional>
#include <string_view>

#include "core/history/box.hpp"

namespace bitemporal::history {

struct BoundText {
  std::string_view timestamp;  // part of the input, without quotes; empty for no bound
  bool inclusive;
};

struct PeriodText {
  BoundText lower;
  BoundText upper;
};

struct BoxText {
  PeriodText valid;
  PeriodText sys;
};

// Splits any bytes into the four bounds, or into nothing for an empty box. Throws Error for bad syntax.
std::optional<BoxText> parse_box(std::string_view text);

// The instants between two timestamps, under the brackets of `text`. Requires lower <= upper.
Period period_of(const PeriodText& text, Tick lower, Tick upper);

}  // namespace bitemporal::history
