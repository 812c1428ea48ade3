// Operations on the stored samples, which need no interpolation.
#pragma once

#include "core/sequence/reader.hpp"
#include "core/sequence/writer.hpp"

namespace bitemporal::sequence {

// `out` must be new, and must not outlive either sequence.
void concatenate(Sequence& earlier, Sequence& later, Writer& out);

void slice(Sequence& sequence, Period within, Writer& out);

// Negative, zero or positive. The first sample that differs decides, by time and then by value, no data last.
int compare(Sequence& a, Sequence& b);

// Equal for sequences that compare equal. Hash indexes and partitions store it, so it must never change.
std::uint64_t hash(Sequence& sequence, std::uint64_t seed);

}  // namespace bitemporal::sequence
