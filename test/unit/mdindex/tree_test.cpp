// The tree against a list of rows, on pages so small that a few hundred rows make several levels.
#include "core/mdindex/tree.hpp"

#include <gtest/gtest.h>

#include <random>

#include "core/error.hpp"
#include "core/mdindex/curve.hpp"
#include "core/mdindex/loader.hpp"
#include "core/mdindex/scan.hpp"
#include "core/mdindex/sorter.hpp"
#include "mdindex/memory_storage.hpp"

namespace bitemporal::mdindex {
namespace {

struct Row {
  std::vector<Word> words;
  std::vector<std::byte> payload;

  Entry entry() const { return {words.data(), payload}; }
};

class MemoryFile final : public SpillFile {
 public:
  void write(std::uint64_t offset, Bytes bytes) override {
    content.resize(offset + bytes.size());
    std::ranges::copy(bytes, content.data() + offset);
  }
  void read(std::uint64_t offset, std::span<std::byte> bytes) override {
    std::copy_n(content.data() + offset, bytes.size(), bytes.begin());
  }

  std::vector<std::byte> content;
};

// The seed decides the shape and the data: how many duplicates, how many open ends, and whether time advances.
class World {
 public:
  explicit World(int seed)
      : random(seed),
        shape{seed % 2, 1 + seed / 2 % 2, seed % 3 == 0 ? 1 : 0, seed % 5 < 2, {seed % 7 == 0 ? 36 : 0, 0}, 1024},
        storage(shape),
        tree{shape, storage},
        spread_(seed % 3 == 1   ? 3
                : seed % 3 == 2 ? 1000
                                : Word{1} << 40),
        open_percent_(seed % 4 == 1 ? 90 : 10),
        drift_(seed % 5 > 2 ? spread_ / 3 : 0) {}

  Word below(Word limit) { return random() % limit; }

  Range any_range() {
    const Word lower = word_of(-2) + drift_ * next_address_ + below(spread_);
    Range range{below(8) == 0 ? below(8) & (kLowerExclusive | kUpperInclusive) : 0, lower, lower + 1 + below(spread_)};
    if (below(100) < open_percent_) range = {(range.form & kLowerExclusive) | kNoUpper, lower, 0};
    if (below(30) == 0) range = {(range.form & ~kLowerExclusive) | kNoLower, 0, range.upper};
    return below(40) == 0 ? Range{kEmptyPeriod, 0, 0} : range;
  }

  Row any_row() {
    Row row{std::vector<Word>(shape.words()), {}};
    for (int word = 0; word < shape.words(); ++word) {
      if (word >= shape.tag() && word <= shape.address()) continue;
      below(20) == 0 ? row.words[shape.tag()] |= shape.absent_bit(word) : row.words[word] = word_of(-2) + below(4);
    }
    for (int period = 0; period < shape.periods; ++period) {
      const Range range = below(40) == 0 ? Range{kNullPeriod, 0, 0} : any_range();
      row.words[shape.tag()] |= range.form << (4 * period);
      row.words[shape.lower(period)] = range.lower;
      row.words[shape.upper(period)] = range.upper;
    }
    row.words[shape.address()] = next_address_++;
    if (shape.has_payload) row.payload.assign(below(50) == 0 ? shape.max_payload() : below(9), std::byte(random()));
    return row;
  }

  Query any_query() {
    Query query(shape);
    if (shape.keys > 0 && below(2) == 0) query.require_key(0, word_of(-2) + below(4));
    if (below(5) > 0) query.require(below(shape.periods), static_cast<Operator>(below(9)), any_range());
    if (below(10) == 0) query.require_null(below(shape.keys + shape.periods), below(2) == 0);
    return query;
  }

  void build(int count) {
    MemoryFile file;
    Sorter sorter(shape, file, 16384, count);
    for (int i = 0; i < count; ++i) sorter.add(remember(any_row()).entry());
    sorter.finish();
    Loader loader(tree, 10 + below(91));
    sorter.drain([&](Entry entry) { loader.add(entry); });
    loader.finish();
  }

  const Row& add() {
    const Row row = any_row();
    insert(tree, row.entry());
    return remember(row);
  }

  // Removes the rows that are there now and are doomed, and requires that it is asked about each exactly once.
  void vacuum(const std::function<bool(Word)>& doomed) {
    std::map<Word, int> asked;
    for (const auto& [address, row] : rows) asked[address] = 0;
    remove(tree, [&](std::span<const Word> addresses, Buffer<Slot>& alive) {
      for (std::size_t slot = 0; slot < addresses.size(); ++slot) {
        const auto known = asked.find(addresses[slot]);
        if (known != asked.end()) ++known->second;
        known != asked.end() && doomed(known->first) ? void(rows.erase(known->first)) : alive.push_back(slot);
      }
    });
    for (const auto& [address, times] : asked) ASSERT_EQ(times, 1) << "row " << address;
    compact(tree);
  }

  void vacuum_some() {
    vacuum([&, percent = below(100)](Word) { return below(100) < percent; });
  }

  std::multiset<Word> scan(const Query& query, bool skip_dead = false) {
    std::multiset<Word> found;
    Scan scan(tree);
    scan.start(query, {.skip_dead = skip_dead, .want_entries = true});
    while (const std::optional<LockedPage> leaf = scan.next()) {
      storage.unlock(*leaf);
      for (int i = 0; i < scan.count(); ++i) found.insert(scan.entry(i).words[shape.address()]);
    }
    return found;
  }

  std::multiset<Word> matching(const Query& query) const {
    std::multiset<Word> found;
    for (const auto& [address, row] : rows) {
      if (query.matches(row.words.data())) found.insert(address);
    }
    return found;
  }

  void require_sound() {
    ASSERT_TRUE(storage.locks.empty());
    ASSERT_EQ(verify(tree).entries, rows.size());
    for (const auto& [address, row] : rows) ASSERT_TRUE(contains(tree, row.entry())) << "row " << address;
    for (int i = 0; i < 30; ++i) {
      const Query query = any_query();
      ASSERT_EQ(scan(query), matching(query));
    }
  }

  // Lets another session do `work` at one in `rarity` of the moments when this one holds no lock.
  void interleave(int rarity, const std::function<void()>& work) {
    storage.while_unlocked = [this, rarity, work] {
      if (other_running_ || below(rarity) != 0) return;
      other_running_ = true;
      work();
      other_running_ = false;
    };
  }
  void run_alone() {
    storage.while_unlocked = [] {};
  }

  std::mt19937_64 random;
  const Shape shape;
  MemoryStorage storage;
  const Tree tree;
  std::map<Word, Row> rows;

 private:
  const Row& remember(const Row& row) { return rows[row.words[shape.address()]] = row; }

  const Word spread_;
  const Word open_percent_;
  const Word drift_;
  Word next_address_ = 0;
  bool other_running_ = false;
};

class MdindexTree : public testing::TestWithParam<int> {
 protected:
  World world{GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Seeds, MdindexTree, testing::Values(0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 15));

TEST_P(MdindexTree, FindsWhatTheListHoldsAfterBuildInsertsAndVacuum) {
  world.build(GetParam() % 4 * 600);
  world.require_sound();
  for (int i = 0; i < 1200; ++i) world.add();
  EXPECT_GE(verify(world.tree).levels, 3);
  world.require_sound();
  world.vacuum_some();
  world.require_sound();
  world.vacuum([](Word) { return true; });
  const Census census = verify(world.tree);
  EXPECT_EQ(census.leaves + census.directories, 2);
}

TEST_P(MdindexTree, IsWholeAfterEveryCommit) {
  world.build(0);
  world.storage.after_commit = [&] {
    MemoryStorage crashed(world.shape);
    crashed.pages = world.storage.pages;
    const auto surplus = verify({world.shape, crashed}).entries - world.rows.size();
    ASSERT_LE(surplus, 1);
  };
  for (int i = 0; i < 400; ++i) world.add();
  world.vacuum_some();
}

TEST_P(MdindexTree, ScansFindLastingRowsOnceWhilePagesSplitMergeAndAreReused) {
  world.build(500);
  for (int round = 0; round < 8; ++round) {
    const Query query = round % 2 == 0 ? Query(world.shape) : world.any_query();
    const std::multiset<Word> before = world.matching(query);
    world.interleave(6, [&, turns = 0]() mutable {
      if (++turns > 6) return;
      if (world.below(3) == 0) world.vacuum_some();
      for (int i = 0; i < 100; ++i) world.add();
    });
    const std::multiset<Word> found = world.scan(query);
    world.run_alone();
    for (const Word address : found) ASSERT_EQ(found.count(address), 1) << "row " << address;
    for (const Word address : before) ASSERT_TRUE(found.contains(address) || !world.rows.contains(address));
  }
}

TEST_P(MdindexTree, InsertsAndVacuumsSurviveEachOther) {
  world.build(300);
  world.interleave(4, [&] { world.below(200) == 0 ? world.vacuum_some() : void(world.add()); });
  for (int i = 0; i < 800; ++i) world.add();
  int added = 0;
  world.interleave(3, [&] {
    for (int i = 0; i < 4 && added < 20000; ++i, ++added) world.add();
  });
  world.vacuum_some();
  EXPECT_LT(added, 20000) << "vacuum ended only because the inserts did";
  world.run_alone();
  world.require_sound();
}

TEST_P(MdindexTree, EveryInsertThatAScanWouldHaveFoundConflictsWithIt) {
  world.build(400);
  for (int round = 0; round < 8; ++round) {
    const Query query = world.any_query();
    world.storage.read.clear();
    world.scan(query);
    for (int i = 0; i < 150; ++i) {
      if (i == 50) world.vacuum_some();
      world.storage.conflicted = false;
      const bool wanted = query.matches(world.add().words.data());
      ASSERT_TRUE(world.storage.conflicted || !wanted);
    }
  }
}

TEST_P(MdindexTree, SteadyChurnStopsGrowing) {
  world.build(600);
  std::size_t settled = 0;
  for (Word round = 1; round <= 24; ++round) {
    for (int i = 0; i < 150; ++i) world.add();
    world.vacuum([&](Word address) { return address < 150 * round; });
    if (round == 8) settled = world.storage.pages.size();
  }
  EXPECT_LE(world.storage.pages.size(), settled * 4 / 3);
}

TEST_P(MdindexTree, DamageGivesAnErrorOrAnAnswerButNeverAnythingElse) {
  world.build(150);
  const auto sound = world.storage.pages;
  int errors = 0;
  for (int round = 0; round < 150; ++round) {
    world.storage.pages = sound;
    std::vector<Word>& page = world.storage.pages[world.below(sound.size())];
    for (Word hits = 1 + world.below(3); hits > 0; --hits) {
      const Word at = world.below(world.below(2) == 0 ? 40 : page.size());
      page[at] = world.below(3) == 0 ? world.below(sound.size()) : page[at] ^ world.below(256) << 8 * world.below(8);
    }
    const auto attempt = [&](const std::function<void()>& work) {
      try {
        work();
      } catch (const Error& error) {
        ASSERT_EQ(error.fault(), Fault::kCorruptIndex);
        world.storage.locks.clear();
        ++errors;
      }
    };
    attempt([&] { verify(world.tree); });
    attempt([&] { world.scan(round % 2 == 0 ? Query(world.shape) : world.any_query()); });
    for (int i = 0; i < 20; ++i) attempt([&] { insert(world.tree, world.any_row().entry()); });
    attempt([&] {
      remove(world.tree, [](std::span<const Word> addresses, Buffer<Slot>& alive) {
        for (std::size_t slot = 0; slot < addresses.size(); slot += 3) alive.push_back(slot);
      });
      compact(world.tree);
    });
  }
  EXPECT_GT(errors, 50);
}

TEST(MdindexVacuum, WaitsForAScanEvenIfItsEntriesHaveMovedSince) {
  World world(2);
  world.build(400);
  const Node leaf = world.tree.leaf(world.rows.at(7).words.data(), Lock::kShared);
  world.tree.unlock(leaf);
  const auto keep_seven = [](std::span<const Word> addresses, Buffer<Slot>& alive) {
    const auto seven = std::ranges::find(addresses, 7);
    if (seven != addresses.end()) alive.push_back(seven - addresses.begin());
  };
  remove(world.tree, keep_seven);
  world.storage.pinned.insert(leaf.block());
  EXPECT_GT(compact(world.tree), 0);
  for (int i = 0; i < 400; ++i) world.add();
  EXPECT_THROW(remove(world.tree, keep_seven), MemoryStorage::WouldWait);
}

// Stored indexes must stay readable: a change here needs a new format version.
TEST(MdindexPage, HasTheDocumentedLayout) {
  if (std::endian::native != std::endian::little) GTEST_SKIP();
  const Shape shape{0, 1, 0, false, {36, 0}, 1024};
  Entries entries(shape);
  for (const Words& words : {Words{0, 1000, 5000, 7}, Words{kNoUpper, 1255, 0, 7 + 0xFFFF}})
    entries.add({words.data(), {}});
  Image image(shape);
  image.write_leaf({kFirstPlace.data(), kLastPlace.data()}, entries, 0, 2);
  const Word* page = image.view(1).words();
  const std::vector<std::vector<Word>> parts{
      {0x00241000'00'01'4D44, 0x0400'0002},      // header
      {0, 0, 0, 0},                              // low fence
      {kMaxWord, kMaxWord, kMaxWord, kMaxWord},  // high fence
      {0, 0, 1000, 1255, 5000, kMaxWord},        // box
      {0, 1000, 5000, 7, 0x02'00'01'01},         // bases and widths
      {0, 0},                                    // dead marks
      {0xFFFF'FF'08'0000'00'00},                 // two records
  };
  for (const std::vector<Word>& part : parts) {
    EXPECT_EQ(std::vector(page, page + part.size()), part);
    page += part.size();
  }
}

TEST(MdindexPage, HasRoomForAnyTwoEntries) {
  for (const int page_bytes : {1000, 2024, 4072, 8168, 32744}) {
    for (int keys = 0; keys <= 30; ++keys) {
      const Shape shape{keys, 2, 0, true, {}, page_bytes};
      if (shape.max_payload() == 0) continue;
      const std::vector<std::byte> payload(shape.max_payload());
      Words greatest = kLastPlace;
      greatest[shape.tag()] = Word{1} << 63;
      Frame frame(shape);
      frame.add({kFirstPlace.data(), payload});
      frame.add({greatest.data(), payload});
      EXPECT_TRUE(frame.fits(100)) << keys << " keys in " << page_bytes << " bytes";
    }
  }
}

TEST(MdindexScan, SkipsEntriesMarkedDeadOnlyIfAskedTo) {
  World world(2);
  world.build(10);
  const Node leaf = world.tree.leaf(world.rows.at(3).words.data(), Lock::kExclusive);
  const Word address = LeafView(leaf).column(world.shape.address())[0];
  const std::array<Sighting, 3> sightings{{{0, address}, {1, address}, {900, 0}}};
  mark_dead(world.tree, leaf.page, sightings);
  world.tree.unlock(leaf);
  std::multiset<Word> all = world.scan(Query(world.shape));
  EXPECT_EQ(all.size(), 10);
  all.erase(address);
  EXPECT_EQ(world.scan(Query(world.shape), true), all);
}

// The curve spelt out: one character a bit.
std::string spell(const Shape& shape, const Word* place) {
  std::string text;
  const auto put = [&](Word word) {
    for (int bit = 63; bit >= 0; --bit) text += static_cast<char>('0' + (word >> bit & 1));
  };
  for (int key = 0; key < shape.keys; ++key) put(place[key]);
  put(place[shape.tag()] & kFormBits);
  for (int weight = 99; weight >= 0; --weight) {
    for (int bound = 0; bound < 2 * shape.periods; ++bound) {
      const int bit = weight - shape.scale[bound / 2];
      if (bit >= 0 && bit < 64) text += static_cast<char>('0' + (place[shape.lower(0) + bound] >> bit & 1));
    }
  }
  put(place[shape.address()]);
  return text;
}

TEST_P(MdindexTree, SortsAndSeparatesInTheOrderOfInterleavedBits) {
  const Shape& shape = world.shape;
  Entries entries(shape);
  for (int i = 0; i < 300; ++i) entries.add(world.any_row().entry());
  sort(shape, entries);
  for (std::size_t i = 1; i < entries.size(); ++i) {
    const std::string left = spell(shape, entries.words(i - 1));
    std::string expected = spell(shape, entries.words(i));
    ASSERT_LT(left, expected);
    std::fill(std::ranges::mismatch(left, expected).in2 + 1, expected.end(), '0');
    const std::string middle = spell(shape, separator(shape, entries.words(i - 1), entries.words(i)).data());
    ASSERT_TRUE(expected <= middle && middle <= spell(shape, entries.words(i)));
    const int word = find_fork(shape, entries.words(i - 1), entries.words(i)).word;
    ASSERT_TRUE(word <= shape.tag() || word == shape.address() || middle == expected);
  }
}

}  // namespace
}  // namespace bitemporal::mdindex
