#include "core/history/changes.hpp"

#include <map>

namespace bitemporal::history {
namespace {

// Writes a history in the order of system time.
class Recorder {
 public:
  explicit Recorder(std::size_t expected_atoms) { atoms_.reserve(expected_atoms); }

  // Closes the atoms that overlap `valid`, and restates what they held outside it.
  void cut(Period valid, Tick stamp) {
    auto next = believed_.lower_bound(valid.first);
    while (next != believed_.end() && atoms_[next->second].bounds.vt_lb <= valid.last) {
      poller_.step();
      const Atom closed = atoms_[next->second];
      next = close(next, stamp);
      const Split pieces = split(closed.bounds.valid(), valid);
      if (!pieces.before.empty()) open(pieces.before, closed.value, stamp);
      if (!pieces.after.empty()) return open(pieces.after, closed.value, stamp);
    }
  }

  // Requires that nothing is believed during `valid`.
  void open(Period valid, Value value, Tick stamp) {
    poller_.step();
    believed_.emplace(valid.last, atoms_.size());
    atoms_.push_back({Bounds::of(valid, {stamp, kLastTick}), value});
  }

  // As open(), taking in the neighbours of equal value.
  void open_merged(Period valid, Value value, Tick stamp) {
    const auto after = believed_.lower_bound(valid.first);
    if (after != believed_.begin()) {
      const auto before = std::prev(after);
      if (const Atom& atom = atoms_[before->second]; atom.bounds.valid().meets(valid) && atom.value == value) {
        valid.first = atom.bounds.vt_lb;
        close(before, stamp);
      }
    }
    if (after != believed_.end()) {
      if (const Atom& atom = atoms_[after->second]; valid.meets(atom.bounds.valid()) && atom.value == value) {
        valid.last = after->first;
        close(after, stamp);
      }
    }
    open(valid, value, stamp);
  }

  // The atoms, but for those that were closed at the stamp that opened them.
  Atoms finish() {
    std::erase_if(atoms_, [](const Atom& atom) { return atom.bounds.empty(); });
    return std::move(atoms_);
  }

 private:
  // Positions in atoms_, by the last tick of valid time.
  using Believed = std::map<Tick, std::size_t, std::less<>, Allocator<std::pair<const Tick, std::size_t>>>;

  Believed::iterator close(Believed::iterator entry, Tick stamp) {
    atoms_[entry->second].bounds.tt_ub = stamp;
    return believed_.erase(entry);
  }

  Atoms atoms_;
  Believed believed_;
  Poller poller_;
};

// Calls `visit(stamp, closed, opened)` for each stamp in turn, with atoms in the order of valid time.
template <typename Visit>
void for_each_stamp(AtomSpan sorted, Visit visit) {
  Atoms closing;
  closing.reserve(sorted.size());
  for (const Atom& atom : sorted) {
    if (!atom.bounds.current()) closing.push_back(atom);
  }
  sort_polling(closing.begin(), closing.end(), [](const Atom& a, const Atom& b) {
    return std::tie(a.bounds.tt_ub, a.bounds.vt_lb) < std::tie(b.bounds.tt_ub, b.bounds.vt_lb);
  });

  const auto take = [](AtomSpan& atoms, Tick Bounds::*bound, Tick stamp) {
    std::size_t count = 0;
    while (count < atoms.size() && atoms[count].bounds.*bound == stamp) ++count;
    return std::exchange(atoms, atoms.subspan(count)).first(count);
  };
  Poller poller;
  for (AtomSpan to_close = closing, to_open = sorted; !to_close.empty() || !to_open.empty();) {
    poller.step();
    const Tick stamp = std::min(to_close.empty() ? kLastTick : to_close.front().bounds.tt_ub,
                                to_open.empty() ? kLastTick : to_open.front().bounds.tt_lb);
    visit(stamp, take(to_close, &Bounds::tt_ub, stamp), take(to_open, &Bounds::tt_lb, stamp));
  }
}

// A change for each opened atom that a replay would not restate as the remainder of a closed one.
void add_puts(AtomSpan closed, AtomSpan opened, Vector<Change>& changes) {
  Period last_remainder = Period::none();
  for (const Atom& atom : opened) {
    const Period valid = atom.bounds.valid();
    while (!closed.empty() && closed.front().bounds.vt_ub <= valid.first) closed = closed.subspan(1);
    const Period whole = closed.empty() ? Period::none() : closed.front().bounds.valid();
    // A replay makes one atom of two remainders that meet, so the second needs a change of its own.
    const bool joins_last = !last_remainder.empty() && last_remainder.meets(valid) && whole.first < valid.first;
    if (whole.contains(valid) && whole != valid && !joins_last && closed.front().value == atom.value) {
      last_remainder = valid;
    } else {
      changes.push_back({Bounds::of(valid, {atom.bounds.tt_lb, kLastTick}), atom.value, false});
    }
  }
}

// A change for each run of valid time that was closed and not opened again.
void add_deletions(Tick stamp, AtomSpan closed, AtomSpan opened, Vector<Change>& changes) {
  const std::size_t earlier = changes.size();
  const auto remove = [&](Period valid) {
    if (valid.empty()) return;
    if (changes.size() > earlier && changes.back().bounds.valid().meets(valid)) {
      changes.back().bounds.vt_ub = upper_of(valid);
    } else {
      changes.push_back({Bounds::of(valid, {stamp, kLastTick}), Value::null(), true});
    }
  };
  for (const Atom& atom : closed) {
    Period rest = atom.bounds.valid();
    while (!rest.empty() && !opened.empty() && opened.front().bounds.vt_lb <= rest.last) {
      const Split pieces = split(rest, opened.front().bounds.valid());
      remove(pieces.before);
      rest = pieces.after;
      if (!rest.empty()) opened = opened.subspan(1);
    }
    remove(rest);
  }
}

// Joins atoms of one value and one valid period that meet in system time.
void join_in_system_time(Atoms& atoms) {
  sort_polling(atoms.begin(), atoms.end(), [](const Atom& a, const Atom& b) {
    return std::tie(a.bounds.vt_lb, a.bounds.tt_lb) < std::tie(b.bounds.vt_lb, b.bounds.tt_lb);
  });
  std::size_t kept = 0;
  for (const Atom& atom : atoms) {
    Atom* last = kept == 0 ? nullptr : &atoms[kept - 1];
    if (last != nullptr && last->bounds.valid() == atom.bounds.valid() && last->bounds.tt_ub == atom.bounds.tt_lb &&
        last->value == atom.value) {
      last->bounds.tt_ub = atom.bounds.tt_ub;
    } else {
      atoms[kept++] = atom;
    }
  }
  atoms.resize(kept);
}

}  // namespace

Vector<Change> changes_of(AtomSpan atoms) {
  Vector<Change> changes;
  changes.reserve(atoms.size());
  for_each_stamp(atoms, [&](Tick stamp, AtomSpan closed, AtomSpan opened) {
    add_puts(closed, opened, changes);
    add_deletions(stamp, closed, opened, changes);
  });
  return changes;
}

Atoms replay(std::span<const Change> changes) {
  Recorder recorder(2 * changes.size());
  for (const Change& change : changes) {
    recorder.cut(change.bounds.valid(), change.bounds.tt_lb);
    if (!change.deletes) recorder.open(change.bounds.valid(), change.value, change.bounds.tt_lb);
  }
  Atoms atoms = recorder.finish();
  sort_polling(atoms.begin(), atoms.end(), recorded_before);
  return atoms;
}

Atoms coalesce(AtomSpan atoms) {
  Atoms sorted(atoms.begin(), atoms.end());
  std::erase_if(sorted, [](const Atom& atom) { return atom.bounds.empty(); });
  sort_polling(sorted.begin(), sorted.end(), recorded_before);

  Recorder recorder(sorted.size());
  for_each_stamp(sorted, [&](Tick stamp, AtomSpan closed, AtomSpan opened) {
    for (const Atom& atom : closed) recorder.cut(atom.bounds.valid(), stamp);
    for (const Atom& atom : opened) recorder.open_merged(atom.bounds.valid(), atom.value, stamp);
  });
  Atoms merged = recorder.finish();
  join_in_system_time(merged);
  sort_polling(merged.begin(), merged.end(), recorded_before);
  return merged;
}

}  // namespace bitemporal::history
