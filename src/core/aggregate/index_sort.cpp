#include "core/aggregate/index_sort.hpp"

#include <array>
#include <utility>

namespace bitemporal::detail {

void sort_by_prefix(std::span<SortEntry> entries, SortEntry* scratch, int bits) {
  constexpr std::size_t kFewEntries = 256;
  if (entries.size() <= kFewEntries) return std::sort(entries.begin(), entries.end());

  // Eleven bits a pass keep the counters and the write positions in the processor's caches.
  constexpr int kMaxDigitBits = 11;
  const int passes = (bits + kMaxDigitBits - 1) / kMaxDigitBits;
  const int digit_bits = (bits + passes - 1) / passes;
  const SortEntry mask = (SortEntry{1} << digit_bits) - 1;

  std::array<std::array<std::uint32_t, 1 << kMaxDigitBits>, 3> counts{};
  for_each_entry(entries, [&](SortEntry entry) {
    const SortEntry prefix = entry >> 32;
    ++counts[0][prefix & mask];
    if (passes > 1) ++counts[1][prefix >> digit_bits & mask];
    if (passes > 2) ++counts[2][prefix >> 2 * digit_bits];
  });

  std::span<SortEntry> from = entries;
  std::span<SortEntry> to(scratch, entries.size());
  for (int pass = 0; pass < passes; ++pass) {
    auto& positions = counts[pass];
    std::uint32_t total = 0;
    for (std::size_t digit = 0; digit <= mask; ++digit) total += std::exchange(positions[digit], total);
    const int shift = 32 + pass * digit_bits;
    for_each_entry(from, [&, shift, mask](SortEntry entry) { to[positions[entry >> shift & mask]++] = entry; });
    std::swap(from, to);
  }
  if (from.data() != entries.data()) std::copy(from.begin(), from.end(), entries.begin());
}

}  // namespace bitemporal::detail
