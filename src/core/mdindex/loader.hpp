// Builds a tree in an empty storage, bottom up, from entries in the order of their places.
#pragma once

#include "core/mdindex/page_writer.hpp"
#include "core/mdindex/tree.hpp"

namespace bitemporal::mdindex {

class Loader {
 public:
  // No page gets fuller than `fill_percent`, unless one entry or two links make it so.
  Loader(const Tree& tree, int fill_percent);

  void add(Entry entry);
  void finish();

 private:
  void write_full_leaves();
  void write_leaf(std::size_t count, const Words& high);
  void write_directory(std::size_t index, const Word* high);
  void store(std::size_t parent_index);

  Tree tree_;
  int fill_percent_;
  Image image_;
  Words low_{};
  Entries entries_;  // not yet in a leaf
  Entries rest_;
  Frame frame_;
  std::size_t fitting_ = 0;  // so many of entries_ are known to fit a leaf
  Vector<Links> links_;      // not yet in a directory, from level 1 up
};

}  // namespace bitemporal::mdindex
