#include "core/mdindex/box.hpp"

namespace bitemporal::mdindex {

bool BoxView::covers(const Shape& shape, BoxView other) const {
  for (int word = 0; word < shape.address(); ++word) {
    if (word != shape.tag() && (other.least(word) < least(word) || other.greatest(word) > greatest(word))) return false;
  }
  return (other.marks(shape) & ~marks(shape)) == 0;
}

Box::Box(const Shape& shape) : shape_(&shape) {
  for (int word = 0; word < shape.address(); ++word) {
    words_[2 * word] = word == shape.tag() ? 0 : kMaxWord;
    words_[2 * word + 1] = 0;
  }
}

Box::Box(const Shape& shape, BoxView other) : shape_(&shape) {
  std::copy_n(other.words(), shape.box_words(), words_.begin());
}

Box Box::around(const Shape& shape, const Word* entry) {
  Box box(shape);
  box.add(entry);
  return box;
}

Box Box::everything(const Shape& shape) {
  Box box(shape);
  for (int word = 0; word < shape.address(); ++word) box.include(word, 0, kMaxWord);
  return box;
}

void Box::add(const Word* entry) {
  const Shape& shape = *shape_;
  const Word tag = entry[shape.tag()];
  for (int key = 0; key < shape.keys; ++key) {
    const Word null = tag & shape.absent_bit(key);
    marks() |= null;
    if (null == 0) include(key, entry[key], entry[key]);
  }
  for (int period = 0; period < shape.periods; ++period) {
    const Word form = form_of(tag, period);
    if (!has_bounds(form)) {
      marks() |= form == kNullPeriod ? null_mark(period) : empty_mark(period);
      continue;
    }
    const Word lower = entry[shape.lower(period)];
    const Word upper = (form & kNoUpper) != 0 ? kMaxWord : entry[shape.upper(period)];
    include(shape.lower(period), lower, lower);
    include(shape.upper(period), upper, upper);
  }
}

void Box::add(BoxView other) {
  for (int word = 0; word < shape_->address(); ++word) {
    if (word != shape_->tag()) include(word, other.least(word), other.greatest(word));
  }
  marks() |= other.marks(*shape_);
}

void Box::add_with_room(BoxView other, BoxView limit) {
  const Box before = *this;
  add(other);
  for (int word = 0; word < shape_->address(); ++word) {
    Word& greatest = words_[2 * word + 1];
    const Word rise = greatest - BoxView(before).greatest(word);
    if (word == shape_->tag() || rise == 0 || greatest >= limit.greatest(word)) continue;
    // A quarter of the extent, unless that is out of all proportion to the rise, as after a missing bound.
    const Word quarter = (greatest - words_[2 * word]) / 4;
    const Word room = quarter / 4096 > rise ? rise * 4096 : quarter;
    greatest += std::min(room, limit.greatest(word) - greatest);
  }
}

}  // namespace bitemporal::mdindex
