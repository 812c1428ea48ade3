// Reads pages. Nothing here trusts them: whatever their bytes are, a reader stays inside the page, and it throws
// Error(kCorruptIndex) where they make no sense. docs/mdindex-format.md has the layout.
#pragma once

#include <bit>
#include <cstring>

#include "core/mdindex/box.hpp"
#include "core/mdindex/entry.hpp"

namespace bitemporal::mdindex {

using BlockId = std::uint32_t;
using Slot = std::uint16_t;

inline constexpr BlockId kRootBlock = 0;
inline constexpr std::uint16_t kMagic = 0x4D44;
inline constexpr std::uint8_t kFormatVersion = 1;
inline constexpr int kMaxLevel = 63;
inline constexpr int kFreeLevel = 255;

struct Header {
  std::uint16_t magic;
  std::uint8_t version;
  std::uint8_t level;  // 0 in a leaf
  std::uint32_t signature;
  std::uint16_t count;
  std::uint16_t payload_start;
  std::uint32_t unused;
};
static_assert(sizeof(Header) == 16);

// Where the parts of a page begin, in words.
struct Layout {
  explicit Layout(const Shape& shape)
      : high(kLow + shape.place_words()),
        box(high + shape.place_words()),
        body(box + shape.box_words()),
        link_words(1 + shape.place_words() + shape.box_words()),
        widths(body + shape.words()),
        dead(widths + (shape.words() + 7) / 8),
        max_entries((shape.page_bytes + 511) / 512 * 64),
        records(dead + max_entries / 64) {}

  static constexpr int kLow = sizeof(Header) / sizeof(Word);
  int high;
  int box;
  int body;        // a directory's links, or a leaf's bases
  int link_words;  // child, low fence, box
  int widths;
  int dead;
  int max_entries;
  int records;
};

inline int max_links(const Shape& shape) {
  const Layout layout(shape);
  return (shape.page_bytes / 8 - layout.body) / layout.link_words;
}

// Tells pages of indexes with different shapes apart.
std::uint32_t signature(const Shape& shape);

[[noreturn]] void damaged(BlockId block, const char* problem);

// Whether a page is unused: freed by vacuum, or added to the file and never written.
bool is_free(const Word* page);

// What leaves and directories have in common. The page holds the places in [low, high), and they lie in its box.
class PageView {
 public:
  // `page` has shape.page_bytes bytes. `block` is for messages.
  PageView(const Shape& shape, const Word* page, BlockId block);

  const Shape& shape() const { return *shape_; }
  const Layout& layout() const { return layout_; }
  const Word* words() const { return page_; }
  BlockId block() const { return block_; }
  int level() const { return header_.level; }
  int count() const { return header_.count; }
  int payload_start() const { return header_.payload_start; }
  const Word* low() const { return page_ + Layout::kLow; }
  const Word* high() const { return page_ + layout_.high; }
  BoxView box() const { return BoxView(page_ + layout_.box); }

  // A directory's links. Requires level() > 0 and slot < count().
  const Word* link(int slot) const { return page_ + layout_.body + slot * layout_.link_words; }
  BlockId child(int slot) const { return static_cast<BlockId>(*link(slot)); }
  const Word* child_low(int slot) const { return slot == 0 ? low() : link(slot) + 1; }
  const Word* child_high(int slot) const { return slot + 1 == count() ? high() : link(slot + 1) + 1; }
  BoxView child_box(int slot) const { return BoxView(link(slot) + 1 + shape_->place_words()); }

  // The link whose fences enclose a place that the page's own do. That holds even if the links are out of order.
  int find_child(const Word* place) const;

  // The least box that covers the page's entries or links.
  Box tight_box() const;

  int used_bytes() const;

 private:
  const Shape* shape_;
  const Word* page_;
  BlockId block_;
  Layout layout_;
  Header header_;
};

// The low `width` bytes of a word.
constexpr Word width_mask(int width) { return width == 8 ? kMaxWord : (Word{1} << (8 * width)) - 1; }

// Records are little-endian, so that a field of any width is a load and a mask.
inline Word little_endian(Word word) {
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

// One word of all records of a leaf, stored as its distance from `base`.
struct Column {
  const std::byte* first;
  int stride;
  Word base;
  Word mask;

  Word distance(int slot) const {
    Word word;
    std::memcpy(&word, first + slot * stride, sizeof word);
    return little_endian(word) & mask;
  }
  Word operator[](int slot) const { return base + distance(slot); }
};

// A leaf's entries, in the order of their arrival.
class LeafView {
 public:
  explicit LeafView(const PageView& page);

  const PageView& page() const { return page_; }
  int count() const { return page_.count(); }
  int stride() const { return stride_; }
  int width(int word) const { return offsets_[word + 1] - offsets_[word]; }
  int records_end() const { return 8 * page_.layout().records + count() * stride_; }

  Column column(int word) const {
    return {records_ + offsets_[word], stride_, page_.words()[page_.layout().body + word], width_mask(width(word))};
  }

  // Whether a scan found the entry's row to be dead to everyone.
  bool dead(int slot) const { return ((page_.words()[page_.layout().dead + slot / 64] >> (slot % 64)) & 1) != 0; }
  bool any_dead() const;

  void read(int slot, Word* words) const;
  Bytes payload(int slot) const;

  // Appends some entries, or all.
  void read(std::span<const Slot> slots, Entries& entries) const;
  void read_all(Entries& entries) const;

 private:
  template <typename SlotAt>
  void read_columns(int count, SlotAt slot_at, Entries& entries) const;

  const PageView& page_;
  const std::byte* records_;
  int stride_;
  std::array<std::uint16_t, kMaxWords + 1> offsets_;
};

}  // namespace bitemporal::mdindex
