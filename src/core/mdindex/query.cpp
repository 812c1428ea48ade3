#include "core/mdindex/query.hpp"

#include <numeric>
#include <optional>

namespace bitemporal::mdindex {
namespace {

Position just_before(Position position) { return {position.value, position.side - 1}; }
Position just_after(Position position) { return {position.value, position.side + 1}; }

}  // namespace

// The slots of a leaf that are still in the running. It is narrowed a column at a time, without decoding entries.
class Query::Selection {
 public:
  Selection(const LeafView& leaf, Slot* slots) : leaf_(leaf), slots_(slots), count_(leaf.count()) {}

  template <typename Test>
  void keep_if(Test test) {
    int kept = 0;
    const auto consider = [&, slots = slots_](int slot) {
      slots[kept] = slot;
      kept += test(slot) ? 1 : 0;
    };
    const int count = count_;
    if (listed_) {
      for (int i = 0; i < count; ++i) consider(slots_[i]);
    } else {
      for (int slot = 0; slot < count; ++slot) consider(slot);
    }
    count_ = kept;
    listed_ = true;
  }

  void keep_between(int word, Word least, Word greatest) {
    const BoxView box = leaf_.page().box();
    if (least <= box.least(word) && box.greatest(word) <= greatest) return;
    const Column column = leaf_.column(word);
    keep_if([=, shift = column.base - least](int slot) { return column.distance(slot) + shift <= greatest - least; });
  }

  // For a bound whose position is `sample` but for its value. Returns false if none can be in the span.
  bool keep_within(int word, Position sample, Span span) {
    if (sample == kNoLowerBound || sample == kNoUpperBound) return span.holds(sample);
    const Word up = sample.side < span.first.side ? 1 : 0;
    const Word down = sample.side > span.last.side ? 1 : 0;
    if (span.first.value > span.last.value || span.last.value - span.first.value < up + down) return false;
    keep_between(word, span.first.value + up, span.last.value - down);
    return true;
  }

  // Some bits of a word, if the entries in the running agree on them.
  std::optional<Word> common_bits(int word, Word bits) const {
    const Column column = leaf_.column(word);
    if (column.mask == 0 || count_ == 0) return column.base & bits;
    const Word first = column[listed_ ? slots_[0] : 0] & bits;
    for (int i = 1; i < count_; ++i) {
      if ((column[listed_ ? slots_[i] : i] & bits) != first) return std::nullopt;
    }
    return first;
  }

  int finish() {
    if (!listed_) std::iota(slots_, slots_ + count_, 0);
    return count_;
  }

 private:
  const LeafView& leaf_;
  Slot* slots_;
  int count_;
  bool listed_ = false;
};

bool Query::Condition::holds(Range range) const {
  if (!has_bounds(range.form)) return range.form == kNullPeriod ? null_matches : empty_matches;
  for (int i = 0; i < count; ++i) {
    if (rectangles[i].start.holds(range.start()) && rectangles[i].end.holds(range.end())) return true;
  }
  return false;
}

void Query::Condition::narrow(Rectangle other) {
  for (int i = 0; i < count; ++i) {
    rectangles[i].start.narrow(other.start);
    rectangles[i].end.narrow(other.end);
  }
}

void Query::require_null(int column, bool null) {
  if (column < shape_->keys) {
    (null ? null_keys_ : valued_keys_) |= shape_->absent_bit(column);
    return;
  }
  Condition& condition = periods_[column - shape_->keys];
  (null ? condition.empty_matches : condition.null_matches) = false;
  if (null) condition.count = 0;
}

void Query::require_key(int key, Word value) {
  require_null(key, false);
  if ((fixed_keys_ >> key & 1) != 0 && keys_[key] != value) impossible_ = true;
  fixed_keys_ |= Word{1} << key;
  keys_[key] = value;
}

void Query::require(int period, Operator op, Range argument) {
  Condition& condition = periods_[period];
  condition.null_matches = false;
  if (argument.form == kEmptyPeriod) {
    if (op != Operator::kContains) condition.count = 0;
    if (op != Operator::kContains && op != Operator::kWithin && op != Operator::kEqual) impossible_ = true;
    return;
  }
  if (op != Operator::kWithin) condition.empty_matches = false;

  const Position start = argument.start();
  const Position end = argument.end();
  const auto from = [](Position first) { return Span{first, kNoUpperBound}; };
  const auto until = [](Position last) { return Span{kNoLowerBound, last}; };
  switch (op) {
    case Operator::kBefore:
      return condition.narrow({until(just_before(start)), until(just_before(start))});
    case Operator::kNotAfterEnd:
      return condition.narrow({until(end), until(end)});
    case Operator::kOverlaps:
      return condition.narrow({until(end), from(start)});
    case Operator::kNotBeforeStart:
      return condition.narrow({from(start), from(start)});
    case Operator::kAfter:
      return condition.narrow({from(just_after(end)), from(just_after(end))});
    case Operator::kAdjacent:
      return require_adjacent(condition, argument);
    case Operator::kContains:
      return condition.narrow({until(start), from(end)});
    case Operator::kWithin:
      return condition.narrow({{start, end}, {start, end}});
    case Operator::kEqual:
      return condition.narrow({{start, start}, {end, end}});
  }
}

void Query::require_adjacent(Condition& condition, Range argument) {
  if (condition.count == 2) exact_ = false;
  if (condition.count != 1) return;
  const Position before = just_before(argument.start());
  const Position after = just_after(argument.end());
  condition.rectangles[1] = condition.rectangles[0];
  condition.rectangles[0].end.narrow({before, before});
  condition.rectangles[1].start.narrow({after, after});
  condition.count = 2;
}

bool Query::may_match(BoxView box) const {
  const Shape& shape = *shape_;
  for (Word rest = fixed_keys_; rest != 0; rest &= rest - 1) {
    const int key = std::countr_zero(rest);
    if (keys_[key] < box.least(key) || keys_[key] > box.greatest(key)) return false;
  }
  const Word marks = box.marks(shape);
  for (int period = 0; period < shape.periods; ++period) {
    const Condition& condition = periods_[period];
    bool possible = (condition.null_matches && (marks & null_mark(period)) != 0) ||
                    (condition.empty_matches && (marks & empty_mark(period)) != 0);
    for (int i = 0; i < condition.count; ++i) {
      const auto& [start, end] = condition.rectangles[i];
      possible = possible || (start.touches(box, shape.lower(period)) && end.touches(box, shape.upper(period)));
    }
    if (!possible) return false;
  }
  return (marks & null_keys_) == null_keys_;
}

bool Query::matches(const Word* entry) const {
  if (impossible_ || !nulls_match(entry[shape_->tag()])) return false;
  for (Word rest = fixed_keys_; rest != 0; rest &= rest - 1) {
    if (entry[std::countr_zero(rest)] != keys_[std::countr_zero(rest)]) return false;
  }
  for (int period = 0; period < shape_->periods; ++period) {
    if (!periods_[period].holds(range_of(*shape_, entry, period))) return false;
  }
  return true;
}

// With one form for all entries, a rectangle is an exact range of values for each bound.
bool Query::select_by_bounds(Word tag, Selection& selection) const {
  for (int period = 0; period < shape_->periods; ++period) {
    const Condition& condition = periods_[period];
    const Range sample{form_of(tag, period), 0, 0};
    const auto& [start, end] = condition.rectangles[0];
    const bool possible = !has_bounds(sample.form) || condition.count == 0
                              ? condition.holds(sample)
                              : selection.keep_within(shape_->lower(period), sample.start(), start) &&
                                    selection.keep_within(shape_->upper(period), sample.end(), end);
    if (!possible) return false;
  }
  return true;
}

int Query::select(const LeafView& leaf, Slot* slots) const {
  if (impossible_) return 0;
  Selection selection(leaf, slots);
  for (Word rest = fixed_keys_; rest != 0; rest &= rest - 1) {
    const int key = std::countr_zero(rest);
    selection.keep_between(key, keys_[key], keys_[key]);
  }
  const std::optional<Word> tag = selection.common_bits(shape_->tag(), kFormBits | null_keys_ | valued_keys_);
  if (tag && periods_[0].count < 2 && periods_[1].count < 2) {
    return nulls_match(*tag) && select_by_bounds(*tag, selection) ? selection.finish() : 0;
  }
  selection.keep_if([&](int slot) {
    Words entry;
    leaf.read(slot, entry.data());
    return matches(entry.data());
  });
  return selection.finish();
}

}  // namespace bitemporal::mdindex
