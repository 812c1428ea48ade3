// A history as the changes that made it. A change writes up to three atoms, so this is the shorter form.
//
// The functions that take atoms require that none overlap. All take O(n log n).
#pragma once

#include "core/history/atom.hpp"

namespace bitemporal::history {

// From `bounds.tt_lb` on, `value` is believed during the valid period, or nothing is. `bounds.tt_ub` is infinity.
struct Change {
  Bounds bounds;
  Value value;
  bool deletes;
};

// The changes whose replay gives `atoms` back, which must be sorted by recorded_before() and not be empty atoms.
Vector<Change> changes_of(AtomSpan atoms);

// The atoms, sorted by recorded_before(). Requires changes in the order of their stamps, with no empty period.
Atoms replay(std::span<const Change> changes);

// The one history with the same answers in which, at every system time, neighbours in valid time differ in value, and
// each atom is believed for as long as it can be. Sorted by recorded_before().
Atoms coalesce(AtomSpan atoms);

}  // namespace bitemporal::history
