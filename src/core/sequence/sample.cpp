#include "core/sequence/sample.hpp"

#include "core/sequence/notation.hpp"

namespace bitemporal::sequence {

void refuse_sample(Sample sample, Fault fault) {
  if (kAllTime.contains(sample.time)) {
    throw Error(fault, "Values must be finite. Use NULL for a sample with no data.",
                "a timeseq cannot hold the value %s, given for %s", Label::value(sample.value).c_str(),
                Label::time(sample.time).c_str());
  }
  const char* hint = "Times must be finite values of timestamptz.";
  if (sample.time == kFirstTick || sample.time == kLastTick) {
    throw Error(fault, hint, "a timeseq cannot hold a sample at %sinfinity", sample.time < 0 ? "-" : "");
  }
  throw Error(fault, hint, "a timeseq cannot hold a sample at %lld microseconds from the year 2000",
              static_cast<long long>(sample.time));
}

void check_count(Position count) {
  if (count <= kMaxSamples) return;
  throw Error(Fault::kLimitExceeded, "Keep one sequence per period, for example with GROUP BY date_trunc('month', t).",
              "a timeseq cannot hold more than %lld samples", static_cast<long long>(kMaxSamples));
}

}  // namespace bitemporal::sequence
