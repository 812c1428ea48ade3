// Sorted runs of rows in a temporary file, and their merge.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/aggregate/row.hpp"

namespace bitemporal {

// Storage that lasts as long as a sort. Failures are thrown.
class TempFile {
 public:
  virtual void write(std::uint64_t offset, std::span<const Word> words) = 0;  // offsets count words
  virtual void read(std::uint64_t offset, std::span<Word> words) = 0;

 protected:
  ~TempFile() = default;
};

// The words of the file from `begin` up to `end`. They hold flat rows, each after its length if rows have blobs.
struct Run {
  std::uint64_t begin;
  std::uint64_t end;
};

// Appends runs to a file, one at a time.
class RunWriter {
 public:
  RunWriter(const RowShape& shape, TempFile& file, std::size_t buffer_words)
      : shape_(shape), file_(file), buffer_words_(buffer_words) {}

  void add(const Word* row);

  // Ends the run of the rows added since the last call.
  Run finish();

  // The most words that one row has taken in the file.
  std::size_t widest() const { return widest_; }

  // Lets later runs overwrite all earlier ones.
  void rewind() { run_ = {0, 0}; }

 private:
  void flush();

  const RowShape& shape_;
  TempFile& file_;
  std::size_t buffer_words_;
  Buffer<Word> buffer_;
  std::size_t used_ = 0;
  std::size_t widest_ = 0;
  Run run_{0, 0};
};

// Reads runs that are sorted by group and then by one word as a single one. Ties come in the order of the runs.
class RunMerger {
 public:
  RunMerger(const RowShape& shape, TempFile& file, RowWord key) : shape_(shape), file_(file), key_(key) {}

  void open(std::span<const Run> runs, std::size_t buffer_words);
  void close();

  // The next row, which lasts until the next call; null at the end.
  const Word* next();

 private:
  struct Source {
    Run unread;
    Buffer<Word> buffer;
    std::size_t position = 0;
    std::size_t filled = 0;
    const Word* row = nullptr;
  };

  // A source's current row, by what orders it: group, then key, then the source's number.
  struct Head {
    Tick key;
    GroupId group;
    std::uint32_t source;

    bool operator<(const Head& other) const;
  };

  bool load(std::uint32_t number, Head& head);
  void fill(Source& source, std::size_t words);

  const RowShape& shape_;
  TempFile& file_;
  RowWord key_;
  Vector<Source> sources_;
  Vector<Head> heap_;  // least first
  bool started_ = false;
};

}  // namespace bitemporal
