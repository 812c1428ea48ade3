// Editing a history, and taking parts of it. Atoms keep their order.
#pragma once

#include <optional>

#include "core/history/atom.hpp"

namespace bitemporal::history {

// The greatest finite bound of system time; kFirstTick if there is none.
Tick latest_stamp(AtomSpan atoms);

// The history once it is known, from `stamp` on, that `value` holds during `valid`; with no value, that nothing does.
// An edit that says nothing new changes nothing, and an atom that was recorded at `stamp` is replaced, not closed.
// Requires a finite stamp that is not before latest_stamp().
Atoms edit(AtomSpan atoms, Period valid, std::optional<Value> value, Tick stamp);

// The parts of the atoms that lie in `box`.
Atoms clip(AtomSpan atoms, const Box& box);

// The values other than NULL, sorted by Value's order, each once.
Vector<Value> distinct_values(AtomSpan atoms);

}  // namespace bitemporal::history
