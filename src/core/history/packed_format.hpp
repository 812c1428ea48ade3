// What the writer and the reader of packed histories agree on. docs/packed-history-format.md describes the format.
#pragma once

#include <array>
#include <cstdint>

#include "core/history/atom.hpp"

namespace bitemporal::history {

// The dimensions of the array that a history came from. With none, it is a list that starts at 1.
struct Shape {
  static constexpr int kMaxDimensions = 6;

  int dimensions = 0;
  std::array<int, kMaxDimensions> lengths{};
  std::array<int, kMaxDimensions> lower_bounds{};

  bool is_list() const { return dimensions == 0 || (dimensions == 1 && lower_bounds[0] == 1); }

  bool operator==(const Shape&) const = default;
};

namespace packed {

inline constexpr std::uint64_t kVersion = 1;

// No more atoms than this fit into an array of 1 GB, where one with a NULL value takes 56 bytes.
inline constexpr std::size_t kMaxAtoms = (std::size_t{1} << 30) / 56;

// The header's flags.
inline constexpr unsigned kFlagBits = 4;
inline constexpr std::uint64_t kChanges = 1;     // the entries are changes, not atoms
inline constexpr std::uint64_t kDictionary = 2;  // a value is a position in the dictionary, not a word
inline constexpr std::uint64_t kReordered = 4;   // the atoms are not in the order of their replay
inline constexpr std::uint64_t kShaped = 8;

// An entry's kind. The commonest entry, a value from some time on, is 0.
inline constexpr std::uint64_t kEnds = 1;    // in valid time
inline constexpr std::uint64_t kClosed = 2;  // an atom that ends in system time, or a change that deletes
inline constexpr std::uint64_t kNull = 4;
inline constexpr std::uint64_t kNoStart = 8;  // in valid time

// Times are counted in the largest of these units that divides them all.
inline constexpr unsigned kUnitBits = 3;
inline constexpr std::array<Tick, 1U << kUnitBits> kUnits{1,           1'000,         1'000'000,     60'000'000,
                                                          900'000'000, 1'800'000'000, 3'600'000'000, 86'400'000'000};

// A width is stored in 6 bits, so 63 stands for 64.
inline constexpr unsigned kWidthBits = 6;
constexpr unsigned width_of_code(std::uint64_t code) { return code == 63 ? 64 : code; }

// Numbers near zero, of either sign, as small unsigned ones.
constexpr std::uint64_t zigzag(std::uint64_t number) { return (number << 1) ^ -(number >> 63); }
constexpr std::uint64_t unzigzag(std::uint64_t code) { return (code >> 1) ^ -(code & 1); }

}  // namespace packed
}  // namespace bitemporal::history
