#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <random>
#include <set>

#include "core/table/ledger.hpp"
#include "core/table/overlap_finder.hpp"
#include "core/table/timeline.hpp"

namespace bitemporal::table {
namespace {

constexpr Tick kInstants = 12;

Period any_period() {
  const Tick first = *rc::gen::inRange<Tick>(0, kInstants);
  const Tick last = *rc::gen::inRange<Tick>(first, kInstants);
  return {first == 0 ? kFirstTick : first, last == kInstants - 1 ? kLastTick : last};
}

// A change's number is its value.
struct Rows {
  static bool agrees(const Piece& piece, Number values) { return piece.values == values; }
  Number fresh_row() { return count++; }
  void close(const Piece& /*piece*/, Tick /*until*/) { ++closed; }

  Number count = 0;
  std::size_t closed = 0;
};

RC_GTEST_PROP(Timeline, ChangesExactlyTheInstantsThatDiffer, ()) {
  Timeline timeline;
  Rows rows;
  std::vector<Number> model(kInstants, kNone);
  for (Tick now = 0; now < 20; ++now) {
    const Change change{any_period(), now, *rc::gen::inRange<Number>(0, 3)};
    std::set<Tick> disturbed;
    bool is_news = false;
    for (Tick instant = 0; instant < kInstants; ++instant) {
      if (!change.period.contains(instant) || model[instant] == change.values) continue;
      is_news = true;
      if (model[instant] != kNone) disturbed.insert(std::prev(timeline.pieces().upper_bound(instant))->first);
      model[instant] = change.values;
    }
    rows.closed = 0;
    RC_ASSERT(timeline.apply(change, rows) == is_news);
    RC_ASSERT(rows.closed == disturbed.size());

    std::vector<Number> found(kInstants, kNone);
    for (const auto& [first, piece] : timeline.pieces()) {
      RC_ASSERT(first == piece.period.first);
      for (Tick instant = 0; instant < kInstants; ++instant) {
        if (!piece.period.contains(instant)) continue;
        RC_ASSERT(found[instant] == kNone);
        found[instant] = piece.values;
      }
    }
    RC_ASSERT(found == model);
  }
}

RC_GTEST_PROP(Arrange, FindsEveryContradictionAndKeepsEveryInstantOnce, ()) {
  std::vector<Change> changes(*rc::gen::inRange(0, 6));
  for (Change& change : changes)
    change = {any_period(), *rc::gen::inRange<Tick>(0, 2), *rc::gen::element<Number>(0, 0, 0, 1)};
  bool contradicts = false;
  for (const Change& a : changes) {
    for (const Change& b : changes)
      contradicts |= a.known_at == b.known_at && a.period.overlaps(b.period) && a.values != b.values;
  }
  std::vector<Change> arranged = changes;
  bool found = false;
  arrange(arranged, [&](const Change& a, const Change& b) { found |= a.values != b.values; });
  RC_ASSERT(found == contradicts);
  for (Tick known = 0; known < 2; ++known) {
    for (Tick instant = 0; instant < kInstants; ++instant) {
      const auto holds = [&](const Change& change) {
        return change.known_at == known && change.period.contains(instant);
      };
      RC_ASSERT(std::ranges::count_if(arranged, holds) == (std::ranges::any_of(changes, holds) ? 1 : 0));
    }
  }
}

RC_GTEST_PROP(OverlapFinder, AgreesWithComparingAllPairs, ()) {
  OverlapFinder finder;
  std::vector<std::pair<Period, Period>> versions;
  for (Tick start = 0; start < 40; start += *rc::gen::inRange<Tick>(0, 5)) {
    const Period valid = any_period();
    const Period system{start, start + *rc::gen::element<Tick>(0, 0, 0, 1, 9)};
    const bool is_apart = std::ranges::none_of(
        versions, [&](const auto& other) { return other.first.overlaps(valid) && other.second.overlaps(system); });
    RC_ASSERT(finder.add(valid, system) == is_apart);
    if (!is_apart) return;
    versions.emplace_back(valid, system);
  }
}

// Transactions that take numbers, take stamps and end at random, under a clock that sometimes steps back.
class Server {
 public:
  static constexpr std::size_t kMaxOpen = 3;

  struct Snapshot {
    Xid horizon;
    std::set<Xid> open;

    bool misses(Xid xid) const { return xid >= horizon || open.contains(xid); }
  };

  Server() : memory_(Ledger::bytes(kMaxOpen) / sizeof(Xid) + 1), ledger_(*new (memory_.data()) Ledger(kMaxOpen)) {}

  void step() {
    clock_ += static_cast<Tick>(random_() % 8) - 2;
    if (open_.size() < kMaxOpen && random_() % 2 == 0) open_.insert(next_++);
    if (open_.empty()) return;
    const Xid xid = *std::next(open_.begin(), static_cast<long>(random_() % open_.size()));
    if (random_() % 2 == 0) {
      if (!stamps_.contains(xid)) issue(xid);
    } else if (xid % 500 != 0 || random_() % 1000 == 0) {
      open_.erase(xid);
      horizon_ = std::max(horizon_, xid + 1);
    }
  }

  Snapshot snapshot() const { return {horizon_, open_}; }

  Tick settled(const Snapshot& snapshot) {
    const Tick instant = ledger_.settled(1, clock_, snapshot.horizon, [&](Xid xid) { return snapshot.misses(xid); });
    floor_ = std::max(floor_, instant);
    return instant;
  }

  Tick first_missed_stamp(const Snapshot& snapshot) const {
    Tick first = kLastTick;
    const Xid oldest = snapshot.open.empty() ? snapshot.horizon : std::min(*snapshot.open.begin(), snapshot.horizon);
    for (auto writer = stamps_.lower_bound(oldest); writer != stamps_.end(); ++writer) {
      if (snapshot.misses(writer->first)) first = std::min(first, writer->second);
    }
    return first;
  }

  Tick clock() const { return clock_; }

 private:
  void issue(Xid xid) {
    if (ledger_.wants_sweep()) ledger_.sweep([&](Xid other) { return !open_.contains(other); }, [&] { return next_; });
    stamps_[xid] = ledger_.issue(xid, 1, clock_);
    ASSERT_GT(stamps_[xid], floor_);
    floor_ = stamps_[xid];
  }

  std::vector<Xid> memory_;
  Ledger& ledger_;
  std::mt19937 random_{1};
  std::set<Xid> open_;
  std::map<Xid, Tick> stamps_;
  Xid next_ = 1;
  Xid horizon_ = 1;
  Tick clock_ = 0;
  Tick floor_ = kFirstTick;
};

TEST(Ledger, IsExactForFreshSnapshotsAndSafeForOldOnes) {
  Server server;
  std::vector<Server::Snapshot> old;
  for (int step = 0; step < 60'000; ++step) {
    server.step();
    const Server::Snapshot fresh = server.snapshot();
    const Tick missed = server.first_missed_stamp(fresh);
    const Tick instant = server.settled(fresh);
    ASSERT_LT(instant, missed);
    ASSERT_GE(instant, std::min(missed - 1, server.clock()));
    if (step % 2000 != 0) continue;
    old.push_back(fresh);
    for (const Server::Snapshot& snapshot : old)
      ASSERT_LT(server.settled(snapshot), server.first_missed_stamp(snapshot));
  }
}

}  // namespace
}  // namespace bitemporal::table
