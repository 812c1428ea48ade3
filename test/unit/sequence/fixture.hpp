// Random sequences, stored in memory.
#pragma once

#include <random>
#include <vector>

#include "core/sequence/reader.hpp"
#include "core/sequence/writer.hpp"

namespace bitemporal::sequence::test {

using Samples = std::vector<Sample>;
using Bytes = std::vector<Byte>;

inline Bytes bytes_of(Writer& writer) {
  Bytes bytes(writer.finish());
  writer.write(bytes.data());
  return bytes;
}

inline Bytes encode(const Samples& samples) {
  Writer writer;
  for (const Sample sample : samples) writer.add(sample);
  return bytes_of(writer);
}

// A sequence that owns its bytes, and counts those that are read.
struct Stored final : Source {
  explicit Stored(Bytes stored) : bytes(std::move(stored)), sequence(*this) {}
  explicit Stored(const Samples& samples) : Stored(encode(samples)) {}

  std::size_t size() const override { return bytes.size(); }
  void read(std::size_t offset, std::size_t length, Byte* out) override {
    if (offset + length > bytes.size()) std::abort();
    bytes_read += length;
    std::copy_n(bytes.data() + offset, length, out);
  }

  Bytes bytes;
  std::size_t bytes_read = 0;
  Sequence sequence;
};

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  std::uint64_t bits() { return engine_(); }
  std::int64_t below(std::int64_t limit) { return static_cast<std::int64_t>(bits() % limit); }
  bool one_in(std::int64_t n) { return below(n) == 0; }

  // A walk on whole numbers, so that ties are common. It may be calm or wild, and may have gaps.
  Samples walk(Position count, Tick longest_step) {
    const std::int64_t calm = one_in(2) ? 2 : 150;
    const bool gaps = one_in(2);
    Samples samples;
    Tick time = -50;
    for (double value = 0; std::ssize(samples) < count; time += 1 + below(longest_step)) {
      if (one_in(calm)) value = gaps && one_in(5) ? kNoData : static_cast<double>(below(7) - 3);
      samples.push_back({time, value});
    }
    return samples;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace bitemporal::sequence::test
