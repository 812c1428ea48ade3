// The geometry of a search tree over boxes, most of which have no end in one time or in both.
//
// A leaf's key is its box. An inner key covers the keys below it. No box can say "and an empty box too", so the key
// over both empty and other boxes is Box::all().
#pragma once

#include <cstdint>
#include <span>

#include "core/history/box.hpp"

namespace bitemporal::history {

constexpr Box unite_keys(const Box& a, const Box& b) { return a.empty() == b.empty() ? a.cover(b) : Box::all(); }

// Whether a box below an inner key may stand in the relation to `query`.
constexpr bool may_hold(const Box& key, Relation relation, const Box& query) {
  const bool may_have_empty = key.empty() || key == Box::all();
  switch (relation) {
    case Relation::kOverlaps:
      return key.overlaps(query);
    case Relation::kContains:
      return key.contains(query);
    case Relation::kContainedBy:
      return may_have_empty || key.overlaps(query);
    case Relation::kEquals:
      break;
  }
  return query.empty() ? may_have_empty : key.contains(query);
}

// How badly `added` fits below `key`. Finite, and not negative.
float misfit(const Box& key, const Box& added);

struct Member {
  Box box;
  std::uint32_t id;
};

// The key over one or more members.
Box key_of(std::span<const Member> members);

// Reorders two or more members, and returns how many of them, from the front, go to the left page: at least one, and
// not all. That is half of them, so that a sorted build fills its pages, unless it parts open boxes from closed ones.
std::size_t split_members(std::span<Member> members);

// The order of a sorted build: boxes with the same open ends together, each kind along a Z-order curve through its
// finite bounds. Returns -1, 0 or 1.
int compare_on_curve(const Box& a, const Box& b);

// The leading bits of a box's place in that order.
std::uint64_t curve_prefix(const Box& box);

}  // namespace bitemporal::history
