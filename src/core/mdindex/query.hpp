// What a scan looks for. Periods are points (lower, upper), so each range operator is a rectangle, or two.
#pragma once

#include "core/mdindex/page.hpp"

namespace bitemporal::mdindex {

// A bound, placed so that lower and upper bounds compare as the server's do. A time between two ticks counts:
// `(1,2)` is not empty.
struct Position {
  Word value;
  int side;  // 0 at the value, -1 just before it, 1 just after it; further out for no bound

  bool operator==(const Position&) const = default;
  bool operator<(Position other) const { return value != other.value ? value < other.value : side < other.side; }
};

inline constexpr Position kNoLowerBound{0, -3};
inline constexpr Position kNoUpperBound{kMaxWord, 3};

// A period exactly as written. A bound without a value is zero.
struct Range {
  Word form;
  Word lower;
  Word upper;

  Position start() const {
    return (form & kNoLower) != 0 ? kNoLowerBound : Position{lower, (form & kLowerExclusive) != 0 ? 1 : 0};
  }
  Position end() const {
    return (form & kNoUpper) != 0 ? kNoUpperBound : Position{upper, (form & kUpperInclusive) != 0 ? 0 : -1};
  }
};

inline Range range_of(const Shape& shape, const Word* entry, int period) {
  return {form_of(entry[shape.tag()], period), entry[shape.lower(period)], entry[shape.upper(period)]};
}

// `entry OPERATOR argument`
enum class Operator {
  kBefore,
  kNotAfterEnd,
  kOverlaps,
  kNotBeforeStart,
  kAfter,
  kAdjacent,
  kContains,
  kWithin,
  kEqual
};

// All of its conditions must hold. Without any, every entry matches.
class Query {
 public:
  explicit Query(const Shape& shape) : shape_(&shape) {}

  // Columns count the keys, then the periods.
  void require_null(int column, bool null);
  void require_key(int key, Word value);
  void require(int period, Operator op, Range argument);
  void require_the_impossible() { impossible_ = true; }

  // False if a condition was left out, so that the caller must test the matches again.
  bool exact() const { return exact_; }
  bool impossible() const { return impossible_; }

  // The value that the first key must have, if there is one.
  const Word* first_key() const { return (fixed_keys_ & 1) != 0 ? keys_.data() : nullptr; }

  bool may_match(BoxView box) const;
  bool matches(const Word* entry) const;

  // Writes the slots of the matching entries, for which `slots` has room, and returns their number.
  int select(const LeafView& leaf, Slot* slots) const;

 private:
  struct Span {
    Position first = kNoLowerBound;
    Position last = kNoUpperBound;

    bool holds(Position position) const { return !(position < first) && !(last < position); }
    bool touches(BoxView box, int word) const {
      return first.value <= box.greatest(word) && box.least(word) <= last.value;
    }
    void narrow(Span other) { *this = {std::max(first, other.first), std::min(last, other.last)}; }
  };

  struct Rectangle {
    Span start;
    Span end;
  };

  struct Condition {
    bool null_matches = true;
    bool empty_matches = true;
    int count = 1;
    std::array<Rectangle, 2> rectangles{};

    bool holds(Range range) const;
    void narrow(Rectangle other);
  };

  class Selection;

  void require_adjacent(Condition& condition, Range argument);
  bool nulls_match(Word tag) const { return (tag & null_keys_) == null_keys_ && (tag & valued_keys_) == 0; }
  bool select_by_bounds(Word tag, Selection& selection) const;

  const Shape* shape_;
  bool exact_ = true;
  bool impossible_ = false;
  Word null_keys_ = 0;    // the absent bits of keys that must be NULL
  Word valued_keys_ = 0;  // and of those that must not
  Word fixed_keys_ = 0;   // bit k: keys_[k] is required
  std::array<Word, kMaxColumns> keys_;
  std::array<Condition, kMaxPeriods> periods_{};
};

}  // namespace bitemporal::mdindex
