#include "core/mdindex/page_writer.hpp"

#include "core/mdindex/curve.hpp"

namespace bitemporal::mdindex {
namespace {

// Writes a whole word, so it needs eight bytes of room whatever the width.
std::byte* put(std::byte* position, Word value, int width) {
  const Word stored = little_endian(value);
  std::memcpy(position, &stored, sizeof stored);
  return position + width;
}

}  // namespace

Frame::Frame(const Shape& shape) : shape_(&shape), least_(kLastPlace) {
  for (int word = 0; word < shape.words(); ++word) absent_[word] = shape.absent_bit(word);
}

Frame::Frame(const Shape& shape, const Entries& entries, std::size_t first, std::size_t end) : Frame(shape) {
  for (std::size_t i = first; i < end; ++i) add(entries[i]);
}

void Frame::add(Entry entry) {
  const Word tag = entry.words[shape_->tag()];
  for (int word = 0, words = shape_->words(); word < words; ++word) {
    if ((tag & absent_[word]) != 0) continue;
    least_[word] = std::min(least_[word], entry.words[word]);
    greatest_[word] = std::max(greatest_[word], entry.words[word]);
  }
  ++count_;
  payload_bytes_ += entry.payload.size();
}

Word Frame::base(int word) const {
  const Word mask = width_mask(width(word));
  return std::min(least_[word] - std::min(least_[word], (mask - spread(word)) / 8), kMaxWord - mask);
}

bool Frame::fits(int percent) const {
  const Layout layout(*shape_);
  std::size_t stride = shape_->has_payload ? 2 : 0;
  for (int word = 0; word < shape_->words(); ++word) stride += width(word);
  const std::size_t room = shape_->page_bytes - 8 * layout.records - 8;
  return 100 * count_ <= static_cast<std::size_t>(layout.max_entries) * percent &&
         100 * (count_ * stride + payload_bytes_) <= room * percent;
}

void Links::add(const PageView& child) {
  words_.push_back(child.block());
  words_.insert(words_.end(), child.low(), child.low() + shape_->place_words());
  words_.insert(words_.end(), child.box().words(), child.box().words() + shape_->box_words());
}

void Links::add(const PageView& directory, int first, int end) {
  words_.insert(words_.end(), directory.link(first), directory.link(end));
}

Image::Image(const Shape& shape)
    : shape_(&shape), layout_(shape), words_(shape.page_bytes / 8), gap_{sizeof(Header), shape.page_bytes} {
  set_header(kFreeLevel, 0);
}

void Image::set_header(int level, std::size_t count) {
  const Header header{kMagic,
                      kFormatVersion,
                      static_cast<std::uint8_t>(level),
                      signature(*shape_),
                      static_cast<std::uint16_t>(count),
                      static_cast<std::uint16_t>(gap_.end),
                      0};
  std::memcpy(words_.data(), &header, sizeof header);
}

void Image::start(int level, std::size_t count, Fences fences) {
  set_header(level, count);
  std::copy_n(fences.low, shape_->place_words(), &words_[Layout::kLow]);
  std::copy_n(fences.high, shape_->place_words(), &words_[layout_.high]);
}

void Image::set_box(BoxView box) { std::copy_n(box.words(), shape_->box_words(), &words_[layout_.box]); }

void Image::write_leaf(Fences fences, const Entries& entries, std::size_t first, std::size_t end) {
  const Shape shape = *shape_;
  const Frame frame(shape, entries, first, end);
  std::fill(&words_[layout_.widths], &words_[layout_.records], 0);
  Words bases;
  Words absent;
  std::array<std::uint8_t, kMaxWords> widths{};
  for (int word = 0; word < shape.words(); ++word) {
    words_[layout_.body + word] = bases[word] = frame.base(word);
    absent[word] = shape.absent_bit(word);
    widths[word] = frame.width(word);
  }
  std::memcpy(&words_[layout_.widths], widths.data(), shape.words());

  auto* const page = reinterpret_cast<std::byte*>(words_.data());
  std::byte* record = page + 8 * layout_.records;
  int payload_start = shape.page_bytes;
  Box box(shape);
  for (std::size_t i = first; i < end; ++i) {
    const Entry entry = entries[i];
    const Word tag = entry.words[shape.tag()];
    box.add(entry.words);
    for (int word = 0; word < shape.words(); ++word) {
      record = put(record, (tag & absent[word]) != 0 ? 0 : entry.words[word] - bases[word], widths[word]);
    }
    if (!shape.has_payload) continue;
    payload_start -= static_cast<int>(entry.payload.size());
    std::copy(entry.payload.begin(), entry.payload.end(), page + payload_start);
    record = put(record, payload_start, 2);
  }
  gap_ = {static_cast<int>(record - page), payload_start};
  start(0, end - first, fences);
  set_box(box);
}

void Image::write_directory(int level, Fences fences, const Links& links, std::size_t first, std::size_t end) {
  const Word* last = std::copy(links.link(first), links.link(end), &words_[layout_.body]);
  gap_ = {static_cast<int>(8 * (last - words_.data())), shape_->page_bytes};
  start(level, end - first, fences);
  set_box(view(kRootBlock).tight_box());
}

void Image::write_root(int level, const Links& links) {
  write_directory(level, {kFirstPlace.data(), kLastPlace.data()}, links, 0, links.size());
  set_box(Box::everything(*shape_));
}

Gap gap_of(const PageView& page) {
  if (page.level() > 0) return {page.used_bytes(), page.shape().page_bytes};
  return {LeafView(page).records_end(), page.payload_start()};
}

Appended append(Storage& storage, LockedPage page, const LeafView& leaf, Entry entry) {
  const Shape& shape = leaf.page().shape();
  const int payload_bytes = static_cast<int>(entry.payload.size());
  const Gap gap{leaf.records_end() + leaf.stride(), leaf.page().payload_start() - payload_bytes};
  if (leaf.count() == leaf.page().layout().max_entries || gap.start + 8 > gap.end) return Appended::kNoRoom;

  std::array<std::byte, 8 * (kMaxWords + 1)> record;
  std::byte* position = record.data();
  for (int word = 0; word < shape.words(); ++word) {
    const Column column = leaf.column(word);
    const bool absent = (entry.words[shape.tag()] & shape.absent_bit(word)) != 0;
    const Word distance = absent ? 0 : entry.words[word] - column.base;
    if (distance > column.mask) return Appended::kOutsideFrame;
    position = put(position, distance, leaf.width(word));
  }
  put(position, gap.end, 2);

  const std::array<std::uint16_t, 2> counters{static_cast<std::uint16_t>(leaf.count() + 1),
                                              static_cast<std::uint16_t>(gap.end)};
  const std::array<Patch, 3> patches{{{offsetof(Header, count), sizeof counters, counters.data()},
                                      {leaf.records_end(), leaf.stride(), record.data()},
                                      {gap.end, payload_bytes, entry.payload.data()}}};
  storage.commit({{page, gap, nullptr, {patches.data(), payload_bytes > 0 ? 3U : 2U}}});
  return Appended::kYes;
}

}  // namespace bitemporal::mdindex
