// Puts rows into the two orders that a sweep needs, within a memory budget.
#pragma once

#include <cstddef>

#include "core/aggregate/index_sort.hpp"
#include "core/aggregate/row.hpp"
#include "core/aggregate/runs.hpp"

namespace bitemporal {

class EndPointSorter {
 public:
  // Rows by group, then by one end of their period, then by arrival.
  class Cursor {
   public:
    // Null at the end. The row lasts until advance().
    const Word* row() const { return row_; }

    void advance() {
      if (!runs_.empty()) {
        row_ = merger_.next();
      } else {
        row_ = next_in_memory();
      }
    }

   private:
    friend class EndPointSorter;

    Cursor(const RowShape& shape, TempFile& file, RowWord key) : key_(key), merger_(shape, file, key) {}

    const Word* next_in_memory() {
      constexpr std::size_t kPrefetchDistance = 16;
      if (position_ + kPrefetchDistance < order_.size()) {
        const Word* later = rows_ + row_number(order_[position_ + kPrefetchDistance]) * width_;
        __builtin_prefetch(later);
        __builtin_prefetch(later + width_ - 1);
      }
      return position_ < order_.size() ? rows_ + row_number(order_[position_++]) * width_ : nullptr;
    }

    RowWord key_;
    const Word* row_ = nullptr;
    const Word* rows_ = nullptr;
    std::size_t width_ = 0;
    Buffer<SortEntry> order_;
    std::size_t position_ = 0;
    Vector<Run> runs_;
    RunMerger merger_;
  };

  enum class Orders { kBoth, kStartsOnly };

  // Group numbers must be below 2^31. `file` is touched only if the rows do not fit into `budget` bytes.
  EndPointSorter(const RowShape& shape, std::size_t budget, TempFile& file, Orders orders = Orders::kBoth);

  // An estimate of the number of rows, which saves moving them as they grow.
  void expect(double rows);

  // Copies a row, with its blobs. Its period is not empty.
  void add(const Word* row) {
    if (count_ == capacity_) make_room();
    Word* place = rows_.data() + count_++ * width_;
    for (std::size_t word = 0; word < width_; ++word) place[word] = row[word];
    groups_differ_ |= group_of(row) != group_of(rows_.data());
    if (!shape_.blobs().empty()) keep_blobs(place);
  }

  // Ends the input and puts both cursors on their first rows.
  void finish();

  Cursor& starts() { return starts_; }
  Cursor& ends() { return ends_; }  // without the rows that never end

  // Forgets all rows, for another round.
  void clear();

 private:
  std::size_t bytes_per_row() const { return width_ * sizeof(Word) + 3 * sizeof(SortEntry); }
  void reserve(std::size_t rows);
  void make_room();
  void keep_blobs(Word* row);
  void sort(Cursor& cursor);
  void spill();
  void forget_rows();
  void open_runs(Cursor& cursor);

  const RowShape& shape_;
  std::size_t width_;
  std::size_t budget_;
  Orders orders_;
  Buffer<Word> rows_;
  std::size_t count_ = 0;
  std::size_t capacity_ = 0;
  bool groups_differ_ = false;
  Vector<Buffer<Word>> blob_chunks_;
  std::size_t blob_bytes_ = 0;
  Buffer<SortEntry> scratch_;
  RunWriter writer_;
  Cursor starts_;
  Cursor ends_;
};

}  // namespace bitemporal
