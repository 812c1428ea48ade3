#include "core/history/packed_writer.hpp"

#include <bit>
#include <map>
#include <numeric>

#include "core/error.hpp"
#include "core/history/changes.hpp"
#include "core/history/overlap.hpp"

namespace bitemporal::history {
namespace {

using namespace packed;

// Two's complement. Differences wrap around, and the reader's sums wrap back.
using Numbers = Vector<std::uint64_t>;

class BitWriter {
 public:
  BitWriter() { bytes_.reserve(128); }

  void bits(std::uint64_t value, unsigned width) {
    while (width > 0) {
      if (used_ == 0) bytes_.push_back(0);
      const unsigned taken = std::min(width, 8 - used_);
      bytes_.back() |= static_cast<char>(value << used_);
      value >>= taken;
      width -= taken;
      used_ = (used_ + taken) % 8;
    }
  }

  void number(std::uint64_t value) { bits(value, width_for(value)); }

  // With `present`, each number takes at least a bit.
  void column(std::span<const std::uint64_t> numbers, bool present = false) {
    const bool is_signed = std::any_of(numbers.begin(), numbers.end(), [](std::uint64_t n) { return n >> 63; });
    std::uint64_t all = present;
    for (const std::uint64_t number : numbers) all |= is_signed ? zigzag(number) : number;
    bits(all != 0, 1);
    if (all == 0) return;
    bits(is_signed, 1);
    const unsigned width = width_for(all);
    for (const std::uint64_t number : numbers) {
      poller_.step();
      bits(is_signed ? zigzag(number) : number, width);
    }
  }

  // Starts at the next whole byte. No bits may follow.
  void append(std::string_view bytes) { bytes_.insert(bytes_.end(), bytes.begin(), bytes.end()); }

  Vector<char> finish() { return std::move(bytes_); }

 private:
  // Writes the width that `value` needs, and returns it.
  unsigned width_for(std::uint64_t value) {
    const auto code = std::min<std::uint64_t>(std::bit_width(value), 63);
    bits(code, kWidthBits);
    return width_of_code(code);
  }

  Vector<char> bytes_;
  unsigned used_ = 0;  // bits of the last byte
  Poller poller_;
};

// The distinct byte strings, in the order of their first use.
class Dictionary {
 public:
  std::uint64_t position_of(std::string_view bytes) {
    const auto [entry, is_new] = positions_.try_emplace(bytes, strings_.size());
    if (is_new) strings_.push_back(bytes);
    return entry->second;
  }

  void write(BitWriter& out) const {
    Numbers ends;
    std::uint64_t end = 0;
    for (const std::string_view bytes : strings_) ends.push_back(end += bytes.size());
    out.number(ends.size());
    out.column(ends);
    for (const std::string_view bytes : strings_) out.append(bytes);
  }

 private:
  using Entry = std::pair<const std::string_view, std::uint64_t>;

  std::map<std::string_view, std::uint64_t, std::less<>, Allocator<Entry>> positions_;
  Vector<std::string_view> strings_;
};

// What is stored: either the changes, with the order of the atoms if it is not that of their replay, or the atoms.
struct Entries {
  bool are_changes = false;
  Vector<Change> rows;
  Numbers moves;  // for each atom of the replay, its position in the array less its position in the replay
};

Entries as_changes(AtomSpan atoms) {
  if (std::is_sorted(atoms.begin(), atoms.end(), recorded_before)) return {true, changes_of(atoms), {}};

  Numbers moves(atoms.size());
  std::iota(moves.begin(), moves.end(), 0);
  sort_polling(moves.begin(), moves.end(), [&](auto a, auto b) { return recorded_before(atoms[a], atoms[b]); });
  Atoms sorted;
  sorted.reserve(atoms.size());
  for (std::uint64_t& move : moves) {
    sorted.push_back(atoms[move]);
    move -= sorted.size() - 1;
  }
  return {true, changes_of(sorted), std::move(moves)};
}

Entries choose_entries(AtomSpan atoms) {
  const bool any_empty = std::any_of(atoms.begin(), atoms.end(), [](const Atom& atom) { return atom.bounds.empty(); });
  if (!any_empty && find_overlap(atoms) == atoms.size()) {
    Entries changes = as_changes(atoms);
    if (changes.rows.size() <= atoms.size()) return changes;
  }
  Entries entries;
  entries.rows.reserve(atoms.size());
  for (const Atom& atom : atoms) entries.rows.push_back({atom.bounds, atom.value, false});
  return entries;
}

// Positions in kUnits.
struct Units {
  std::size_t sys = kUnits.size() - 1;
  std::size_t valid = kUnits.size() - 1;
};

Units choose_units(std::span<const Change> rows) {
  const auto fit = [](std::size_t& unit, Tick tick) {
    while (tick % kUnits[unit] != 0) --unit;
  };
  Units units;
  for (const Change& row : rows) {
    fit(units.sys, row.bounds.tt_lb);
    if (row.bounds.tt_ub != kLastTick) fit(units.sys, row.bounds.tt_ub);
    if (row.bounds.vt_lb != kFirstTick) fit(units.valid, row.bounds.vt_lb);
    if (row.bounds.vt_ub != kLastTick) fit(units.valid, row.bounds.vt_ub);
  }
  return units;
}

std::uint64_t kind_of(const Change& row) {
  return (row.bounds.vt_ub != kLastTick ? kEnds : 0) | (row.deletes || !row.bounds.current() ? kClosed : 0) |
         (row.value.is_null() && !row.deletes ? kNull : 0) | (row.bounds.vt_lb == kFirstTick ? kNoStart : 0);
}

void write_rows(std::span<const Change> rows, Dictionary& dictionary, BitWriter& out) {
  const Units units = choose_units(rows);
  const auto sys = [&](Tick tick) -> std::uint64_t { return tick / kUnits[units.sys]; };
  const auto valid = [&](Tick tick) -> std::uint64_t { return tick / kUnits[units.valid]; };
  const auto start = [&](const Bounds& b) { return valid(b.vt_lb == kFirstTick ? b.tt_lb : b.vt_lb); };
  Numbers numbers(rows.size());
  Poller poller;
  const auto column_of = [&](auto number_of) -> Numbers& {
    std::transform(rows.begin(), rows.end(), numbers.begin(), number_of);
    return numbers;
  };

  out.bits(units.sys, kUnitBits);
  out.bits(units.valid, kUnitBits);
  column_of([&](const Change& row) { return sys(row.bounds.tt_lb); });
  std::adjacent_difference(numbers.begin(), numbers.end(), numbers.begin());
  out.number(zigzag(numbers.front()));
  out.column(std::span(numbers).subspan(1), rows.size() > 1);
  out.column(column_of(kind_of));
  out.column(column_of(
      [&](const Change& row) { return row.bounds.current() ? 0 : sys(row.bounds.tt_ub) - sys(row.bounds.tt_lb); }));
  out.column(column_of([&](const Change& row) { return start(row.bounds) - valid(row.bounds.tt_lb); }));
  out.column(column_of([&](const Change& row) {
    return row.bounds.vt_ub == kLastTick ? 0 : valid(row.bounds.vt_ub) - start(row.bounds);
  }));
  out.column(column_of([&](const Change& row) {
    poller.step();
    return row.value.is_bytes() ? dictionary.position_of(row.value.bytes()) : row.value.word();
  }));
}

void write_shape(const Shape& shape, BitWriter& out) {
  out.number(shape.dimensions);
  for (int i = 0; i < shape.dimensions; ++i) {
    out.number(shape.lengths[i]);
    out.bits(static_cast<std::uint32_t>(shape.lower_bounds[i]), 32);
  }
}

}  // namespace

Vector<char> pack(AtomSpan atoms, const Shape& shape) {
  if (atoms.size() > kMaxAtoms) {
    throw Error(Fault::kLimitExceeded, "Keep so long a history in a bitemporal table.",
                "a history of %zu atoms exceeds the maximum of %zu", atoms.size(), kMaxAtoms);
  }
  BitWriter out;
  out.bits(kVersion, 8);
  if (atoms.empty()) {
    out.bits(0, kFlagBits);
    out.number(0);
    return out.finish();
  }

  const Entries entries = choose_entries(atoms);
  const bool has_bytes = std::any_of(atoms.begin(), atoms.end(), [](const Atom& a) { return a.value.is_bytes(); });
  out.bits((entries.are_changes ? kChanges : 0) | (has_bytes ? kDictionary : 0) |
               (entries.moves.empty() ? 0 : kReordered) | (shape.is_list() ? 0 : kShaped),
           kFlagBits);
  out.number(entries.rows.size());
  Dictionary dictionary;
  write_rows(entries.rows, dictionary, out);
  if (!entries.moves.empty()) {
    out.number(entries.moves.size());
    out.column(entries.moves);
  }
  if (!shape.is_list()) write_shape(shape, out);
  if (has_bytes) dictionary.write(out);
  return out.finish();
}

}  // namespace bitemporal::history
