#pragma once

#include "core/sequence/curve.hpp"
#include "core/sequence/writer.hpp"

namespace bitemporal::sequence {

// The mean over the time in `within` that has data. Where data takes up no time, as with kDiscrete or a lone sample,
// the mean of the samples. kNoData if there are none.
double time_weighted_average(Sequence& sequence, Interpolation interpolation, Period within);

// For each sample, the mean of the data in it and the `width` - 1 samples before it. Requires width >= 1.
void moving_average(Sequence& sequence, Position width, Writer& out);

}  // namespace bitemporal::sequence
