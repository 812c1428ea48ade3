#pragma once

#include "core/history/packed_format.hpp"

namespace bitemporal::history {

// The packed form of any atoms, in any order, that are not inverted. Their values are all words or all bytes, or NULL.
// Equal arrays give equal bytes.
Vector<char> pack(AtomSpan atoms, const Shape& shape = {});

}  // namespace bitemporal::history
