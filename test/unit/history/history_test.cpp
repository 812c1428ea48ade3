// Histories against a naive model: a table of the value at every pair of times.
#include <gtest/gtest.h>

#include <array>
#include <random>

#include "core/history/changes.hpp"
#include "core/history/edit.hpp"
#include "core/history/overlap.hpp"
#include "core/history/packed_reader.hpp"
#include "core/history/packed_writer.hpp"
#include "test_host.hpp"

namespace bitemporal::history {
namespace {

using Answer = std::optional<Value>;

// Few instants, so that bounds often tie.
constexpr std::array<Tick, 10> kInstants{kFirstTick, -3, -2, -1, 0, 1, 2, 3, 4, kLastTick};

class Dice {
 public:
  explicit Dice(int seed) : engine_(seed), has_bytes_(seed % 2 == 0) {}

  std::size_t below(std::size_t limit) { return engine_() % limit; }
  Tick instant() { return kInstants[below(kInstants.size())]; }

  std::pair<Tick, Tick> bounds() {
    const Tick first = instant();
    const Tick second = instant();
    return {std::min(first, second), std::max(first, second)};
  }

  Period period() {
    const auto [lower, upper] = bounds();
    return between(lower, upper);
  }

  Value value() {
    static constexpr std::array<std::string_view, 3> kStrings{"", "a", "a longer one"};
    static constexpr std::array<std::uint64_t, 3> kWords{0, 5, std::uint64_t{1} << 63};
    if (below(6) == 0) return Value::null();
    return has_bytes_ ? Value::of_bytes(kStrings[below(3)]) : Value::of_word(kWords[below(3)]);
  }

  // Any atoms: empty and overlapping ones too.
  Atoms atoms(std::size_t count) {
    Atoms atoms(count);
    for (Atom& atom : atoms) {
      std::tie(atom.bounds.tt_lb, atom.bounds.tt_ub) = bounds();
      std::tie(atom.bounds.vt_lb, atom.bounds.vt_ub) = bounds();
      atom.value = value();
    }
    return atoms;
  }

  // Atoms that do not overlap, in no order.
  Atoms disjoint_atoms() {
    Atoms kept;
    for (const Atom& atom : atoms(below(60))) {
      const auto overlaps = [&](const Atom& other) { return other.bounds.box().overlaps(atom.bounds.box()); };
      if (!atom.bounds.empty() && std::ranges::none_of(kept, overlaps)) kept.push_back(atom);
    }
    return kept;
  }

  Atoms edited_atoms() {
    Atoms atoms;
    for (Tick stamp = -3; stamp <= 4; stamp += below(2)) {
      const Period valid = period();
      atoms = edit(atoms, valid, below(4) == 0 ? Answer() : value(), stamp);
    }
    return atoms;
  }

  Atoms any_history() { return below(3) == 0 ? atoms(below(8)) : below(2) == 0 ? disjoint_atoms() : edited_atoms(); }

 private:
  std::mt19937_64 engine_;
  bool has_bytes_;
};

Answer answer(AtomSpan atoms, Tick valid_at, Tick known_at) {
  const auto inside = [](Tick lower, Tick at, Tick upper) {
    return lower < upper && lower <= at && (at < upper || upper == kLastTick);
  };
  Answer found;
  for (const auto& [b, value] : atoms) {
    if (inside(b.vt_lb, valid_at, b.vt_ub) && inside(b.tt_lb, known_at, b.tt_ub)) found = value;
  }
  return found;
}

template <typename Check>
bool everywhere(Check check) {
  return std::ranges::all_of(kInstants, [&](Tick valid_at) {
    return std::ranges::all_of(kInstants, [&](Tick known_at) { return check(valid_at, known_at); });
  });
}

bool pairs_overlap(AtomSpan left, AtomSpan right) {
  for (const Atom& a : left) {
    for (const Atom& b : right) {
      if (&a != &b && a.bounds.box().overlaps(b.bounds.box())) return true;
    }
  }
  return false;
}

std::string_view view(const Vector<char>& bytes) { return {bytes.data(), bytes.size()}; }

TEST(History, EditsAgreeWithALogOfChanges) {
  for (int seed = 0; seed < 300; ++seed) {
    Dice dice(seed);
    Atoms atoms;
    std::vector<std::tuple<Tick, Period, Answer>> log;
    for (Tick stamp = -3; stamp <= 4; stamp += dice.below(2)) {
      const Period valid = dice.period();
      const Answer value = dice.below(4) == 0 ? Answer() : dice.value();
      log.emplace_back(stamp, valid, value);
      atoms = edit(atoms, valid, value, stamp);
      ASSERT_LE(latest_stamp(atoms), stamp);
      ASSERT_TRUE(edit(atoms, valid, value, stamp + 1) == atoms) << "saying it again changes it, seed " << seed;
    }
    ASSERT_TRUE(everywhere([&](Tick valid_at, Tick known_at) {
      Answer expected;
      for (const auto& [stamp, valid, value] : log) {
        if (stamp <= known_at && valid.contains(valid_at)) expected = value;
      }
      return answer(atoms, valid_at, known_at) == expected;
    })) << seed;
    ASSERT_FALSE(pairs_overlap(atoms, atoms)) << seed;
    ASSERT_TRUE(std::ranges::is_sorted(atoms, recorded_before)) << seed;
    ASSERT_TRUE(std::ranges::none_of(atoms, [](const Atom& atom) { return atom.bounds.empty(); })) << seed;
  }
}

TEST(History, ClippingKeepsWhatIsInTheBox) {
  for (int seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    const Atoms atoms = dice.any_history();
    const Period valid = dice.period();
    const Box box = Box::of(valid, dice.period());
    const Atoms clipped = clip(atoms, box);
    ASSERT_TRUE(everywhere([&](Tick valid_at, Tick known_at) {
      const bool inside = box.overlaps({instant(valid_at), instant(known_at)});
      return answer(clipped, valid_at, known_at) == (inside ? answer(atoms, valid_at, known_at) : Answer());
    })) << seed;
  }
}

TEST(History, ReplayingItsChangesGivesAnyDisjointHistoryBack) {
  for (int seed = 0; seed < 1000; ++seed) {
    Atoms atoms = seed % 3 == 0 ? Dice(seed).edited_atoms() : Dice(seed).disjoint_atoms();
    std::ranges::sort(atoms, recorded_before);
    ASSERT_TRUE(replay(changes_of(atoms)) == atoms) << seed;
  }
}

TEST(History, CoalescingKeepsEveryAnswerAndLeavesNothingToMerge) {
  for (int seed = 0; seed < 400; ++seed) {
    const Atoms atoms = seed % 3 == 0 ? Dice(seed).edited_atoms() : Dice(seed).disjoint_atoms();
    const Atoms merged = coalesce(atoms);
    ASSERT_TRUE(everywhere([&](Tick v, Tick k) { return answer(merged, v, k) == answer(atoms, v, k); })) << seed;
    ASSERT_FALSE(pairs_overlap(merged, merged)) << seed;
    ASSERT_LE(merged.size(), 3 * atoms.size()) << seed;
    for (const auto& [a, a_value] : merged) {
      for (const auto& [b, b_value] : merged) {
        if (a_value != b_value) continue;
        ASSERT_FALSE(a.valid().meets(b.valid()) && a.sys().overlaps(b.sys())) << seed;
        ASSERT_FALSE(a.sys().meets(b.sys()) && a.valid() == b.valid()) << seed;
      }
    }
  }
}

TEST(History, TheSweepFindsWhatComparingAllPairsFinds) {
  int overlapping = 0;
  for (int seed = 0; seed < 400; ++seed) {
    Dice dice(seed);
    // Empty atoms make the histories long enough for the sweep.
    Atoms left = dice.disjoint_atoms();
    Atoms right = dice.atoms(2);
    left.resize(left.size() + 40);
    right.resize(40);
    ASSERT_EQ(find_overlap(left), left.size()) << seed;
    ASSERT_EQ(overlap(left, right), pairs_overlap(left, right)) << seed;
    overlapping += overlap(left, right);
    left.push_back(right.front());
    const std::size_t found = find_overlap(left);
    ASSERT_EQ(found != left.size(), pairs_overlap(left, left)) << seed;
    ASSERT_TRUE(found == left.size() || pairs_overlap(AtomSpan(left).subspan(found, 1), left)) << seed;
  }
  EXPECT_GT(overlapping, 40);
  EXPECT_LT(overlapping, 390);
}

TEST(PackedHistory, HoldsAnyAtomsAndAnswersAsTheyDo) {
  for (int seed = 0; seed < 1000; ++seed) {
    Dice dice(seed);
    const Atoms atoms = dice.any_history();
    const Shape shape =
        seed % 5 != 0 || atoms.empty() ? Shape() : Shape{2, {1, static_cast<int>(atoms.size())}, {-7, 0}};
    const Vector<char> bytes = pack(atoms, shape);
    const PackedReader reader(view(bytes));
    ASSERT_TRUE(reader.atoms() == atoms) << seed;
    ASSERT_TRUE(reader.shape() == shape) << seed;
    ASSERT_TRUE(everywhere([&](Tick v, Tick k) { return reader.value_at(v, k) == answer(atoms, v, k); })) << seed;

    Box extent = Box::none();
    for (const Atom& atom : atoms) extent = extent.cover(atom.bounds.box());
    ASSERT_TRUE(reader.extent() == extent) << seed;
    for (const Atom& query : dice.atoms(20)) {
      ASSERT_EQ(reader.overlaps(query.bounds.box()), pairs_overlap(atoms, {&query, 1})) << seed;
    }
  }
}

TEST(PackedHistory, KeepsEveryUnitOfTimeAndTheEndsOfTime) {
  for (const Tick unit : packed::kUnits) {
    Atoms atoms;
    for (const Tick stamp : {-2 * unit, 3 * unit, 7 * unit}) {
      atoms = edit(atoms, between(stamp - unit, 40 * unit), Value::of_word(-stamp), stamp);
    }
    EXPECT_TRUE(PackedReader(view(pack(atoms))).atoms() == atoms) << unit;
    atoms.push_back({{kFiniteTime.first, kFiniteTime.last, kFiniteTime.last, kLastTick}, Value::of_word(~0ULL >> 1)});
    EXPECT_TRUE(PackedReader(view(pack(atoms))).atoms() == atoms) << unit;
  }
}

TEST(PackedHistory, AListHasOneFormHoweverItsShapeIsSpelled) {
  const Atoms atoms = Dice(1).atoms(2);
  EXPECT_TRUE(pack(atoms, {1, {2}, {1}}) == pack(atoms));
}

// Stored values must stay readable. This is the example of docs/packed-history-format.md.
TEST(PackedHistory, VersionOneIsFixed) {
  constexpr Tick kDay = 86'400'000'000;
  Atoms atoms = edit({}, between(10 * kDay, kLastTick), Value::of_word(5), 10 * kDay);
  atoms = edit(atoms, between(12 * kDay, kLastTick), Value::of_word(6), 13 * kDay);
  const std::string_view stored = "\x01\x21\xf8\x17\x34\x61\x0e\xd4\x50\x03";
  EXPECT_EQ(view(pack(atoms)), stored);
  EXPECT_TRUE(PackedReader(stored).atoms() == atoms);
}

TEST(PackedHistory, DamagedBytesGiveAnErrorOrAtomsThatPackAgain) {
  int refused = 0;
  for (int seed = 0; seed < 3000; ++seed) {
    Dice dice(seed);
    const Atoms atoms = dice.atoms(2);
    Vector<char> bytes = seed % 7 == 0 ? pack(atoms, {1, {2}, {5}}) : pack(dice.any_history());
    if (seed % 10 == 0) bytes.resize(dice.below(bytes.size() + 2));
    for (std::size_t flips = dice.below(3); flips > 0 && !bytes.empty(); --flips) {
      const std::size_t position = dice.below(bytes.size());
      bytes[position] ^= static_cast<char>(1 << dice.below(8));
    }
    bytes.shrink_to_fit();
    try {
      const PackedReader reader(view(bytes), Fault::kInvalidBinary);
      reader.value_at(0, 0);
      reader.overlaps(Box::all());
      reader.extent();
      const Atoms read = reader.atoms();
      ASSERT_TRUE(PackedReader(view(pack(read, reader.shape()))).atoms() == read) << seed;
    } catch (const Error& error) {
      ASSERT_EQ(error.fault(), Fault::kInvalidBinary) << seed;
      ++refused;
    }
  }
  EXPECT_GT(refused, 500);
}

TEST(History, LongWorkCanBeCancelled) {
  Atoms atoms;
  for (Tick i = 0; i < 5000; ++i) atoms.push_back({{i, kLastTick, -i, 1 - i}, Value::of_word(i)});
  const Vector<char> bytes = pack(atoms);
  const auto expect_cancel = [](auto work) {
    test::interrupt_after(2);
    EXPECT_THROW(work(), test::Interrupted);
  };
  expect_cancel([&] { pack(atoms); });
  expect_cancel([&] { coalesce(atoms); });
  expect_cancel([&] { find_overlap(atoms); });
  expect_cancel([&] { edit(atoms, Period::all(), std::nullopt, 5000); });
  expect_cancel([&] { PackedReader(view(bytes)).atoms(); });
  expect_cancel([&] { PackedReader(view(bytes)).value_at(0, kLastTick); });
}

}  // namespace
}  // namespace bitemporal::history
