// Feeds arbitrary bytes to the readers of timeseq: text, binary and stored. The first byte picks the reader, and the
// second the queries.
//
// A reader may refuse its input, with its own kind of fault. What it accepts must survive a round trip, and searches
// on it must agree with value_at().
#include <cstdlib>
#include <string>

#include "../unit/sequence/fixture.hpp"
#include "core/sequence/average.hpp"
#include "core/sequence/exchange.hpp"
#include "core/sequence/operations.hpp"
#include "core/sequence/search.hpp"

namespace bitemporal::sequence::test {
namespace {

using Input = std::span<const Byte>;

// Queries that read every sample of a longer sequence would take up most of a run.
constexpr Position kLongestScan = 300;

void require(bool holds) {
  if (!holds) std::abort();
}

Tick as_utc(Tick local) { return local; }

void check_round_trips(Stored& stored) {
  std::string text(max_text_bytes(stored.sequence.size()), '\0');
  text.resize(write_text(stored.sequence, text.data()) - text.data());
  Writer from_text;
  read_text(text, as_utc, from_text);
  require(bytes_of(from_text) == stored.bytes);

  Bytes binary(binary_bytes(stored.sequence.size()));
  write_binary(stored.sequence, binary.data());
  Writer from_binary;
  read_binary(binary, from_binary);
  require(bytes_of(from_binary) == stored.bytes);
}

// The sequence cut in two at `time` and joined again.
Bytes rejoined(Sequence& sequence, Tick time) {
  Writer left;
  Writer right;
  slice(sequence, {kFirstTick, time}, left);
  slice(sequence, {time + 1, kLastTick}, right);
  Stored earlier(bytes_of(left));
  Stored later(bytes_of(right));
  Writer joined;
  concatenate(earlier.sequence, later.sequence, joined);
  return bytes_of(joined);
}

// Returns whether each period found is maximal, and meets the condition at both ends.
bool search(Sequence& sequence, double threshold, Comparison comparison, Interpolation interpolation, Route route) {
  const Condition condition = Condition::of(comparison, threshold);
  const auto holds = [&](Tick time) {
    return route.within.contains(time) && condition.holds(value_at(sequence, time, interpolation));
  };
  bool exact = true;
  IntervalSearch intervals(sequence, condition, interpolation, route);
  while (const std::optional<Period> found = intervals.next()) {
    exact &= holds(found->first) && holds(found->last) && !holds(found->first - 1) && !holds(found->last + 1);
  }
  StampSearch stamps(sequence, comparison, threshold, interpolation, route);
  while (const std::optional<Tick> time = stamps.next()) exact &= route.within.contains(*time);
  return exact;
}

// Runs each kind of query, in the way that `choice` picks. Returns whether the answers agree with each other.
bool query(Sequence& sequence, unsigned choice) {
  if (sequence.size() == 0) return true;
  const Period span = sequence.span();
  const Tick middle = halfway(span.first, span.last);
  const double there = value_at(sequence, middle, {});
  const double threshold = std::isnan(there) ? 0 : there;
  const Interpolation interpolation{(choice & 1) != 0 ? Interpolation::kStep : Interpolation::kLinear};
  const Route route{(choice & 2) != 0 ? Period{middle, kLastTick} : Period::all(), (choice & 4) != 0};
  bool exact = search(sequence, threshold, static_cast<Comparison>(choice / 8 % 6), interpolation, route);

  AnchorSearch anchors(sequence, threshold);
  while (const std::optional<Position> position = anchors.next()) exact &= *position + 1 < sequence.size();
  if (sequence.size() > kLongestScan) return exact;
  exact &= !std::isinf(time_weighted_average(sequence, interpolation, route.within));
  Writer smoothed;
  moving_average(sequence, 1 + choice, smoothed);
  return exact;
}

// `read` takes a writer, and may raise `fault`.
template <typename Read>
void fuzz_input(Fault fault, unsigned choice, Read read) {
  Writer writer(fault);
  try {
    read(writer);
  } catch (const Error& error) {
    return require(error.fault() == fault);
  }
  Stored stored(bytes_of(writer));
  check_round_trips(stored);
  require(query(stored.sequence, choice));
  if (stored.sequence.size() == 0) return;
  const Tick cut = stored.sequence.sample(choice % stored.sequence.size()).time;
  require(rejoined(stored.sequence, cut) == stored.bytes);
}

// Not all damage is noticed, so answers may disagree. They must still come safely.
void fuzz_stored(Bytes bytes, unsigned choice) {
  try {
    Stored stored(std::move(bytes));
    if (stored.sequence.size() > 0 && stored.sequence.span().last < kAllTime.last) {
      Stored later(Samples{{kAllTime.last, 0}});
      Writer appended;
      concatenate(stored.sequence, later.sequence, appended);
      Stored longer(bytes_of(appended));
      query(longer.sequence, choice);
    }
    query(stored.sequence, choice);
  } catch (const Error& error) {
    require(error.fault() == Fault::kCorruptData);
  }
}

// A ramp, which a search crosses once.
Samples ramp(Position count) {
  Samples samples;
  for (Position i = 0; i < count; ++i) samples.push_back({i, static_cast<double>(i)});
  return samples;
}

// Random bytes seldom make an index that agrees with its blocks, so this starts from a sound value. The input picks
// its size, and then holds offsets of two bytes, each with a byte to put there.
Bytes damaged(Input input) {
  static const Bytes kSound[] = {encode(Random(1).walk(3, 1000)), encode(Random(2).walk(kBlockStride + 1, 1)),
                                 encode(Random(3).walk(2 * kBlockStride + 9, 100'000)),
                                 encode(ramp(kBlockStride * kFanout + 2))};
  if (input.empty()) return {};
  Bytes bytes = kSound[input[0] % std::size(kSound)];
  for (input = input.subspan(1); input.size() >= 3; input = input.subspan(3)) {
    bytes[(input[0] + 256U * input[1]) % bytes.size()] = input[2];
  }
  return bytes;
}

// The binary form of the input's samples. Its times are taken as steps, so that most inputs are in order.
Bytes as_binary(Input input) {
  const auto count = static_cast<std::uint32_t>(input.size() / 16);
  Bytes bytes(binary_bytes(count));
  Byte* out = bytes.data();
  put<std::uint32_t, std::endian::big>(out, 1);
  put<std::uint32_t, std::endian::big>(out, count);
  const Byte* in = input.data();
  Tick time = kAllTime.first;
  for (std::uint32_t i = 0; i < count; ++i) {
    const auto step = take<std::uint64_t>(in);
    time = advance(time, 1 + (step >> (step % 64)));
    put<Tick, std::endian::big>(out, time);
    put(out, take<std::uint64_t>(in));
  }
  return bytes;
}

void fuzz(Byte reader, Byte choice, Input input) {
  const std::string_view text(reinterpret_cast<const char*>(input.data()), input.size());
  switch (reader % 6) {
    case 0:
      return fuzz_input(Fault::kInvalidText, choice, [&](Writer& out) { read_text(text, as_utc, out); });
    case 1:
      // Starts most of the way to a sample, which random text takes long to reach.
      return fuzz_input(Fault::kInvalidText, choice,
                        [&](Writer& out) { read_text("{1@2000-01-01" + std::string(text) + "}", as_utc, out); });
    case 2:
      return fuzz_input(Fault::kInvalidBinary, choice, [&](Writer& out) { read_binary(input, out); });
    case 3:
      return fuzz_input(Fault::kInvalidBinary, choice, [&](Writer& out) { read_binary(as_binary(input), out); });
    case 4:
      return fuzz_stored({input.begin(), input.end()}, choice);
    default:
      return fuzz_stored(damaged(input), choice);
  }
}

}  // namespace
}  // namespace bitemporal::sequence::test

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size >= 2) bitemporal::sequence::test::fuzz(data[0], data[1], {data + 2, size - 2});
  return 0;
}
