#include "core/sequence/operations.hpp"

#include <bit>

#include "core/sequence/notation.hpp"

namespace bitemporal::sequence {
namespace {

std::uint64_t mix(std::uint64_t state, std::uint64_t word) {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  state = (state ^ word) * kGoldenRatio;
  state = (state ^ (state >> 32)) * kGoldenRatio;
  return state ^ (state >> 32);
}

}  // namespace

void concatenate(Sequence& earlier, Sequence& later, Writer& out) {
  if (earlier.size() == 0) return out.start_from(later);
  if (later.size() > 0 && later.span().first <= earlier.span().last) {
    throw Error(Fault::kInvalidArgument,
                "Only later samples can be appended. To merge sequences, apply timeseq_agg to the unnest of both.",
                "cannot append a sample at %s to a timeseq that ends at %s", Label::time(later.span().first).c_str(),
                Label::time(earlier.span().last).c_str());
  }
  check_count(earlier.size() + later.size());
  out.start_from(earlier);
  for (Position i = 0; i < later.size(); ++i) out.add(later.sample(i));
}

void slice(Sequence& sequence, Period within, Writer& out) {
  if (within.empty()) return;
  const Position end = sequence.count_through(within.last);
  for (Position i = within.has_start() ? sequence.count_through(within.first - 1) : 0; i < end; ++i) {
    out.add(sequence.sample(i));
  }
}

int compare(Sequence& a, Sequence& b) {
  for (Position i = 0; i < std::min(a.size(), b.size()); ++i) {
    const Sample x = a.sample(i);
    const Sample y = b.sample(i);
    if (x.time != y.time) return x.time < y.time ? -1 : 1;
    if (!same_value(x, y)) return x.value < y.value || !y.known() ? -1 : 1;
  }
  return a.size() < b.size() ? -1 : a.size() > b.size() ? 1 : 0;
}

std::uint64_t hash(Sequence& sequence, std::uint64_t seed) {
  std::uint64_t state = mix(seed, sequence.size() + 1);
  for (Position i = 0; i < sequence.size(); ++i) {
    const Sample sample = sequence.sample(i);
    const double value = !sample.known() ? kInfinity : sample.value == 0 ? 0.0 : sample.value;
    state = mix(mix(state, sample.time), std::bit_cast<std::uint64_t>(value));
  }
  return state;
}

}  // namespace bitemporal::sequence
