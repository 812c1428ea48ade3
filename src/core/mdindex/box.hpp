// The bounding region of a set of entries: the least and the greatest value of each key and bound, side by side.
// A missing lower bound counts as the least word, and a missing upper bound as the greatest. NULLs and empty periods
// have no values; where the tag's greatest value would be, a box has marks that say which of them occur.
#pragma once

#include <algorithm>

#include "core/mdindex/entry.hpp"

namespace bitemporal::mdindex {

constexpr Word empty_mark(int period) { return Word{1} << (2 * period); }
constexpr Word null_mark(int period) { return Word{2} << (2 * period); }  // a NULL key's mark is its absent bit

// A box that lies in a page, or in a Box.
class BoxView {
 public:
  explicit BoxView(const Word* words) : words_(words) {}

  const Word* words() const { return words_; }
  Word least(int word) const { return words_[2 * word]; }
  Word greatest(int word) const { return words_[2 * word + 1]; }
  Word marks(const Shape& shape) const { return greatest(shape.tag()); }

  bool equals(const Shape& shape, BoxView other) const {
    return std::equal(words_, words_ + shape.box_words(), other.words_);
  }
  bool covers(const Shape& shape, BoxView other) const;

 private:
  const Word* words_;
};

class Box {
 public:
  // Of no entries.
  explicit Box(const Shape& shape);
  Box(const Shape& shape, BoxView other);

  static Box around(const Shape& shape, const Word* entry);
  static Box everything(const Shape& shape);

  operator BoxView() const { return BoxView(words_.data()); }

  void add(const Word* entry);
  void add(BoxView other);

  // As add(), but a greatest value that has to rise overshoots, within `limit`. Rows that arrive in time order then
  // widen a box now and again, not each time.
  void add_with_room(BoxView other, BoxView limit);

 private:
  void include(int word, Word least, Word greatest) {
    words_[2 * word] = std::min(words_[2 * word], least);
    words_[2 * word + 1] = std::max(words_[2 * word + 1], greatest);
  }
  Word& marks() { return words_[2 * shape_->tag() + 1]; }

  const Shape* shape_;
  std::array<Word, 2 * kMaxWords> words_;
};

}  // namespace bitemporal::mdindex
