// The stored, text and binary forms, and the ways to build a sequence.
#include <gtest/gtest.h>

#include <map>
#include <string>

#include "core/sequence/average.hpp"
#include "core/sequence/collector.hpp"
#include "core/sequence/exchange.hpp"
#include "core/sequence/notation.hpp"
#include "core/sequence/operations.hpp"
#include "core/sequence/search.hpp"
#include "sequence/fixture.hpp"
#include "test_host.hpp"

namespace bitemporal::sequence::test {
namespace {

Tick unchanged(Tick time) { return time; }

std::string text_of(Sequence& sequence) {
  std::string text(max_text_bytes(sequence.size()), ' ');
  text.resize(write_text(sequence, text.data()) - text.data());
  return text;
}

Bytes parse(const std::string& text) {
  Writer writer;
  read_text(text, unchanged, writer);
  return bytes_of(writer);
}

// Any finite values, at times that reach both ends of timestamptz.
Samples extreme_samples(Random& random, Position count) {
  std::map<Tick, double> by_time{{kAllTime.first, -0.0}, {kAllTime.last, -2.2250738585072014e-308}};
  while (std::ssize(by_time) < count) {
    const auto value = std::bit_cast<double>(random.bits() >> (random.one_in(20) ? 20 : 0));
    const std::uint64_t ticks = random.bits() % distance(kAllTime.first, kAllTime.last) >> random.below(30);
    by_time.emplace(advance(kAllTime.first, ticks), std::isfinite(value) ? value : kNoData);
  }
  Samples samples;
  for (const auto& [time, value] : by_time) samples.push_back({time, value});
  return samples;
}

TEST(SequenceFormat, GivesBackEverySampleAtEverySize) {
  Random random(1);
  for (const Position count : {0, 1, 2, 127, 128, 129, 256, 257, 8192, 8193, 8321}) {
    const Samples samples = random.walk(count, Tick{1} << random.below(45));
    Stored stored(samples);
    ASSERT_EQ(stored.sequence.size(), count);
    for (Position i = count - 1; i >= 0; --i) {
      ASSERT_EQ(stored.sequence.count_through(samples[i].time), i + 1);
      ASSERT_EQ(stored.sequence.count_through(samples[i].time - 1), i);
      ASSERT_EQ(stored.sequence.sample(i).time, samples[i].time);
      ASSERT_TRUE(same_value(stored.sequence.sample(i), samples[i]));
    }
  }
}

// Values on disk and in hash indexes depend on these.
TEST(SequenceFormat, VersionOneIsAsDocumented) {
  Stored stored(Samples{{1, 2.0}, {4, kNoData}, {9, -2.0}});
  std::string hex;
  for (const Byte byte : stored.bytes) hex += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
  EXPECT_EQ(hex,
            "0100000003000000"
            "0100000000000000090000000000000000000000000000c000000000000000400000000001010000"
            "03000000000000000000000000000040000000000000f87f00000000000000c00002");
  EXPECT_EQ(hash(stored.sequence, 0), 0x18acadfe79a2f183U);
}

TEST(SequenceFormat, TextAndBinaryLoseNoBit) {
  Random random(2);
  Stored stored(extreme_samples(random, 5000));
  EXPECT_TRUE(parse(text_of(stored.sequence)) == stored.bytes);

  Bytes binary(binary_bytes(stored.sequence.size()));
  write_binary(stored.sequence, binary.data());
  Writer writer;
  read_binary(binary, writer);
  EXPECT_TRUE(bytes_of(writer) == stored.bytes);
}

// Runs every kind of reader over the whole sequence.
void read_everything(Sequence& sequence) {
  text_of(sequence);
  for (const bool backward : {false, true}) {
    IntervalSearch intervals(sequence, Condition::of(Comparison::kGreater, 0.5), {}, {Period::all(), backward});
    while (const auto period = intervals.next()) ASSERT_TRUE(kAllTime.contains(*period));
  }
  StampSearch stamps(sequence, Comparison::kEqual, 0.5, {}, {});
  while (const auto time = stamps.next()) ASSERT_TRUE(kAllTime.contains(*time));
  value_at(sequence, 100, {});
  time_weighted_average(sequence, {}, {0, 500});
  Stored later(Samples{{kAllTime.last, 1}});
  Writer writer;
  concatenate(sequence, later.sequence, writer);
  bytes_of(writer);
}

TEST(SequenceFormat, DamagedBytesAreRefusedOrReadSafely) {
  Random random(3);
  int refused = 0;
  for (int round = 0; round < 2000; ++round) {
    Bytes bytes = encode(random.walk(round % 200 == 0 ? 8300 : random.below(300), 300));
    const auto size = std::ssize(bytes);
    bytes[random.below(random.one_in(2) ? size : std::min<Position>(size, 130))] ^= 1 << random.below(8);
    if (random.one_in(10)) bytes.resize(random.below(size));
    try {
      Stored damaged(bytes);
      read_everything(damaged.sequence);
    } catch (const Error& error) {
      ASSERT_EQ(error.fault(), Fault::kCorruptData) << error.what();
      ++refused;
    }
  }
  EXPECT_GT(refused, 1000);
}

TEST(SequenceFormat, DamagedTextIsRefusedOrReadSafely) {
  Random random(4);
  const std::string alphabet = "0123456789{}@,:-+. eTZBC\xff";
  int refused = 0;
  for (int round = 0; round < 3000; ++round) {
    Stored original(extreme_samples(random, 3));
    std::string text = text_of(original.sequence);
    text.replace(random.below(std::ssize(text)), random.below(2), 1, alphabet[random.below(std::ssize(alphabet))]);
    try {
      Stored stored(parse(text));
      ASSERT_TRUE(parse(text_of(stored.sequence)) == stored.bytes);
    } catch (const Error&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 1000);
}

TEST(SequenceBuilding, SlicesConcatenateToTheSameBytes) {
  Random random(5);
  for (int round = 0; round < 200; ++round) {
    const Samples samples = random.walk(round < 4 ? 8400 : 1 + random.below(600), 300);
    const Position near_block = random.below(66) * kBlockStride + random.below(3);
    const Tick cut = samples[near_block % std::ssize(samples)].time - random.below(2);
    Stored whole(samples);
    Writer left;
    Writer right;
    slice(whole.sequence, {kFirstTick, cut}, left);
    slice(whole.sequence, {cut + 1, kLastTick}, right);
    Stored earlier(bytes_of(left));
    Stored later(bytes_of(right));
    Writer joined;
    concatenate(earlier.sequence, later.sequence, joined);
    ASSERT_TRUE(bytes_of(joined) == whole.bytes);
  }
}

TEST(SequenceBuilding, AppendingDoesNotDecodeTheBlocksThatItKeeps) {
  Bytes bytes = encode(Random(6).walk(1000, 1));
  const std::size_t first_block = Layout(1000).blocks_offset;
  bytes[first_block] = 0xab;
  Stored earlier(bytes);
  Stored later(Samples{{5000, 1}});
  Writer writer;
  concatenate(earlier.sequence, later.sequence, writer);
  EXPECT_EQ(bytes_of(writer)[first_block], 0xab);
}

struct MemoryWorkspace final : Workspace {
  using Workspace::Workspace;

  Position spill(std::span<const Sample> samples) override {
    file.insert(file.end(), samples.begin(), samples.end());
    return std::ssize(file) - std::ssize(samples);
  }
  void read(Position position, std::span<Sample> samples) override {
    std::copy_n(file.begin() + position, samples.size(), samples.begin());
  }

  Samples file;
};

TEST(SequenceBuilding, GroupsThatSpillKeepTheOrderOfArrival) {
  Random random(7);
  for (const std::size_t budget : {0, 100'000, 10'000'000}) {
    MemoryWorkspace workspace(budget);
    Collector first(workspace, OnDuplicate::kKeepFirst);
    Collector last(workspace, OnDuplicate::kKeepLast);
    std::map<Tick, std::pair<double, double>> model;
    for (int i = 0; i < 12'000; ++i) {
      const Sample sample{random.below(4000), static_cast<double>(i)};
      first.add(sample);
      last.add(sample);
      model.try_emplace(sample.time, sample.value, 0).first->second.second = sample.value;
      if (i % 5000 != 1999) continue;

      Samples firsts;
      Samples lasts;
      for (const auto& [time, values] : model) {
        firsts.push_back({time, values.first});
        lasts.push_back({time, values.second});
      }
      for (const auto& [collector, expected] : {std::pair(&first, &firsts), std::pair(&last, &lasts)}) {
        Writer writer;
        collector->write(writer);
        ASSERT_TRUE(bytes_of(writer) == encode(*expected));
      }
    }
    EXPECT_EQ(workspace.file.empty(), budget == 10'000'000);
  }
}

TEST(SequenceBuilding, SortingCanBeInterrupted) {
  MemoryWorkspace workspace(10'000'000);
  Collector collector(workspace, OnDuplicate::kRefuse);
  // With two times only, nothing but the sort checks more than a few times.
  for (int i = 0; i < 10'000; ++i) collector.add({i % 2, 0});
  Writer writer;
  bitemporal::test::interrupt_after(20);
  EXPECT_THROW(collector.write(writer), bitemporal::test::Interrupted);
  bitemporal::test::interrupt_after(0);
}

}  // namespace
}  // namespace bitemporal::sequence::test
