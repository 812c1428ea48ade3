// Sorts row numbers by a 64-bit key, without moving the rows.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/host.hpp"
#include "core/time/period.hpp"

namespace bitemporal {

// The low half is a row's number. The sort uses the high half for as much of the key as fits.
using SortEntry = std::uint64_t;

inline std::uint32_t row_number(SortEntry entry) { return static_cast<std::uint32_t>(entry); }

namespace detail {

// A radix sort by the low `bits` bits of the high half. Equal ones end up in the order of their numbers.
void sort_by_prefix(std::span<SortEntry> entries, SortEntry* scratch, int bits);

// Calls `visit` for each entry, with a check for interrupts between blocks so that the inner loop stays tight.
template <typename Visit>
void for_each_entry(std::span<SortEntry> entries, Visit visit) {
  constexpr std::size_t kBlock = 1 << 16;
  for (std::size_t start = 0; start < entries.size(); start += kBlock) {
    host::check_interrupts();
    for (SortEntry& entry : entries.subspan(start, std::min(kBlock, entries.size() - start))) visit(entry);
  }
}

}  // namespace detail

// Calls `visit` for each run of two or more entries whose high halves are equal.
template <typename Visit>
void for_each_tie(std::span<SortEntry> entries, Visit visit) {
  Poller poller;
  for (std::size_t start = 0, end = 1; start < entries.size(); start = end++) {
    while (end < entries.size() && (entries[start] ^ entries[end]) >> 32 == 0) ++end;
    if (end - start > 1) visit(entries.subspan(start, end - start));
    poller.step();
  }
}

// Sorts entries, given in the order of their numbers, by `Tick key(number)`. It is stable. The range that the keys
// really span is cut to 32 bits, and ties among those are sorted again. `scratch` has room for the entries.
// If the keys span less than 2^32, the high halves are afterwards equal just where the keys are.
template <typename Key>
void sort_by_key(std::span<SortEntry> entries, SortEntry* scratch, Key key) {
  Tick least = kLastTick;
  Tick greatest = kFirstTick;
  bool sorted = true;
  detail::for_each_entry(entries, [&](SortEntry entry) {
    const Tick value = key(row_number(entry));
    sorted &= value >= greatest;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  });
  const auto offset = [least](Tick value) {
    return static_cast<std::uint64_t>(value) - static_cast<std::uint64_t>(least);
  };
  const int bits = static_cast<int>(std::bit_width(offset(greatest)));
  const int dropped = std::max(0, bits - 32);
  if (sorted && dropped > 0) return;

  detail::for_each_entry(entries, [&](SortEntry& entry) {
    entry = (offset(key(row_number(entry))) >> dropped << 32) | row_number(entry);
  });
  if (sorted) return;
  detail::sort_by_prefix(entries, scratch, bits - dropped);
  if (dropped > 0) for_each_tie(entries, [&](std::span<SortEntry> tie) { sort_by_key(tie, scratch, key); });
}

}  // namespace bitemporal
