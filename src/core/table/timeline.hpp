// One key's rows along valid time, while a merge writes over them.
//
// Invariant: pieces never overlap. A piece is cut only around instants whose values change, and pieces never join.
#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <map>
#include <span>

#include "core/memory.hpp"
#include "core/time/period.hpp"

namespace bitemporal::table {

// The caller keeps the values. Rows and changes are numbers here, which only its callbacks interpret.
using Number = std::ptrdiff_t;
inline constexpr Number kNone = -1;

// A row of a merge's input: values that hold during `period`, as known from `known_at` on.
struct Change {
  Period period;
  Tick known_at;
  Number values;
};

struct Piece {
  Period period;
  Tick since;     // the system time from which it has been believed
  Number row;     // the row that it descends from
  Number values;  // the change whose values lie over that row's, or kNone
  bool stored;    // it is that row itself, as the table holds it
};

class Timeline {
 public:
  using Pieces = std::map<Tick, Piece, std::less<>, Allocator<std::pair<const Tick, Piece>>>;

  // Requires that the row overlaps no piece.
  void add_stored(Period period, Tick since, Number row) {
    pieces_.emplace(period.first, Piece{period, since, row, kNone, true});
  }

  // Writes a change over whatever is there, and returns whether it said anything new. `rows` provides:
  //   bool agrees(const Piece&, Number values)   whether the piece has those values already
  //   Number fresh_row()                         a new row, to fill a gap
  //   void close(const Piece&, Tick)             called for a piece just before it is replaced
  template <typename Rows>
  bool apply(const Change& change, Rows& rows) {
    bool changed = false;
    Period rest = change.period;
    auto next = pieces_.upper_bound(rest.first);
    if (next != pieces_.begin() && std::prev(next)->second.period.overlaps(rest)) --next;
    for (; !rest.empty(); poller_.step()) {
      const bool meets_piece = next != pieces_.end() && next->second.period.overlaps(rest);
      const Split parts = split(rest, meets_piece ? next->second.period : Period::none());
      if (!parts.before.empty()) {
        put(next, {parts.before, change.known_at, rows.fresh_row(), change.values, false});
        changed = true;
      }
      if (!meets_piece) break;
      const auto current = next++;
      if (!rows.agrees(current->second, change.values)) {
        rows.close(current->second, change.known_at);
        overwrite(current, next, change);
        changed = true;
      }
      rest = parts.after;
    }
    return changed;
  }

  // In the order of valid time. Pieces of one row are neighbours.
  const Pieces& pieces() const { return pieces_; }

 private:
  void put(Pieces::iterator next, const Piece& piece) {
    if (!piece.period.empty()) pieces_.emplace_hint(next, piece.period.first, piece);
  }

  void overwrite(Pieces::iterator current, Pieces::iterator next, const Change& change) {
    const Piece old = current->second;
    const Split parts = split(old.period, change.period);
    current->second = parts.before.empty() ? Piece{parts.inside, change.known_at, old.row, change.values, false}
                                           : Piece{parts.before, change.known_at, old.row, old.values, false};
    if (!parts.before.empty()) put(next, {parts.inside, change.known_at, old.row, change.values, false});
    put(next, {parts.after, change.known_at, old.row, old.values, false});
  }

  Pieces pieces_;
  Poller poller_;
};

// Sorts changes by system time, then by valid time, and cuts from each what an earlier one of the same system time
// has covered, which may leave it empty. `require_equal(const Change&, const Change&)` is shown each such overlap.
template <typename RequireEqual>
void arrange(std::span<Change> changes, RequireEqual require_equal) {
  Poller poller;
  std::sort(changes.begin(), changes.end(), [&](const Change& a, const Change& b) {
    poller.step();
    if (a.known_at != b.known_at) return a.known_at < b.known_at;
    return a.period.first != b.period.first ? a.period.first < b.period.first : a.period.last > b.period.last;
  });
  // Comparing with the change that reaches farthest is enough: any other that overlaps was found equal to it.
  Change farthest{Period::none(), 0, kNone};
  for (Change& change : changes) {
    poller.step();
    const Change whole = change;
    if (farthest.known_at == change.known_at && farthest.period.overlaps(change.period)) {
      require_equal(farthest, whole);
      change.period = split(change.period, farthest.period).after;
    }
    if (!change.period.empty()) farthest = whole;
  }
}

}  // namespace bitemporal::table
