#include "core/history/box_tree.hpp"

#include <array>
#include <cmath>

namespace bitemporal::history {
namespace {

// A box as a point in four dimensions.
constexpr int kAxes = 4;
using Point = std::array<Tick, kAxes>;

constexpr Point point_of(const Box& box) { return {box.sys.first, box.valid.first, box.sys.last, box.valid.last}; }

// 0 to 3, by which of the two periods have no end. The empty box is of kind 0.
constexpr unsigned kind_of(const Box& box) { return (box.sys.has_end() ? 0 : 2) + (box.valid.has_end() ? 0 : 1); }

// The time in which a set of boxes has finite bounds. Queries are taken to fall into it, so it stands in for infinity.
class Horizon {
 public:
  explicit Horizon(std::span<const Member> members) {
    for (const Member& member : members) {
      take_in(valid_, member.box.valid);
      take_in(sys_, member.box.sys);
    }
  }

  // About the share of queries that visit a page with this key.
  double cost(const Box& key) const { return share(key.valid, valid_) * share(key.sys, sys_); }

 private:
  static void take_in(Period& span, Period period) {
    for (const Tick tick : {period.first, period.last}) {
      if (!is_infinite(tick)) span = {std::min(span.first, tick), std::max(span.last, tick)};
    }
  }

  // Most queries lie outside a page's own span. An open side meets half of these, so it counts for more than a long
  // one, and for as much as the distance of the other side is then worth.
  static double share(Period period, Period span) {
    constexpr double kQuerySize = 0.05;
    constexpr double kOpenSide = 1;
    if (period.empty()) return 0;
    const Period inside = period.intersect(span);
    const auto length = [](Period p) { return static_cast<double>(p.last) - static_cast<double>(p.first) + 1; };
    return kQuerySize + (inside.empty() ? 0 : length(inside) / std::max(length(span), 1.0)) +
           (period.has_start() ? 0 : kOpenSide) + (period.has_end() ? 0 : kOpenSide);
  }

  Period valid_ = Period::none();
  Period sys_ = Period::none();
};

// Parts the boxes that are open at one bound from the rest, at the bound that does so most evenly. Returns 0 if none
// leaves a fair share on each side.
std::size_t split_by_openness(std::span<Member> members) {
  std::array<std::size_t, kAxes> open{};
  for (const Member& member : members) {
    const Point point = point_of(member.box);
    for (int axis = 0; axis < kAxes; ++axis) open[axis] += is_infinite(point[axis]);
  }
  const auto minority = [&](std::size_t count) { return std::min(count, members.size() - count); };
  const auto best =
      std::max_element(open.begin(), open.end(), [&](auto a, auto b) { return minority(a) < minority(b); });
  if (minority(*best) <= members.size() / 10) return 0;
  std::partition(members.begin(), members.end(),
                 [&](const Member& member) { return is_infinite(point_of(member.box)[best - open.begin()]); });
  return *best;
}

// Puts the half of the members that is least on `axis` first.
void halve(std::span<Member> members, int axis) {
  static constexpr std::array<Period Box::*, 2> kPeriods{&Box::sys, &Box::valid};
  const auto period = kPeriods[axis % 2];
  const auto bound = axis < 2 ? &Period::first : &Period::last;
  std::nth_element(members.begin(), members.begin() + members.size() / 2, members.end(),
                   [&](const Member& a, const Member& b) { return a.box.*period.*bound < b.box.*period.*bound; });
}

// A curve through all of time would spend its leading bits on millennia that hold no data. So it runs first through
// 2^52 microseconds, from 1964 to 2107, with the bounds outside moved to the edge; then, for ties, through all of time.
constexpr int kNearBits = 52;
constexpr Tick kNearStart = -(Tick{1} << 50);

using Coordinates = std::array<std::uint64_t, kAxes>;

Coordinates near_coordinates(const Box& box) {
  Coordinates result{};
  std::ranges::transform(point_of(box), result.begin(), [](Tick tick) {
    return std::clamp(tick, kNearStart, kNearStart + (Tick{1} << kNearBits) - 1) - kNearStart;
  });
  return result;
}

Coordinates far_coordinates(const Box& box) {
  Coordinates result{};
  std::ranges::transform(point_of(box), result.begin(), [](Tick tick) { return tick ^ kFirstTick; });
  return result;
}

// In Z-order the axis with the highest differing bit decides.
int compare_interleaved(const Coordinates& a, const Coordinates& b) {
  int decisive = 0;
  std::uint64_t highest = 0;
  for (int axis = 0; axis < kAxes; ++axis) {
    const std::uint64_t difference = a[axis] ^ b[axis];
    if (highest < difference && highest < (highest ^ difference)) {
      decisive = axis;
      highest = difference;
    }
  }
  return highest == 0 ? 0 : a[decisive] < b[decisive] ? -1 : 1;
}

// Moves bit i to bit i * stride, for a stride of up to kAxes.
std::uint64_t spread(std::uint64_t bits, int stride) {
  static constexpr auto kBytes = [] {
    std::array<std::array<std::uint32_t, 256>, kAxes> tables{};
    for (int step = 1; step <= kAxes; ++step) {
      for (unsigned byte = 1; byte < 256; ++byte)
        tables[step - 1][byte] = tables[step - 1][byte / 2] << step | byte % 2;
    }
    return tables;
  }();
  std::uint64_t result = 0;
  for (int shift = 0; bits != 0; shift += 8 * stride, bits >>= 8) {
    result |= std::uint64_t{kBytes[stride - 1][bits & 0xFF]} << shift;
  }
  return result;
}

}  // namespace

Box key_of(std::span<const Member> members) {
  Box key = members.front().box;
  for (const Member& member : members) key = unite_keys(key, member.box);
  return key;
}

// The distance between the corners, where growing costs far more than leaving room. Infinity is 2,000 years away, so a
// box goes to a key with the same open ends.
float misfit(const Box& key, const Box& added) {
  constexpr Tick kFar = Tick{1} << 56;
  constexpr double kRoom = 1.0 / 1024;
  if (key.empty() != added.empty()) return key == Box::all() ? 1.0F : 16.0F * kFar;
  const Point outer = point_of(key);
  const Point inner = point_of(added);
  double total = 0;
  for (int axis = 0; axis < kAxes; ++axis) {
    const auto offset =
        static_cast<double>(std::clamp(inner[axis], -kFar, kFar) - std::clamp(outer[axis], -kFar, kFar));
    const bool grows = axis < 2 ? offset < 0 : offset > 0;
    total += std::abs(offset) * (grows ? 1 : kRoom);
  }
  return static_cast<float>(total);
}

std::size_t split_members(std::span<Member> members) {
  if (const std::size_t left = split_by_openness(members); left != 0) return left;

  const std::size_t half = members.size() / 2;
  const Horizon horizon(members);
  const Point some = point_of(members.front().box);
  int best = -1;
  int last_tried = -1;
  double least = 0;
  for (int axis = 0; axis < kAxes; ++axis) {
    if (std::ranges::all_of(members, [&](const Member& m) { return point_of(m.box)[axis] == some[axis]; })) continue;
    halve(members, last_tried = axis);
    const double cost = horizon.cost(key_of(members.first(half))) + horizon.cost(key_of(members.subspan(half)));
    if (best < 0 || cost < least) {
      best = axis;
      least = cost;
    }
  }
  if (best != last_tried) halve(members, best);
  return half;
}

int compare_on_curve(const Box& a, const Box& b) {
  if (kind_of(a) != kind_of(b)) return kind_of(a) < kind_of(b) ? -1 : 1;
  const int near = compare_interleaved(near_coordinates(a), near_coordinates(b));
  return near != 0 ? near : compare_interleaved(far_coordinates(a), far_coordinates(b));
}

std::uint64_t curve_prefix(const Box& box) {
  // An open end is the same for every box of a kind, so it gets no bits.
  Coordinates finite = near_coordinates(box);
  int axes = 2;
  if (box.sys.has_end()) ++axes;
  if (box.valid.has_end()) finite[axes++] = finite[3];

  const int levels = 62 / axes;
  std::uint64_t prefix = 0;
  for (int axis = 0; axis < axes; ++axis) prefix = prefix << 1 | spread(finite[axis] >> (kNearBits - levels), axes);
  return std::uint64_t{kind_of(box)} << 62 | prefix;
}

}  // namespace bitemporal::history
