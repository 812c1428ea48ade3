// The order of places: by keys, then by the form of the periods, then along a Z curve through their bounds, then by
// address. Sorting by form keeps open-ended periods apart from the others, whose boxes they would stretch.
#pragma once

#include <bit>

#include "core/mdindex/entry.hpp"

namespace bitemporal::mdindex {

// Before and after the place of every entry.
inline constexpr Words kFirstPlace{};
inline constexpr Words kLastPlace = [] {
  Words place{};
  place.fill(kMaxWord);
  return place;
}();

// Where two places part: the word that decides their order, and how early. `rank` is zero for equal places.
struct Fork {
  int word;
  int rank;
};

inline Fork find_fork(const Shape& shape, const Word* a, const Word* b) {
  constexpr int kAboveCurve = 256;
  const int tag = shape.tag();
  for (int key = 0; key < tag; ++key) {
    if (a[key] != b[key]) return {key, kAboveCurve + tag - key};
  }
  if (((a[tag] ^ b[tag]) & kFormBits) != 0) return {tag, kAboveCurve};

  const int address = shape.address();
  Fork fork{address, a[address] != b[address] ? 1 : 0};
  for (int bound = 0; bound < 2 * shape.periods; ++bound) {
    const int word = tag + 1 + bound;
    const Word difference = a[word] ^ b[word];
    const int rank = difference == 0 ? 0 : 65 - std::countl_zero(difference) + shape.scale[bound / 2];
    fork = rank > fork.rank ? Fork{word, rank} : fork;
  }
  return fork;
}

inline bool precedes(const Shape& shape, const Word* a, const Word* b) {
  const int word = find_fork(shape, a, b).word;
  const Word mask = word == shape.tag() ? kFormBits : kMaxWord;
  return (a[word] & mask) < (b[word] & mask);
}

// The place after `left`, and not after `right`, at which the largest cell of the curve begins.
Words separator(const Shape& shape, const Word* left, const Word* right);

// A choice of where to cut a sorted sequence, given as the length of the first part. 0 < least <= ideal <= most.
struct CutRange {
  std::size_t least;
  std::size_t ideal;
  std::size_t most;
};

// The cut between the largest cells, so that neither part's box spans a jump of the curve.
std::size_t best_cut(const Shape& shape, const Word* places, int stride, CutRange range);

// Sorts by place. It takes as much memory again as the entries' words, and two bytes each.
void sort(const Shape& shape, Entries& entries);

}  // namespace bitemporal::mdindex
