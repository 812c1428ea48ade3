// Feeds arbitrary bytes to the reader of packed histories, and arbitrary atoms to their writer. The first byte picks
// which, and how the atoms are made.
//
// The reader may refuse its input, with the kind of fault that it was given. What it accepts, and any atoms, must
// survive a round trip, and the packed form must answer as its atoms do.
#include <cstdlib>
#include <vector>

#include "core/history/edit.hpp"
#include "core/history/overlap.hpp"
#include "core/history/packed_reader.hpp"
#include "core/history/packed_writer.hpp"

namespace bitemporal::history {
namespace {

// Longer histories would take up most of a run.
constexpr std::size_t kMostAtoms = 48;
constexpr std::size_t kMostQueries = 6;

void require(bool holds) {
  if (!holds) std::abort();
}

std::string_view view(std::span<const char> bytes) { return {bytes.data(), bytes.size()}; }

// Takes choices from the input. After its end they are all 0.
class Choices {
 public:
  Choices(std::string_view input, bool has_bytes) : input_(input), has_bytes_(has_bytes) {}

  bool empty() const { return input_.empty(); }

  std::uint64_t number(std::size_t bytes) {
    std::uint64_t number = 0;
    for (const unsigned char byte : take(bytes)) number = number << 8 | byte;
    return number;
  }

  // Mostly a few multiples of a unit, so that bounds tie and units other than 1 are chosen.
  Tick tick() {
    static constexpr std::array<Tick, 4> kEnds{kFirstTick, kFiniteTime.first, kFiniteTime.last, kLastTick};
    const auto choice = static_cast<Tick>(number(1));
    if (choice < 128) return (choice % 16 - 8) * packed::kUnits[7 - choice / 16];
    if (choice < 224) return choice < 192 ? kLastTick : kEnds[choice % 4];
    return std::clamp(static_cast<Tick>(number(8)), kFiniteTime.first, kFiniteTime.last);
  }

  std::pair<Tick, Tick> bounds() {
    const Tick first = tick();
    const Tick second = tick();
    return {std::min(first, second), std::max(first, second)};
  }

  Value value() {
    const std::uint64_t choice = number(1);
    if (choice % 8 == 7) return Value::null();
    if (has_bytes_) return Value::of_bytes(choice < 128 ? std::string_view("abcdefg", choice % 8) : take(choice % 8));
    return Value::of_word(choice < 128 ? choice % 8 - 2 : number(1 + choice / 8 % 8));
  }

  Atom atom() {
    const auto [tt_lb, tt_ub] = bounds();
    const auto [vt_lb, vt_ub] = bounds();
    return {{tt_lb, tt_ub, vt_lb, vt_ub}, value()};
  }

 private:
  std::string_view take(std::size_t bytes) {
    const std::string_view taken = input_.substr(0, bytes);
    input_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view input_;
  bool has_bytes_;
};

std::optional<Value> answer(AtomSpan atoms, Tick valid_at, Tick known_at) {
  std::optional<Value> found;
  for (const Atom& atom : atoms) {
    if (atom.bounds.box().overlaps({instant(valid_at), instant(known_at)})) found = atom.value;
  }
  return found;
}

// Asks at the corners of a few atoms, and for boxes that take their two periods from different ones.
void check_answers(const PackedReader& reader, AtomSpan atoms) {
  Box extent = Box::none();
  for (const Atom& atom : atoms) extent = extent.cover(atom.bounds.box());
  require(reader.extent() == extent);

  for (std::size_t i = 0; i < atoms.size(); i += 1 + atoms.size() / kMostQueries) {
    const Bounds& one = atoms[i].bounds;
    const Bounds& other = atoms[atoms.size() - 1 - i].bounds;
    for (const Tick valid_at : {one.vt_lb, one.vt_ub}) {
      for (const Tick known_at : {one.tt_lb, one.tt_ub, other.tt_lb}) {
        require(reader.value_at(valid_at, known_at) == answer(atoms, valid_at, known_at));
      }
    }
    for (const Period sys : {other.sys(), between(one.tt_ub, kLastTick)}) {
      const Box box = Box::of(one.valid(), sys);
      require(reader.overlaps(box) == !clip(atoms, box).empty());
    }
  }
}

void check_round_trip(const Atoms& atoms, const Shape& shape) {
  const Vector<char> bytes = pack(atoms, shape);
  const PackedReader reader(view(bytes));
  require(reader.atoms() == atoms && pack(atoms, reader.shape()) == bytes);
  if (shape.is_list()) {
    require(bytes == pack(atoms));
  } else {
    require(reader.shape() == shape);
  }
  check_answers(reader, atoms);
}

// Only atoms() notices all damage. The other calls must still answer safely.
void fuzz_bytes(std::vector<char> bytes) {
  // With no room after them, a read past the end is noticed.
  bytes.shrink_to_fit();
  Atoms atoms;
  Shape shape;
  try {
    const PackedReader reader(view(bytes), Fault::kInvalidBinary);
    reader.value_at(0, 0);
    reader.value_at(kLastTick, kLastTick);
    reader.overlaps({instant(0), instant(kLastTick)});
    reader.extent();
    atoms = reader.atoms();
    shape = reader.shape();
  } catch (const Error& error) {
    return require(error.fault() == Fault::kInvalidBinary);
  }
  if (atoms.size() <= 10 * kMostAtoms) check_round_trip(atoms, shape);
}

// Empty and overlapping atoms are stored as they are; disjoint ones mostly as changes.
Atoms any_atoms(Choices& choices, std::size_t count, bool disjoint) {
  Atoms atoms;
  while (count-- > 0 && !choices.empty()) {
    const Atom atom = choices.atom();
    if (!disjoint || (!atom.bounds.empty() && !overlap(atoms, {&atom, 1}))) atoms.push_back(atom);
  }
  return atoms;
}

Atoms edited_atoms(Choices& choices, std::size_t count) {
  Atoms atoms;
  while (count-- > 0 && !choices.empty()) {
    const Atom change = choices.atom();
    const Tick stamp =
        std::max(kFiniteTime.contains(change.bounds.tt_lb) ? change.bounds.tt_lb : 0, latest_stamp(atoms));
    atoms =
        edit(atoms, change.bounds.valid(), change.bounds.current() ? std::nullopt : std::optional(change.value), stamp);
  }
  return atoms;
}

void fuzz(unsigned mode, std::string_view input) {
  if (mode % 4 == 0) return fuzz_bytes({input.begin(), input.end()});

  Choices choices(input, (mode & 4) != 0);
  const std::size_t count = choices.number(1) % kMostAtoms;
  const Atoms atoms = mode % 4 == 1 ? edited_atoms(choices, count) : any_atoms(choices, count, mode % 4 == 2);
  Shape shape;
  if ((mode & 8) != 0 && !atoms.empty()) {
    shape = {1, {static_cast<int>(atoms.size())}, {static_cast<int>(choices.number(1)) - 2}};
  }
  if ((mode & 16) == 0) return check_round_trip(atoms, shape);

  // Random bytes seldom have sizes that add up, so this flips bits of a sound value.
  const Vector<char> sound = pack(atoms, shape);
  std::vector<char> bytes(sound.begin(), sound.end());
  while (!choices.empty()) {
    const std::uint64_t bit = choices.number(2);
    bytes[bit / 8 % bytes.size()] ^= static_cast<char>(1 << bit % 8);
  }
  fuzz_bytes(std::move(bytes));
}

}  // namespace
}  // namespace bitemporal::history

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size >= 1) bitemporal::history::fuzz(data[0], {reinterpret_cast<const char*>(data) + 1, size - 1});
  return 0;
}
