// A sweep along system time, which counts the valid periods that are believed.
#include "core/history/overlap.hpp"

#include <array>

namespace bitemporal::history {
namespace {

// Up to this many pairs, trying them all is faster than sorting.
constexpr std::size_t kFewPairs = 1024;

// A multiset of ticks that are known beforehand, as a Fenwick tree.
class TickCounter {
 public:
  TickCounter(AtomSpan atoms, Tick Bounds::*bound) : counts_(atoms.size() + 1) {
    ticks_.reserve(atoms.size());
    for (const Atom& atom : atoms) ticks_.push_back(atom.bounds.*bound);
    sort_polling(ticks_.begin(), ticks_.end(), std::less());
  }

  void add(Tick tick, int count) {
    for (std::size_t i = rank(tick) + 1; i < counts_.size(); i += i & -i) counts_[i] += count;
  }

  int count_before(Tick tick) const {
    int total = 0;
    for (std::size_t i = rank(tick); i > 0; i -= i & -i) total += counts_[i];
    return total;
  }

 private:
  std::size_t rank(Tick tick) const { return std::lower_bound(ticks_.begin(), ticks_.end(), tick) - ticks_.begin(); }

  Vector<Tick> ticks_;
  Vector<int> counts_;
};

class BelievedPeriods {
 public:
  explicit BelievedPeriods(AtomSpan atoms) : lowers_(atoms, &Bounds::vt_lb), uppers_(atoms, &Bounds::vt_ub) {}

  void add(const Bounds& bounds, int count) {
    lowers_.add(bounds.vt_lb, count);
    uppers_.add(bounds.vt_ub, count);
  }

  // Of the periods that start before it ends, some do not end by its start.
  bool overlap(const Bounds& bounds) const {
    return lowers_.count_before(bounds.vt_ub) > uppers_.count_before(bounds.vt_lb + 1);
  }

 private:
  TickCounter lowers_;
  TickCounter uppers_;
};

struct Event {
  Tick stamp;
  bool opens;
  std::uint8_t history;
  const Atom* atom;
};

// An atom that overlaps one of the other history, or of its own if there is no other. Else null.
const Atom* sweep(std::span<const AtomSpan> histories) {
  Vector<Event> events;
  Vector<BelievedPeriods> believed;
  for (const AtomSpan atoms : histories) {
    const auto history = static_cast<std::uint8_t>(believed.size());
    believed.emplace_back(atoms);
    for (const Atom& atom : atoms) {
      if (atom.bounds.empty()) continue;
      events.push_back({atom.bounds.tt_lb, true, history, &atom});
      if (!atom.bounds.current()) events.push_back({atom.bounds.tt_ub, false, history, &atom});
    }
  }
  sort_polling(events.begin(), events.end(),
               [](const Event& a, const Event& b) { return std::tie(a.stamp, a.opens) < std::tie(b.stamp, b.opens); });

  Poller poller;
  for (const Event& event : events) {
    poller.step();
    const BelievedPeriods& rivals = believed[histories.size() - 1 - event.history];
    if (event.opens && rivals.overlap(event.atom->bounds)) return event.atom;
    believed[event.history].add(event.atom->bounds, event.opens ? 1 : -1);
  }
  return nullptr;
}

bool overlaps_any(const Atom& atom, AtomSpan others) {
  const Box box = atom.bounds.box();
  return std::any_of(others.begin(), others.end(), [&](const Atom& other) { return box.overlaps(other.bounds.box()); });
}

}  // namespace

std::size_t find_overlap(AtomSpan atoms) {
  if (atoms.size() * atoms.size() > kFewPairs) {
    const Atom* found = sweep(std::array{atoms});
    return found == nullptr ? atoms.size() : found - atoms.data();
  }
  std::size_t position = 0;
  while (position < atoms.size() && !overlaps_any(atoms[position], atoms.first(position))) ++position;
  return position;
}

bool overlap(AtomSpan left, AtomSpan right) {
  if (left.size() * right.size() > kFewPairs) return sweep(std::array{left, right}) != nullptr;
  return std::any_of(left.begin(), left.end(), [&](const Atom& atom) { return overlaps_any(atom, right); });
}

}  // namespace bitemporal::history
