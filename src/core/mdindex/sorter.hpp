// Sorts the entries of a new index within a budget of memory.
#pragma once

#include <functional>

#include "core/mdindex/entry.hpp"

namespace bitemporal::mdindex {

// A temporary file.
class SpillFile {
 public:
  virtual void write(std::uint64_t offset, Bytes bytes) = 0;
  virtual void read(std::uint64_t offset, std::span<std::byte> bytes) = 0;

 protected:
  ~SpillFile() = default;
};

class Sorter {
 public:
  using Consumer = std::function<void(Entry)>;

  // `expected` is only a guess at the most entries to come, so that a small table takes little memory.
  Sorter(const Shape& shape, SpillFile& file, std::size_t budget, std::size_t expected);

  void add(Entry entry);

  // Does the sorting that must precede the first entry of drain().
  void finish();

  // Hands over all entries in the order of their places.
  void drain(const Consumer& consume);

 private:
  struct Run {
    std::uint64_t start;
    std::uint64_t end;
  };
  class RunReader;

  void spill();
  void write(Entry entry);
  void flush();
  void merge(std::span<const Run> runs, const Consumer& consume);

  const Shape& shape_;
  SpillFile& file_;
  std::size_t buffer_bytes_;  // for each run being read or written
  std::size_t fan_in_;
  std::size_t max_entries_;
  std::size_t max_payload_bytes_;
  Entries entries_;
  Vector<Run> runs_;
  Buffer<std::byte> output_;
  std::uint64_t file_bytes_ = 0;
};

}  // namespace bitemporal::mdindex
