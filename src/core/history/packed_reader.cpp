#include "core/history/packed_reader.hpp"

#include <bit>
#include <climits>
#include <cstring>
#include <utility>

namespace bitemporal::history {

using namespace packed;

namespace {

constexpr std::uint64_t low_bits(std::uint64_t word, unsigned width) {
  return word & ((std::uint64_t{1} << width) - 1);
}

std::uint64_t load_little_endian(const char* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

}  // namespace

void PackedReader::fail(const char* reason) const {
  throw Error(fault_,
              fault_ == Fault::kCorruptData ? "Restore the value from a backup."
                                            : "Send the bytes that the same type's binary output gave.",
              "malformed packed history of %zu bytes: %s", bytes_.size(), reason);
}

// At least 57 bits from any position on. Those beyond the end are 0.
[[gnu::always_inline]] inline std::uint64_t PackedReader::peek(std::uint64_t position) const {
  if (position < tail_position_) return load_little_endian(bytes_.data() + position / 8) >> position % 8;
  return position - tail_position_ < 64 ? tail_ >> (position - tail_position_) : 0;
}

[[gnu::always_inline]] inline std::uint64_t PackedReader::bits_at(std::uint64_t position, unsigned width) const {
  if (width <= 57) [[likely]]
    return low_bits(peek(position), width);
  return low_bits(peek(position), 32) | low_bits(peek(position + 32), width - 32) << 32;
}

[[gnu::always_inline]] inline std::uint64_t PackedReader::number_at(const Column& column, std::size_t index) const {
  if (column.width == 0) return 0;
  const std::uint64_t code = bits_at(column.first_bit + index * column.width, column.width);
  return column.is_signed ? unzigzag(code) : code;
}

// Reading past the end is harmless, and the constructor notices it afterwards.
[[gnu::always_inline]] inline std::uint64_t PackedReader::read_bits(unsigned width) {
  return bits_at(std::exchange(cursor_, cursor_ + width), width);
}

[[gnu::always_inline]] inline std::uint64_t PackedReader::read_number() {
  return read_bits(width_of_code(read_bits(kWidthBits)));
}

// Whatever is counted takes a bit or more, so a few bytes cannot ask for much memory.
[[gnu::always_inline]] inline std::size_t PackedReader::read_count() {
  const std::uint64_t count = read_number();
  if (count > kMaxAtoms || count > 8 * bytes_.size()) fail("a count is too large");
  return count;
}

[[gnu::always_inline]] inline PackedReader::Column PackedReader::read_column(std::size_t count) {
  const std::uint64_t header = peek(cursor_++);
  if ((header & 1) == 0) return {};
  cursor_ += 1 + kWidthBits;
  const Column column{cursor_, width_of_code(low_bits(header >> 2, kWidthBits)), (header & 2) != 0};
  cursor_ += count * column.width;
  return column;
}

[[gnu::always_inline]] inline void PackedReader::read_rows() {
  sys_unit_ = kUnits[read_bits(kUnitBits)];
  valid_unit_ = kUnits[read_bits(kUnitBits)];
  first_stamp_ = unzigzag(read_number());
  steps_ = read_column(rows_ - 1);
  kinds_ = read_column(rows_);
  lifetimes_ = read_column(rows_);
  starts_ = read_column(rows_);
  lengths_ = read_column(rows_);
  values_ = read_column(rows_);
}

void PackedReader::read_shape() {
  const std::uint64_t dimensions = read_number();
  if (dimensions == 0 || dimensions > Shape::kMaxDimensions) fail("the number of dimensions is out of range");
  shape_.dimensions = static_cast<int>(dimensions);
  for (int i = 0; i < shape_.dimensions; ++i) {
    const std::uint64_t length = read_number();
    shape_.lower_bounds[i] = static_cast<std::int32_t>(read_bits(32));
    if (length == 0 || length > kMaxAtoms || shape_.lower_bounds[i] > INT_MAX - static_cast<int>(length)) {
      fail("a dimension is out of range");
    }
    shape_.lengths[i] = static_cast<int>(length);
  }
}

void PackedReader::read_dictionary() {
  strings_ = read_count();
  if (strings_ == 0) fail("the dictionary is empty");
  string_ends_ = read_column(strings_);
  if (cursor_ > 8 * bytes_.size()) fail("it ends too soon");
  string_bytes_ = bytes_.substr((cursor_ + 7) / 8);
  if (number_at(string_ends_, strings_ - 1) != string_bytes_.size()) fail("the dictionary has the wrong size");
  cursor_ = 8 * bytes_.size();
}

PackedReader::PackedReader(std::string_view bytes, Fault fault) : bytes_(bytes), fault_(fault) {
  if (bytes.size() >= sizeof tail_) {
    tail_position_ = 8 * (bytes.size() - sizeof tail_);
    tail_ = load_little_endian(bytes.data() + tail_position_ / 8);
  } else {
    if (bytes.empty()) fail("it ends too soon");
    for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte)
      tail_ = tail_ << 8 | static_cast<unsigned char>(*byte);
  }
  if (const std::uint64_t version = read_bits(8); version != kVersion) {
    throw Error(fault_, "It is damaged, or a later release of bitemporal wrote it.",
                "packed history has the unknown format version %u", static_cast<unsigned>(version));
  }
  flags_ = read_bits(kFlagBits);
  rows_ = read_count();
  if (rows_ > 0) read_rows();
  if ((flags_ & kReordered) != 0) {
    if ((flags_ & kChanges) == 0) fail("only changes can be reordered");
    moved_atoms_ = read_count();
    moves_ = read_column(moved_atoms_);
  }
  if ((flags_ & kShaped) != 0) read_shape();
  if ((flags_ & kDictionary) != 0) read_dictionary();
  if ((cursor_ + 7) / 8 != bytes_.size())
    fail(cursor_ > 8 * bytes_.size() ? "it ends too soon" : "bytes follow its end");
}

template <typename Visit>
void PackedReader::scan(Visit visit) const {
  std::uint64_t stamp = first_stamp_;
  for (std::size_t row = 0; row < rows_; ++row) {
    if (row > 0) stamp += number_at(steps_, row - 1);
    if (row % 1024 == 1023) host::check_interrupts();
    if (!visit(row, static_cast<Tick>(stamp * sys_unit_))) return;
  }
}

[[gnu::always_inline]] inline Bounds PackedReader::bounds_of(std::size_t row, Tick stamp) const {
  const std::uint64_t kind = number_at(kinds_, row);
  const std::uint64_t start = stamp / valid_unit_ + number_at(starts_, row);
  Bounds bounds{stamp, kLastTick, kFirstTick, kLastTick};
  if ((kind & kClosed) != 0 && (flags_ & kChanges) == 0) bounds.tt_ub = stamp + number_at(lifetimes_, row) * sys_unit_;
  if ((kind & kNoStart) == 0) bounds.vt_lb = start * valid_unit_;
  if ((kind & kEnds) != 0) bounds.vt_ub = (start + number_at(lengths_, row)) * valid_unit_;
  return bounds;
}

inline bool PackedReader::deletes(std::size_t row) const {
  return (flags_ & kChanges) != 0 && (number_at(kinds_, row) & kClosed) != 0;
}

[[gnu::always_inline]] inline Value PackedReader::value_of(std::size_t row) const {
  if ((number_at(kinds_, row) & kNull) != 0) return Value::null();
  const std::uint64_t word = number_at(values_, row);
  if ((flags_ & kDictionary) == 0) return Value::of_word(word);
  if (word >= strings_) fail("a value is not in the dictionary");
  const std::uint64_t start = word == 0 ? 0 : number_at(string_ends_, word - 1);
  const std::uint64_t end = number_at(string_ends_, word);
  if (start > end || end > string_bytes_.size()) fail("a value lies outside the dictionary");
  return Value::of_bytes(string_bytes_.substr(start, end - start));
}

Change PackedReader::checked_row(std::size_t row, Tick stamp) const {
  const Bounds bounds = bounds_of(row, stamp);
  for (const Tick bound : {bounds.tt_lb, bounds.tt_ub, bounds.vt_lb, bounds.vt_ub}) {
    if (!is_timestamp(bound)) fail("a timestamp is out of range");
  }
  if (bounds.inverted()) fail("a period is inverted");
  return {bounds, deletes(row) ? Value::null() : value_of(row), deletes(row)};
}

Atoms PackedReader::reorder(const Atoms& replayed) const {
  if (moved_atoms_ != replayed.size()) fail("the order does not fit the atoms");
  // A replay has no empty atom, so an empty one marks a free place.
  Atoms atoms(replayed.size());
  for (std::size_t i = 0; i < replayed.size(); ++i) {
    const std::uint64_t place = i + number_at(moves_, i);
    if (place >= atoms.size() || !atoms[place].bounds.empty()) fail("the order is no permutation");
    atoms[place] = replayed[i];
  }
  return atoms;
}

Atoms PackedReader::atoms() const {
  Atoms atoms;
  if ((flags_ & kChanges) != 0) {
    Vector<Change> changes;
    changes.reserve(rows_);
    scan([&](std::size_t row, Tick stamp) {
      if (row > 0 && stamp < changes.back().bounds.tt_lb) fail("the changes are out of order");
      changes.push_back(checked_row(row, stamp));
      if (changes.back().bounds.empty()) fail("a change is empty");
      return true;
    });
    atoms = replay(changes);
    if ((flags_ & kReordered) != 0) atoms = reorder(atoms);
  } else {
    atoms.reserve(rows_);
    scan([&](std::size_t row, Tick stamp) {
      const Change entry = checked_row(row, stamp);
      atoms.push_back({entry.bounds, entry.value});
      return true;
    });
  }

  std::size_t shaped = 1;
  for (int i = 0; i < shape_.dimensions; ++i) shaped = std::min(shaped * shape_.lengths[i], 4 * kMaxAtoms);
  if (shape_.dimensions > 0 && shaped != atoms.size()) fail("the dimensions do not fit the atoms");
  return atoms;
}

// A change overrides those before it, so among changes too the last one that holds is the answer.
std::optional<Value> PackedReader::value_at(Tick valid_at, Tick known_at) const {
  std::size_t end = 0;
  std::uint64_t stamp = 0;
  scan([&](std::size_t row, Tick row_stamp) {
    if (row_stamp > known_at && (flags_ & kChanges) != 0) return false;
    end = row + 1;
    stamp = row_stamp;
    return true;
  });
  for (std::size_t row = end; row-- > 0;) {
    if (bounds_of(row, static_cast<Tick>(stamp)).holds_at(valid_at, known_at)) {
      return deletes(row) ? std::nullopt : std::optional(value_of(row));
    }
    if (row % 1024 == 1023) host::check_interrupts();
    if (row > 0) stamp -= number_at(steps_, row - 1) * sys_unit_;
  }
  return std::nullopt;
}

bool PackedReader::overlaps(const Box& box) const {
  bool is_put = false;
  bool is_deleted = false;
  scan([&](std::size_t row, Tick stamp) {
    if (stamp > box.sys.last) return (flags_ & kChanges) == 0;
    if (!bounds_of(row, stamp).box().overlaps(box)) return true;
    if (!deletes(row)) {
      is_put = true;
      is_deleted = false;
    } else if (stamp <= box.sys.first) {
      is_deleted = true;
    }
    return true;
  });
  // Only a replay tells whether the deletions after the last put left anything.
  if (!is_put || !is_deleted) return is_put;
  const Atoms all = atoms();
  return std::any_of(all.begin(), all.end(), [&](const Atom& atom) { return atom.bounds.box().overlaps(box); });
}

Box PackedReader::extent() const {
  Box extent = Box::none();
  bool any_deletion = false;
  scan([&](std::size_t row, Tick stamp) {
    any_deletion = deletes(row);
    if (!any_deletion) extent = extent.cover(bounds_of(row, stamp).box());
    return !any_deletion;
  });
  if (!any_deletion) return extent;
  extent = Box::none();
  for (const Atom& atom : atoms()) extent = extent.cover(atom.bounds.box());
  return extent;
}

}  // namespace bitemporal::history
