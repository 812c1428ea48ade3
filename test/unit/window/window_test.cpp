// Paths and the live index against a scan of all rows.
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <map>
#include <random>

#include "core/window/live_index.hpp"
#include "core/window/path.hpp"
#include "test_host.hpp"

namespace bitemporal {
namespace {

bool is_in(Period period, Position position, Match match) {
  const auto in_window = [&](Tick tick) { return position.from <= tick && tick < position.to; };
  switch (match) {
    case Match::kVisible:
      return period.contains(position.to);
    case Match::kStarted:
      return period.has_start() && in_window(period.first);
    case Match::kEnded:
      return period.has_end() && in_window(period.end());
    case Match::kOverlaps:
      return in_window(std::max(period.first, position.from)) && period.last >= position.from;
  }
  return false;
}

RC_GTEST_PROP(Path, GivesTheStepsAtWhichARowIsIn, ()) {
  std::mt19937_64 random(*rc::gen::arbitrary<std::uint64_t>());
  const Match match = *rc::gen::element(Match::kVisible, Match::kStarted, Match::kEnded, Match::kOverlaps);
  const Tick direction = *rc::gen::element(-1, 0, 1);
  const Tick range = *rc::gen::inRange(0, 9);
  std::vector<Position> positions(1 + random() % 60);
  Path path(match);
  Tick from = 0;
  for (Position& position : positions) {
    position = {from, from + range};
    RC_ASSERT(path.add(position));
    from += direction * static_cast<Tick>(random() % 10 == 0 ? 40 : random() % 2);
  }
  path.finish();

  for (int row = 0; row < 50; ++row) {
    const Tick first = direction * static_cast<Tick>(random() % 150) - 5;
    const Period period{row % 7 == 0 ? kFirstTick : first,
                        row % 5 == 0 ? kLastTick : first + static_cast<Tick>(random() % 30)};
    const Period steps = path.steps_of(period);
    for (Tick step = 0; step < std::ssize(positions); ++step)
      RC_ASSERT(steps.contains(step) == is_in(period, positions[step], match));
    RC_ASSERT(steps.empty() || period.overlaps(path.reach()));
  }
}

TEST(Path, RefusesToTurnRound) {
  Path path(Match::kVisible);
  EXPECT_TRUE(path.add({0, 5}) && path.add({1, 5}));
  EXPECT_FALSE(path.add({2, 4}));
}

TEST(VersionStore, GivesBackAnyWords) {
  std::mt19937_64 random(1);
  constexpr std::size_t kWidth = 67;
  VersionStore store(kWidth, false);
  std::vector<std::vector<Word>> rows(2500, std::vector<Word>(kWidth));
  for (std::vector<Word>& row : rows) {
    for (std::size_t word = 0; word < 64; ++word)
      row[word] = random() % 9 == 0 ? kLastTick : (random() >> word) * (word % 3 + 1) - 7;
    row[64] = random() % 256;
    row[65] = random() % 2 == 0 ? kFirstTick : kLastTick - 1;
    store.reserve();
    store.append(row.data());
  }
  std::vector<Word> row(kWidth);
  for (; !rows.empty(); rows.pop_back(), store.remove_last()) {
    store.read(store.size() - 1, row.data());
    ASSERT_EQ(row, rows.back());
  }
}

struct Version {
  Period sys;
  Period app;
  Word value;
};

// A source, an index that follows it, and the multiset of values that the index has reported.
class Follower final : LiveIndex::Listener, TempFile {
 public:
  explicit Follower(std::size_t checkpoint_every) : index({&shape_, app_word_, true, checkpoint_every}, *this) {}

  void take_in(const std::vector<Version>& versions, Tick settled) {
    EndPointSorter sorter(shape_, 1 << 24, *this, EndPointSorter::Orders::kStartsOnly);
    for (const auto& [sys, app, value] : versions) {
      const Tick since = index.settled().value_or(kFirstTick);
      if (sys.first < since && (!sys.has_end() || sys.last < since)) continue;
      Word row[kHeaderWords + 3] = {};
      set_period(row, sys);
      set_period(row + app_word_, app);
      row[value_word_] = value;
      sorter.add(row);
    }
    sorter.finish();
    index.take_in(sorter.starts(), settled, test::leaky_arena());
  }

 private:
  void changed(const Word* row, VersionId /*id*/, int sign) override {
    if ((reported[row[value_word_]] += sign) == 0) reported.erase(row[value_word_]);
  }
  void check_memory() override { host::check_interrupts(); }
  void renumbered() override {}
  void write(std::uint64_t /*offset*/, std::span<const Word> /*words*/) override { FAIL(); }
  void read(std::uint64_t /*offset*/, std::span<Word> /*words*/) override { FAIL(); }

  RowShape shape_;
  std::uint32_t value_word_ = shape_.add_word();
  std::uint32_t app_word_ = shape_.add_word();
  [[maybe_unused]] std::uint32_t app_last_word_ = shape_.add_word();

 public:
  LiveIndex index;
  std::map<Word, int> reported;
};

// Many versions are alike. Some changes are rolled back before they settle, and some intakes are interrupted.
void follow(std::uint64_t seed, std::size_t checkpoint_every, bool retroactive) {
  std::mt19937_64 random(seed);
  const auto below = [&](Tick limit) { return static_cast<Tick>(random() % limit); };
  const Tick app_ticks = seed % 2 == 0 ? 4 : 500;
  Follower follower(checkpoint_every);
  std::vector<Version> committed;
  Tick earliest = 0;
  for (Tick now = 1; now <= 40; ++now) {
    std::vector<Version> versions = committed;
    for (Version& version : versions) {
      if (!version.sys.has_end() && below(5) == 0) version.sys.last = now - 1;
    }
    for (int i = 0; i < 120; ++i) {
      const Tick start = below(app_ticks);
      versions.push_back({{now, kLastTick},
                          {i % 11 == 0 ? kFirstTick : start, i % 3 == 0 ? kLastTick : start + below(app_ticks)},
                          random() % 5});
    }
    if (below(4) == 0) {
      test::interrupt_after(1 + below(300));
      try {
        follower.take_in(versions, now - 1);
      } catch (const test::Interrupted&) {
      }
      test::interrupt_after(0);
    }
    follower.take_in(versions, now - 1);

    const Tick sys = retroactive ? below(now + 2) : earliest = std::max(earliest, now - below(4));
    const Tick app = below(app_ticks);
    const Probes window{{sys, sys + below(3)}, {app, app + below(app_ticks) / 2}};
    follower.index.report_move(window);
    follower.index.set_window(window);
    if (!retroactive) follower.index.forget_before(sys);

    std::map<Word, int> expected;
    for (const Version& version : versions) {
      if (version.sys.overlaps(window.sys) && version.app.overlaps(window.app)) ++expected[version.value];
    }
    ASSERT_EQ(follower.reported, expected) << "seed " << seed << " at " << now;
    if (below(4) != 0) committed = versions;
  }
  if (!retroactive) {
    EXPECT_LT(follower.index.versions(), committed.size() * 2 / 3);
  }
}

TEST(LiveIndex, FollowsItsSource) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) follow(seed, seed % 3 * 20, seed < 8);
}

}  // namespace
}  // namespace bitemporal
