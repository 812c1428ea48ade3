#include "core/mdindex/page.hpp"

#include "core/error.hpp"
#include "core/mdindex/curve.hpp"

namespace bitemporal::mdindex {
namespace {

constexpr const char* kReindex = "Please REINDEX it.";

Header header_of(const Word* page) {
  Header header;
  std::memcpy(&header, page, sizeof header);
  return header;
}

}  // namespace

std::uint32_t signature(const Shape& shape) {
  return shape.keys | shape.carried << 6 | shape.periods << 12 | (shape.has_payload ? 1 << 14 : 0) |
         shape.scale[0] << 16 | shape.scale[1] << 24;
}

void damaged(BlockId block, const char* problem) {
  throw Error(Fault::kCorruptIndex, kReindex, "block %u %s", block, problem);
}

bool is_free(const Word* page) {
  const Header header = header_of(page);
  return (page[0] == 0 && page[1] == 0) || (header.magic == kMagic && header.level == kFreeLevel);
}

PageView::PageView(const Shape& shape, const Word* page, BlockId block)
    : shape_(&shape), page_(page), block_(block), layout_(shape), header_(header_of(page)) {
  if (header_.magic != kMagic) damaged(block, "is not a page of an mdindex");
  if (header_.version != kFormatVersion) {
    throw Error(Fault::kCorruptIndex, kReindex, "block %u has format version %d, not %d", block, header_.version,
                kFormatVersion);
  }
  if (header_.signature != signature(shape)) damaged(block, "was written for other columns");
  if (level() > kMaxLevel) damaged(block, "is in use, but free or on an impossible level");
  const bool possible = level() == 0
                            ? count() <= layout_.max_entries
                            : count() > 0 && 8 * (layout_.body + count() * layout_.link_words) <= shape.page_bytes;
  if (!possible) damaged(block, "has an impossible number of entries");
}

int PageView::find_child(const Word* place) const {
  int first = 0;
  for (int end = count(); end - first > 1;) {
    const int middle = (first + end) / 2;
    (precedes(*shape_, place, link(middle) + 1) ? end : first) = middle;
  }
  return first;
}

Box PageView::tight_box() const {
  Box box(*shape_);
  if (level() > 0) {
    for (int slot = 0; slot < count(); ++slot) box.add(child_box(slot));
    return box;
  }
  Entries entries(*shape_);
  LeafView(*this).read_all(entries);
  for (std::size_t i = 0; i < entries.size(); ++i) box.add(entries.words(i));
  return box;
}

int PageView::used_bytes() const {
  if (level() > 0) return 8 * (layout_.body + count() * layout_.link_words);
  return LeafView(*this).records_end() + shape_->page_bytes - payload_start();
}

LeafView::LeafView(const PageView& page)
    : page_(page), records_(reinterpret_cast<const std::byte*>(page.words() + page.layout().records)) {
  const Shape& shape = page.shape();
  if (page.level() != 0) damaged(page.block(), "is not a leaf");
  const auto* widths = reinterpret_cast<const std::uint8_t*>(page.words() + page.layout().widths);
  offsets_[0] = 0;
  for (int word = 0; word < shape.words(); ++word) {
    if (widths[word] > 8) damaged(page.block(), "has a field of impossible width");
    offsets_[word + 1] = offsets_[word] + widths[word];
  }
  stride_ = offsets_[shape.words()] + (shape.has_payload ? 2 : 0);
  // The gap lets Column load a whole word at any field.
  if (records_end() + 8 > page.payload_start() || page.payload_start() > shape.page_bytes) {
    damaged(page.block(), "holds more than fits a page");
  }
}

bool LeafView::any_dead() const {
  Word any = 0;
  for (int i = page_.layout().dead; i < page_.layout().records; ++i) any |= page_.words()[i];
  return any != 0;
}

void LeafView::read(int slot, Word* words) const {
  const Shape& shape = page_.shape();
  const Word tag = column(shape.tag())[slot];
  for (int word = 0; word < shape.words(); ++word) {
    words[word] = (tag & shape.absent_bit(word)) != 0 ? 0 : column(word)[slot];
  }
}

Bytes LeafView::payload(int slot) const {
  const Shape& shape = page_.shape();
  if (!shape.has_payload) return {};
  const Column starts{records_ + stride_ - 2, stride_, 0, width_mask(2)};
  const int start = static_cast<int>(starts[slot]);
  const int end = slot == 0 ? shape.page_bytes : static_cast<int>(starts[slot - 1]);
  if (start < page_.payload_start() || start > end || end > shape.page_bytes ||
      static_cast<std::size_t>(end - start) > shape.max_payload()) {
    damaged(page_.block(), "has a payload out of bounds");
  }
  return {reinterpret_cast<const std::byte*>(page_.words()) + start, static_cast<std::size_t>(end - start)};
}

template <typename SlotAt>
void LeafView::read_columns(int count, SlotAt slot_at, Entries& entries) const {
  const Shape& shape = page_.shape();
  const std::size_t before = entries.size();
  entries.reserve(before + count + 1);
  for (int i = 0; i < count; ++i) entries.add(shape.has_payload ? payload(slot_at(i)) : Bytes());

  Word* first = entries.words(before);
  const int stride = entries.stride();
  const int tag = shape.tag();
  const auto fill = [&](int word, auto is_absent) {
    const Column values = column(word);
    for (int i = 0; i < count; ++i) first[i * stride + word] = is_absent(i) ? 0 : values[slot_at(i)];
  };
  fill(tag, [](int) { return false; });
  for (int word = 0; word < shape.words(); ++word) {
    const Word absent = shape.absent_bit(word);
    if (word != tag) fill(word, [&](int i) { return (first[i * stride + tag] & absent) != 0; });
  }
}

void LeafView::read(std::span<const Slot> slots, Entries& entries) const {
  const auto slot_at = [&](int i) { return slots[i]; };
  read_columns(static_cast<int>(slots.size()), slot_at, entries);
}

void LeafView::read_all(Entries& entries) const {
  const auto slot_at = [](int i) { return i; };
  read_columns(count(), slot_at, entries);
}

}  // namespace bitemporal::mdindex
