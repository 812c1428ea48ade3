#include "core/sequence/format.hpp"

#include <algorithm>

namespace bitemporal::sequence {

Summary Summary::of(const Sample* samples, Position count) {
  Summary summary{{samples[0].time, samples[count - 1].time}, kInfinity, -kInfinity, false};
  for (Position i = 0; i < count; ++i) {
    // Given a NaN second, min and max return their first argument.
    summary.least = std::min(summary.least, samples[i].value);
    summary.greatest = std::max(summary.greatest, samples[i].value);
    summary.has_gap |= !samples[i].known();
  }
  return summary;
}

void Summary::extend(const Summary& next) {
  span.last = next.span.last;
  least = std::min(least, next.least);
  greatest = std::max(greatest, next.greatest);
  has_gap |= next.has_gap;
}

Layout::Layout(Position samples) {
  for (Position count = (samples + kBlockStride - 1) / kBlockStride; count > 0;) {
    entries[levels++] = count;
    count = count > kFanout ? (count + kFanout - 1) / kFanout : 0;
  }
  for (int level = levels - 1; level >= 0; --level) {
    level_offset[level] = blocks_offset;
    blocks_offset += entries[level] * kEntryBytes;
  }
}

}  // namespace bitemporal::sequence
