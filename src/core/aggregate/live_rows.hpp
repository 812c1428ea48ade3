// The rows that hold now, in order, for aggregates that must be computed again from them.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <unordered_map>

#include "core/aggregate/row.hpp"

namespace bitemporal {

template <typename Mapped>
using IdMap =
    std::unordered_map<Word, Mapped, std::hash<Word>, std::equal_to<>, Allocator<std::pair<const Word, Mapped>>>;

// Changes cost O(1); putting them into the order is left until the rows are asked for.
// `Compare` is int(const Word*, const Word*). Rows that it finds equal are in the order of their ids.
template <typename Compare>
class LiveRows {
 public:
  // `id_word` holds a number that no other live row has.
  LiveRows(const RowShape& shape, std::uint32_t id_word, Compare compare)
      : shape_(shape), id_word_(id_word), compare_(compare) {}

  void add(const Word* row) {
    Word* copy = shape_.clone(row, rows_.get_allocator().arena());
    copy[kFirstWord] = kPresent;
    rows_.push_back(copy);
    by_id_[row[id_word_]] = copy;
  }

  void remove(const Word* row) {
    const auto found = by_id_.find(row[id_word_]);
    found->second[kFirstWord] = kRemoved;
    by_id_.erase(found);
    if (rows_.size() > 2 * by_id_.size() + 16) drop_removed();
  }

  // The copies have no period.
  std::span<Word* const> in_order() {
    drop_removed();
    const auto before = [this](const Word* a, const Word* b) {
      poller_.step();
      const int order = compare_(a, b);
      return order != 0 ? order < 0 : a[id_word_] < b[id_word_];
    };
    // A heap sort stays within bounds even if a user's comparison is not an order.
    const auto fresh = rows_.begin() + static_cast<std::ptrdiff_t>(sorted_);
    std::make_heap(fresh, rows_.end(), before);
    std::sort_heap(fresh, rows_.end(), before);

    // Comparisons are dear, so each fresh row finds its place by bisection.
    merged_.clear();
    auto old = rows_.begin();
    for (auto next = fresh; next != rows_.end(); ++next) {
      const auto place = std::lower_bound(old, fresh, *next, before);
      merged_.insert(merged_.end(), old, place);
      merged_.push_back(*next);
      old = place;
    }
    merged_.insert(merged_.end(), old, fresh);
    rows_.swap(merged_);
    sorted_ = rows_.size();
    return rows_;
  }

  void clear() {
    for (Word* row : rows_) {
      by_id_.erase(row[id_word_]);  // clear() would take as long as the largest group so far
      host::release(row);
      poller_.step();
    }
    rows_.clear();
    sorted_ = 0;
  }

 private:
  static constexpr Word kPresent = 0;
  static constexpr Word kRemoved = 1;

  void drop_removed() {
    if (rows_.size() == by_id_.size()) return;
    std::size_t kept = 0;
    std::size_t kept_sorted = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i][kFirstWord] == kRemoved) {
        host::release(rows_[i]);
      } else {
        rows_[kept++] = rows_[i];
        if (i < sorted_) kept_sorted = kept;
      }
    }
    rows_.resize(kept);
    sorted_ = kept_sorted;
  }

  const RowShape& shape_;
  std::uint32_t id_word_;
  Compare compare_;
  Vector<Word*> rows_;  // the first sorted_ are in order
  std::size_t sorted_ = 0;
  Vector<Word*> merged_;
  IdMap<Word*> by_id_;
  Poller poller_;
};

}  // namespace bitemporal
