#include "core/history/edit.hpp"

namespace bitemporal::history {
namespace {

bool is_overridden(const Atom& atom, Period valid) {
  return atom.bounds.current() && !atom.bounds.empty() && atom.bounds.valid().overlaps(valid);
}

// Whether `value`, and no other, is already known for all of `valid`.
bool is_known(AtomSpan atoms, Period valid, Value value) {
  Vector<Period> known;
  for (const Atom& atom : atoms) {
    if (!is_overridden(atom, valid)) continue;
    if (atom.value != value) return false;
    known.push_back(atom.bounds.valid());
  }
  sort_polling(known.begin(), known.end(), [](Period a, Period b) { return a.first < b.first; });
  for (const Period period : known) {
    const Split unknown = split(valid, period);
    if (!unknown.before.empty()) return false;
    valid = unknown.after;
  }
  return valid.empty();
}

}  // namespace

Tick latest_stamp(AtomSpan atoms) {
  Tick latest = kFirstTick;
  for (const Atom& atom : atoms) {
    const Tick stamp = atom.bounds.current() ? atom.bounds.tt_lb : atom.bounds.tt_ub;
    if (stamp != kLastTick) latest = std::max(latest, stamp);
  }
  return latest;
}

Atoms edit(AtomSpan atoms, Period valid, std::optional<Value> value, Tick stamp) {
  if (valid.empty() || (value && is_known(atoms, valid, *value))) return {atoms.begin(), atoms.end()};

  Atoms result;
  result.reserve(atoms.size() + 3);
  Atoms added;
  const auto add = [&](Period period, Value what) {
    if (!period.empty()) added.push_back({Bounds::of(period, {stamp, kLastTick}), what});
  };
  Poller poller;
  for (const Atom& atom : atoms) {
    poller.step();
    if (!is_overridden(atom, valid)) {
      result.push_back(atom);
      continue;
    }
    if (atom.bounds.tt_lb < stamp) {
      result.push_back(atom);
      result.back().bounds.tt_ub = stamp;
    }
    const Split pieces = split(atom.bounds.valid(), valid);
    add(pieces.before, atom.value);
    add(pieces.after, atom.value);
  }
  if (value) add(valid, *value);
  if (added.empty()) return result;

  // What earlier edits added at this stamp is sorted in with the new atoms.
  std::size_t older = result.size();
  while (older > 0 && result[older - 1].bounds.tt_lb == stamp) --older;
  result.insert(result.end(), added.begin(), added.end());
  sort_polling(result.begin() + older, result.end(), recorded_before);
  return result;
}

Atoms clip(AtomSpan atoms, const Box& box) {
  Atoms result;
  Poller poller;
  for (const Atom& atom : atoms) {
    poller.step();
    const Box part = atom.bounds.box().intersect(box);
    if (!part.empty()) result.push_back({Bounds::of(part.valid, part.sys), atom.value});
  }
  return result;
}

Vector<Value> distinct_values(AtomSpan atoms) {
  Vector<Value> values;
  values.reserve(atoms.size());
  for (const Atom& atom : atoms) {
    if (!atom.value.is_null()) values.push_back(atom.value);
  }
  sort_polling(values.begin(), values.end(), std::less());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

}  // namespace bitemporal::history
