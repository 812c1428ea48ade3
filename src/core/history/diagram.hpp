// The bitemporal diagram, as SVG: valid time runs to the right, system time upwards.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "core/history/box.hpp"
#include "core/memory.hpp"

namespace bitemporal::history {

struct Figure {
  Box box;
  std::string_view label;  // UTF-8; a byte that is not is drawn as U+FFFD
};

// A finite timestamp as an axis shows it, in ASCII. `time` is empty at midnight.
struct Caption {
  std::array<char, 24> date;
  std::array<char, 24> time;
};

// The document is ASCII, and does not depend on the order of the figures. Empty boxes are left out.
// `zone` names the time zone of the captions.
Vector<char> draw_diagram(std::span<const Figure> figures, Caption (*caption_of)(Tick), std::string_view zone);

}  // namespace bitemporal::history
