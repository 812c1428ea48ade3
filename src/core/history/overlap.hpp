// Finding atoms that hold at the same pair of times, in O(n log n).
#pragma once

#include "core/history/atom.hpp"

namespace bitemporal::history {

// The position of an atom that overlaps another of the history; atoms.size() if none does.
std::size_t find_overlap(AtomSpan atoms);

// Whether an atom of one history overlaps an atom of the other.
bool overlap(AtomSpan left, AtomSpan right);

}  // namespace bitemporal::history
