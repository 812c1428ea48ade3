// Each method and each kind of sweep against the linked list of Kline and Snodgrass, section 4.2.
#include "core/aggregate/sweep.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <list>
#include <map>
#include <numeric>
#include <random>

#include "core/aggregate/aggregation_tree.hpp"
#include "core/aggregate/extremum.hpp"
#include "core/aggregate/live_rows.hpp"
#include "core/aggregate/ordered_sweep.hpp"
#include "core/aggregate/row_tree.hpp"
#include "test_host.hpp"

namespace bitemporal {
namespace {

struct Tuple {
  GroupId group;
  Period period;
  Word value;
};

// A constant interval's group, ticks and answers: the sum by inverse, by both trees and recomputed, then the minimum.
using Interval = std::tuple<GroupId, Tick, Tick, std::vector<Word>>;

std::vector<Interval> linked_list(const std::vector<Tuple>& tuples) {
  struct Element {
    Period period;
    std::vector<Word> values;
  };
  std::map<GroupId, std::list<Element>> lists;
  for (const Tuple& tuple : tuples) {
    std::list<Element>& list = lists.try_emplace(tuple.group, 1, Element{Period::all(), {}}).first->second;
    for (auto element = list.begin(); element != list.end(); ++element) {
      if (!element->period.overlaps(tuple.period)) continue;
      const Split pieces = split(element->period, tuple.period);
      if (!pieces.before.empty()) list.insert(element, {pieces.before, element->values});
      if (!pieces.after.empty()) list.insert(std::next(element), {pieces.after, element->values});
      element->period = pieces.inside;
      element->values.push_back(tuple.value);
    }
  }
  std::vector<Interval> intervals;
  for (const auto& [group, list] : lists) {
    for (const auto& [period, values] : list) {
      if (values.empty()) continue;
      const Word sum = std::accumulate(values.begin(), values.end(), Word{0});
      const Word least = *std::min_element(values.begin(), values.end());
      intervals.emplace_back(group, period.first, period.last, std::vector{sum, sum, sum, sum, least});
    }
  }
  return intervals;
}

// The value is in a blob whose size varies with it, so that blobs go through every copy and file.
struct Layout {
  RowShape shape;
  std::uint32_t id = shape.add_word();
  Field blob = shape.add_blob();

  Word value(const Word* row) const { return *reinterpret_cast<const Word*>(blob.value(row)); }

  template <typename Add>
  void feed(const std::vector<Tuple>& tuples, Add add) const {
    std::vector<Word> row(shape.width());
    for (const Tuple& tuple : tuples) {
      const std::vector<Word> bytes(tuple.value % 97 == 0 ? 700 : 1 + tuple.value % 3, tuple.value);
      std::vector<Word> storage(1 + bytes.size());
      set_period(row.data(), tuple.period);
      row[kGroupWord] = tuple.group;
      ++row[id];
      row[blob.word] = write_blob(storage.data(), bytes.data(), bytes.size() * sizeof(Word));
      add(row.data());
    }
  }
};

// States and kept values are on the heap, so that the sanitizer sees one that is leaked or used after its end.
struct HeapSum {
  using State = Word*;
  const Layout& layout;

  static State start() { return new Word(0); }
  void advance(State state, const Word* row) const { *state += layout.value(row); }
  static void combine(State into, const Word* other) { *into += *other; }
  static void discard(const Word* state) { delete state; }
  static Word take(State state) { return *std::unique_ptr<Word>(state); }
};

struct HeapLess {
  static Word read(Word value) { return *reinterpret_cast<const Word*>(value); }
  static bool better(Word a, Word b) { return read(a) < read(b); }
  static Word keep(Word value) { return reinterpret_cast<Word>(new Word(read(value))); }
  static void drop(Word value) { delete reinterpret_cast<Word*>(value); }
};

class AllMethods final : public Accumulator, public Group {
 public:
  explicit AllMethods(const Layout& layout)
      : layout_(layout),
        partials_{layout},
        over_time_(partials_),
        over_rows_(partials_, layout.id),
        rows_(layout.shape, layout.id, ByValue{layout}),
        least_({}) {
    accumulators.push_back(this);
  }
  ~AllMethods() { clear(); }

  void add(const Word* row) override {
    sum_ += layout_.value(row);
    over_time_.add(row);
    over_rows_.add(row);
    rows_.add(row);
    least_.add(layout_.blob.value(row), last_of(row));
  }

  void remove(const Word* row) override {
    sum_ -= layout_.value(row);
    over_rows_.remove(row);
    rows_.remove(row);
  }

  Value value(Tick /*now*/) override { return Value::of(sum_); }

  void clear() override {
    sum_ = 0;
    over_time_.clear();
    over_rows_.clear();
    rows_.clear();
    least_.clear();
  }

  std::vector<Word> answers(Tick now) {
    const std::span<Word* const> rows = rows_.in_order();
    EXPECT_TRUE(std::is_sorted(rows.begin(), rows.end(), [&](const Word* a, const Word* b) {
      return std::pair(layout_.value(a), a[layout_.id]) < std::pair(layout_.value(b), b[layout_.id]);
    }));
    Word recomputed = 0;
    for (const Word* row : rows) recomputed += layout_.value(row);
    return {sum_, HeapSum::take(over_time_.total(now)), HeapSum::take(over_rows_.total()), recomputed,
            HeapLess::read(*least_.best(now))};
  }

  GroupId id = 0;

 private:
  struct ByValue {
    const Layout& layout;
    int operator()(const Word* a, const Word* b) const { return static_cast<int>(layout.value(a) - layout.value(b)); }
  };

  const Layout& layout_;
  HeapSum partials_;
  Word sum_ = 0;
  AggregationTree<HeapSum> over_time_;
  RowTree<HeapSum> over_rows_;
  LiveRows<ByValue> rows_;
  Extremum<HeapLess> least_;
};

struct Recorder {
  const Layout& layout;
  std::map<GroupId, AllMethods> groups = {};
  std::vector<Interval> intervals = {};

  Group& open(GroupId id) {
    AllMethods& group = groups.try_emplace(id, layout).first->second;
    group.id = id;
    group.begin();
    return group;
  }
  void emit(Group& group, Period period) {
    auto& methods = static_cast<AllMethods&>(group);
    intervals.emplace_back(methods.id, period.first, period.last, methods.answers(period.first));
  }
  static void close(Group& /*group*/) {}
  void release(GroupId id) { groups.erase(id); }
};

struct MemoryFile final : TempFile {
  std::vector<Word> words;

  void write(std::uint64_t offset, std::span<const Word> part) override {
    words.resize(std::max(words.size(), offset + part.size()));
    std::copy(part.begin(), part.end(), words.begin() + static_cast<std::ptrdiff_t>(offset));
  }
  void read(std::uint64_t offset, std::span<Word> part) override {
    std::copy_n(words.begin() + static_cast<std::ptrdiff_t>(offset), part.size(), part.begin());
  }
};

// Ticks that are dense, far apart or at the ends of time; values that are random or grow with the end.
std::vector<Tuple> any_tuples() {
  std::mt19937_64 random(*rc::gen::arbitrary<std::uint64_t>());
  const int spread = *rc::gen::element(0, 20, 50);
  const GroupId groups = *rc::gen::element(1, 3, 50);
  const bool correlated = *rc::gen::arbitrary<bool>();
  const auto tick = [&]() -> Tick {
    if (random() % 30 == 0) return random() % 2 == 0 ? kFirstTick + random() % 2 : kLastTick - random() % 2;
    return (static_cast<Tick>(random() % 100) - 50) * (Tick{1} << spread) + static_cast<Tick>(random() % 3);
  };
  std::vector<Tuple> tuples(*rc::gen::inRange(0, 400));
  for (Tuple& tuple : tuples) {
    const auto [first, last] = std::minmax({tick(), tick()});
    tuple = {static_cast<GroupId>(random() % groups),
             {first, last},
             correlated ? (static_cast<Word>(last >> spread) + 50) & 255 : random() % 200};
  }
  return tuples;
}

RC_GTEST_PROP(Sweep, SortedAgreesWithTheLinkedListAtAnyBudget, ()) {
  const std::vector<Tuple> tuples = any_tuples();
  const Layout layout;
  MemoryFile file;
  EndPointSorter sorter(layout.shape, *rc::gen::element(1, 8000, 1 << 20), file);
  layout.feed(tuples, [&](const Word* row) { sorter.add(row); });
  sorter.finish();
  Recorder recorder{layout};
  for (SortedSweep sweep(sorter); sweep.step(recorder);) continue;
  RC_ASSERT(recorder.intervals == linked_list(tuples));
}

RC_GTEST_PROP(Sweep, OrderedAgreesWithTheLinkedList, ()) {
  std::vector<Tuple> tuples = any_tuples();
  std::sort(tuples.begin(), tuples.end(),
            [](const Tuple& a, const Tuple& b) { return a.period.first < b.period.first; });
  const std::size_t k = *rc::gen::inRange(0, 8);
  for (std::size_t i = 0; i + k < tuples.size(); i += k + 1) std::swap(tuples[i], tuples[i + k]);

  const Layout layout;
  Recorder recorder{layout};
  OrderedSweep<Recorder> sweep(layout.shape, k, Period::all(), false, recorder);
  layout.feed(tuples, [&](const Word* row) { sweep.add(row); });
  sweep.finish();
  std::sort(recorder.intervals.begin(), recorder.intervals.end());
  RC_ASSERT(recorder.intervals == linked_list(tuples));
}

TEST(Sweep, OrderedReleasesIntervalsAndGroupsAsRowsArrive) {
  std::vector<Tuple> tuples;
  for (GroupId i = 0; i < 100; ++i) tuples.push_back({i, {2 * Tick{i}, 2 * Tick{i}}, 1});
  const Layout layout;
  Recorder recorder{layout};
  OrderedSweep<Recorder> sweep(layout.shape, 2, Period::all(), false, recorder);
  layout.feed(tuples, [&](const Word* row) { sweep.add(row); });
  EXPECT_EQ(recorder.intervals.size(), 97U);
  EXPECT_EQ(recorder.groups.size(), 1U);
  sweep.finish();
}

RC_GTEST_PROP(IndexSort, IsAStableSort, ()) {
  std::mt19937_64 random(*rc::gen::arbitrary<std::uint64_t>());
  const int high_bits = *rc::gen::inRange(0, 12);
  const int low_bits = *rc::gen::inRange(0, 50);
  std::vector<Tick> keys(*rc::gen::element(0, 1, 100, 3000));
  for (Tick& key : keys)
    key = static_cast<Tick>((random() % (1 << high_bits)) << 53 | random() % (Word{1} << low_bits));

  std::vector<SortEntry> entries(keys.size());
  std::iota(entries.begin(), entries.end(), 0);
  std::vector<SortEntry> expected = entries;
  std::vector<SortEntry> scratch = entries;
  std::stable_sort(expected.begin(), expected.end(), [&](SortEntry a, SortEntry b) { return keys[a] < keys[b]; });
  sort_by_key(entries, scratch.data(), [&](std::size_t number) { return keys[number]; });
  for (SortEntry& entry : entries) entry = row_number(entry);
  RC_ASSERT(entries == expected);
}

TEST(IndexSort, CanBeInterrupted) {
  std::vector<SortEntry> entries(200000);
  std::iota(entries.begin(), entries.end(), 0);
  std::vector<SortEntry> scratch = entries;
  test::interrupt_after(14);
  EXPECT_THROW(sort_by_key(entries, scratch.data(), [](std::size_t number) { return -static_cast<Tick>(number); }),
               test::Interrupted);
}

}  // namespace
}  // namespace bitemporal
