// Makes the images and patches that Storage::commit applies.
#pragma once

#include "core/mdindex/page.hpp"
#include "core/mdindex/storage.hpp"

namespace bitemporal::mdindex {

// The spread of each word over some entries, which decides how many bytes a leaf spends on it.
class Frame {
 public:
  explicit Frame(const Shape& shape);
  Frame(const Shape& shape, const Entries& entries, std::size_t first, std::size_t end);

  void add(Entry entry);

  int width(int word) const { return (71 - std::countl_zero(spread(word))) / 8; }

  // Leaves some room below the least value and most above the greatest, since later entries tend to be greater.
  Word base(int word) const;

  // Whether a leaf with these entries would be at most so full.
  bool fits(int percent) const;

 private:
  Word spread(int word) const { return greatest_[word] < least_[word] ? 0 : greatest_[word] - least_[word]; }

  const Shape* shape_;
  std::size_t count_ = 0;
  std::size_t payload_bytes_ = 0;
  Words absent_;
  Words least_;
  Words greatest_{};
};

struct Fences {
  const Word* low;
  const Word* high;
};

// A directory's links in memory, laid out as in a page.
class Links {
 public:
  explicit Links(const Shape& shape) : shape_(&shape), stride_(Layout(shape).link_words) {}

  std::size_t size() const { return words_.size() / stride_; }
  int stride() const { return stride_; }
  const Word* link(std::size_t index) const { return words_.data() + index * stride_; }
  const Word* low(std::size_t index) const { return link(index) + 1; }

  // A link to a page, with the fence and box that the page itself states.
  void add(const PageView& child);

  // The links from `first` up to `end` of a directory.
  void add(const PageView& directory, int first, int end);

  void clear() { words_.clear(); }

 private:
  const Shape* shape_;
  int stride_;
  Buffer<Word> words_;
};

// A whole page. A leaf or directory gets the least box that covers its content; the root gets the greatest.
class Image {
 public:
  // A free page.
  explicit Image(const Shape& shape);

  // Requires that the entries from `first` up to `end` fit.
  void write_leaf(Fences fences, const Entries& entries, std::size_t first, std::size_t end);
  void write_directory(int level, Fences fences, const Links& links, std::size_t first, std::size_t end);
  void write_root(int level, const Links& links);
  void set_box(BoxView box);

  PageView view(BlockId block) const { return {*shape_, words_.data(), block}; }
  Change change(LockedPage page) const { return {page, gap_, words_.data(), {}}; }

 private:
  void start(int level, std::size_t count, Fences fences);
  void set_header(int level, std::size_t count);

  const Shape* shape_;
  Layout layout_;
  Buffer<Word> words_;
  Gap gap_{};
};

Gap gap_of(const PageView& page);

enum class Appended { kYes, kOutsideFrame, kNoRoom };

// Adds an entry to an exclusively locked leaf, if that needs no change to the other records.
Appended append(Storage& storage, LockedPage page, const LeafView& leaf, Entry entry);

}  // namespace bitemporal::mdindex
