// BiSW's variants beside the baselines, without a server: bisw VERSIONS [Google Benchmark's options]
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <memory>
#include <random>
#include <string>

#include "core/window/live_index.hpp"
#include "timeline_index.hpp"

namespace bench {
namespace {

using namespace bitemporal;

constexpr Tick kDay = 86'400'000'000;
constexpr Tick kDays = 3000;
constexpr Tick kFirstDay = kDays - 100;  // of the windows
constexpr int kSlides = 90;
constexpr std::size_t kBatch = 1000;

// As in data/versions.sql: five changes a key, each of which closes a version and writes two.
struct Data {
  std::vector<Version> versions;  // by start
  std::vector<Event> events;

  explicit Data(long count) {
    std::mt19937_64 random(1);
    const auto below = [&](Tick limit) { return static_cast<Tick>(random() % limit); };
    for (long key = 0; key < count / 9; ++key) {
      for (Tick change = 0; change < 5; ++change) {
        const Tick known = change * 600 * kDay + below(590 * kDay);
        const Tick valid = (known - below(5 * kDay)) / kDay * kDay;
        if (change > 0) {
          versions.back().sys.last = known - 1;
          const Version replaced = versions.back();
          versions.push_back({{known, kLastTick}, {replaced.app.first, valid - 1}, replaced.value});
        }
        versions.push_back({{known, kLastTick}, {valid, kLastTick}, below(100000)});
      }
    }
    std::sort(versions.begin(), versions.end(),
              [](const Version& a, const Version& b) { return a.sys.first < b.sys.first; });
    for (std::uint32_t id = 0; id < versions.size(); ++id) {
      events.push_back({versions[id].sys.first, id, true});
      if (versions[id].sys.has_end()) events.push_back({versions[id].sys.end(), id, false});
    }
    std::stable_sort(events.begin(), events.end());
  }
};

template <bool kRetroactive, std::size_t kCheckpointEvery>
class Live final : LiveIndex::Listener, TempFile {
 public:
  virtual ~Live() = default;

  void take_in(std::span<const Event> events, const std::vector<Version>& source) {
    const Tick now = events.back().at;
    if (!kRetroactive) index_.forget_before(std::min(now, kFirstDay * kDay));
    EndPointSorter sorter(shape_, 1 << 30, *this, EndPointSorter::Orders::kStartsOnly);
    for (const Event& event : events) {
      const Version& version = source[event.id];
      if (!event.starts && version.sys.first >= events.front().at) continue;
      Word row[kHeaderWords + 3] = {};
      set_period(row, {version.sys.first, version.sys.last < now ? version.sys.last : kLastTick});
      set_period(row + app_word_, version.app);
      row[value_word_] = version.value;
      sorter.add(row);
    }
    sorter.finish();
    index_.take_in(sorter.starts(), now, nullptr);
  }

  std::int64_t first(Tick sys, Tick app) {
    index_.set_window({});
    sum_ = 0;
    return move(sys, app);
  }

  std::int64_t move(Tick sys, Tick app) {
    index_.report_move({{sys, sys}, {app, app}});
    index_.set_window({{sys, sys}, {app, app}});
    return sum_;
  }

 private:
  void changed(const Word* row, VersionId /*id*/, int sign) override {
    sum_ += sign * static_cast<std::int64_t>(row[value_word_]);
  }
  void check_memory() override {}
  void renumbered() override {}
  void write(std::uint64_t /*offset*/, std::span<const Word> /*words*/) override { std::abort(); }
  void read(std::uint64_t /*offset*/, std::span<Word> /*words*/) override { std::abort(); }

  RowShape shape_;
  std::uint32_t value_word_ = shape_.add_word();
  std::uint32_t app_word_ = shape_.add_word();
  [[maybe_unused]] std::uint32_t app_last_word_ = shape_.add_word();
  LiveIndex index_{{&shape_, app_word_, true, kCheckpointEvery}, *this};
  std::int64_t sum_ = 0;
};

double allocated_bytes() {
  const struct mallinfo2 usage = mallinfo2();
  return static_cast<double>(usage.uordblks + usage.hblkhd);
}

// Events arrive in batches, none of which splits an instant.
template <typename Index>
std::unique_ptr<Index> build(const Data& data) {
  auto index = std::make_unique<Index>();
  for (std::size_t start = 0, end = 0; start < data.events.size(); start = end) {
    end = std::min(start + kBatch, data.events.size());
    while (end < data.events.size() && data.events[end].at == data.events[end - 1].at) ++end;
    index->take_in(std::span(data.events).subspan(start, end - start), data.versions);
  }
  return index;
}

template <typename Index>
void add_benchmarks(const std::string& name, const Data& data, const Scan& scan) {
  const auto add = [&](const std::string& what, auto body) {
    return benchmark::RegisterBenchmark((what + "/" + name).c_str(), body)->Unit(benchmark::kMicrosecond);
  };
  auto shared = std::make_shared<std::unique_ptr<Index>>();
  const auto index = [shared, &data]() -> Index& { return *(*shared ? *shared : *shared = build<Index>(data)); };

  add("maintenance", [shared, &data](benchmark::State& state) {
    const double before = allocated_bytes();
    for ([[maybe_unused]] auto round : state) *shared = build<Index>(data);
    state.counters["bytes/version"] = (allocated_bytes() - before) / static_cast<double>(data.versions.size());
    state.counters["s/event"] = {static_cast<double>(data.events.size()),
                                 benchmark::Counter::kIsRate | benchmark::Counter::kInvert};
  })->Iterations(1);
  add("first window", [index](benchmark::State& state) {
    for ([[maybe_unused]] auto round : state)
      benchmark::DoNotOptimize(index().first(kFirstDay * kDay, kDays / 2 * kDay));
  })->Iterations(5);

  const auto slide = [&](const std::string& what, Tick sys_step, Tick app_step) {
    add(what, [=, &scan](benchmark::State& state) {
      Tick sys = kFirstDay * kDay;
      Tick app = (kDays - 500) * kDay;
      std::int64_t sum = index().first(sys, app);
      for ([[maybe_unused]] auto round : state) sum = index().move(sys += sys_step, app += app_step);
      if (sum != scan.first(sys, app)) state.SkipWithError("the sum differs from a scan's");
    })->Iterations(kSlides);
  };
  slide("slide system time", kDay, 0);
  slide("slide valid time", 0, kDay);
  slide("slide both", kDay, kDay);
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  using namespace bench;
  benchmark::Initialize(&argc, argv);
  const Data data(std::max(argc > 1 ? std::strtol(argv[1], nullptr, 10) : 1'800'000, 9L));
  const std::unique_ptr<Scan> scan = build<Scan>(data);
  add_benchmarks<Scan>("scan", data, *scan);
  add_benchmarks<TimelineIndex>("timeline index", data, *scan);
  add_benchmarks<Live<true, 0>>("BiSW", data, *scan);
  add_benchmarks<Live<true, 128>>("BiSW with checkpoints", data, *scan);
  add_benchmarks<Live<false, 0>>("non-retroactive BiSW", data, *scan);
  benchmark::RunSpecifiedBenchmarks();
}
