#include "core/aggregate/end_point_sorter.hpp"

#include <algorithm>

namespace bitemporal {
namespace {

constexpr std::size_t kMinBufferWords = 512;
constexpr std::size_t kMaxBufferWords = 16384;

// Numbers of rows in memory have 32 bits.
constexpr std::size_t kMaxRows = std::size_t{1} << 31;

std::size_t buffer_words(std::size_t bytes) {
  return std::clamp(bytes / sizeof(Word), kMinBufferWords, kMaxBufferWords);
}

template <typename T>
void free_memory(Buffer<T>& buffer) {
  Buffer<T>(buffer.get_allocator()).swap(buffer);
}

// Resizes without keeping the contents, and without room to spare.
template <typename T>
void make_size(Buffer<T>& buffer, std::size_t size) {
  if (size > buffer.capacity()) free_memory(buffer);
  buffer.resize(size);
}

}  // namespace

EndPointSorter::EndPointSorter(const RowShape& shape, std::size_t budget, TempFile& file, Orders orders)
    : shape_(shape),
      width_(shape.width()),
      budget_(budget),
      orders_(orders),
      writer_(shape, file, buffer_words(budget / 16)),
      starts_(shape, file, kFirstWord),
      ends_(shape, file, kLastWord) {}

void EndPointSorter::expect(double rows) {
  // An estimate can be far off, and so can the budget: reserve no more than any machine will lend.
  constexpr double kMaxReservedBytes = 1 << 30;
  reserve(static_cast<std::size_t>(std::min(rows * 1.1, kMaxReservedBytes / static_cast<double>(bytes_per_row()))));
}

void EndPointSorter::reserve(std::size_t rows) {
  rows = std::min({rows, std::max<std::size_t>(budget_ / bytes_per_row(), 2), kMaxRows});
  if (rows <= capacity_) return;
  Buffer<Word> larger(rows * width_, rows_.get_allocator());
  std::copy_n(rows_.data(), count_ * width_, larger.data());
  rows_.swap(larger);
  capacity_ = rows;
}

void EndPointSorter::make_room() {
  reserve(std::max<std::size_t>(4 * capacity_, 64));
  if (count_ == capacity_) spill();
}

void EndPointSorter::keep_blobs(Word* row) {
  for (const std::uint32_t word : shape_.blobs()) {
    if (row[word] == 0) continue;
    const std::size_t size = blob_size(row[word]);
    const std::size_t words = blob_words(size);
    if (blob_chunks_.empty() || blob_chunks_.back().capacity() - blob_chunks_.back().size() < words) {
      Buffer<Word>& chunk = blob_chunks_.emplace_back(rows_.get_allocator());
      chunk.reserve(std::max(words, buffer_words(blob_bytes_ / 8)));
      blob_bytes_ += chunk.capacity() * sizeof(Word);
    }
    Buffer<Word>& chunk = blob_chunks_.back();
    chunk.resize(chunk.size() + words);
    row[word] = write_blob(chunk.data() + chunk.size() - words, reinterpret_cast<const void*>(row[word]), size);
  }
  if (count_ * bytes_per_row() + blob_bytes_ > budget_) spill();
}

void EndPointSorter::sort(Cursor& cursor) {
  if (&cursor == &ends_ && orders_ == Orders::kStartsOnly) return;
  const Word* rows = rows_.data();
  const std::size_t width = width_;
  const RowWord word = cursor.key_;
  make_size(cursor.order_, count_);
  make_size(scratch_, count_);
  std::size_t entries = 0;
  Poller poller;
  for (std::size_t number = 0; number < count_; ++number) {
    cursor.order_[entries] = number;
    entries += static_cast<std::size_t>(word == kFirstWord || last_of(rows + number * width) != kLastTick);
    poller.step();
  }
  cursor.order_.resize(entries);

  const auto by_tick = [&](std::span<SortEntry> part) {
    sort_by_key(part, scratch_.data(),
                [=](std::size_t number) { return static_cast<Tick>(rows[number * width + word]); });
  };
  if (groups_differ_) {
    sort_by_key(cursor.order_, scratch_.data(),
                [=](std::size_t number) { return Tick{group_of(rows + number * width)}; });
    for_each_tie(cursor.order_, by_tick);
  } else {
    by_tick(cursor.order_);
  }
  cursor.rows_ = rows;
  cursor.width_ = width;
  cursor.position_ = 0;
}

void EndPointSorter::spill() {
  for (Cursor* cursor : {&starts_, &ends_}) {
    sort(*cursor);
    while (const Word* row = cursor->next_in_memory()) writer_.add(row);
    cursor->runs_.push_back(writer_.finish());
  }
  forget_rows();
}

void EndPointSorter::forget_rows() {
  count_ = 0;
  groups_differ_ = false;
  blob_chunks_.clear();
  blob_bytes_ = 0;
}

// Merges neighbouring runs until each has a buffer within this cursor's half of the budget.
void EndPointSorter::open_runs(Cursor& cursor) {
  const std::size_t bytes = budget_ / 2;
  const std::size_t fan_in =
      std::max<std::size_t>(bytes / (std::max(kMinBufferWords, writer_.widest()) * sizeof(Word)), 2);
  Vector<Run>& runs = cursor.runs_;
  while (runs.size() > fan_in) {
    std::size_t merged = 0;
    for (std::size_t start = 0; start < runs.size(); start += fan_in) {
      cursor.merger_.open({runs.data() + start, std::min(fan_in, runs.size() - start)}, kMinBufferWords);
      while (const Word* row = cursor.merger_.next()) writer_.add(row);
      runs[merged++] = writer_.finish();
    }
    runs.resize(merged);
  }
  cursor.merger_.open(runs, buffer_words(bytes / runs.size()));
}

void EndPointSorter::finish() {
  if (starts_.runs_.empty()) {
    sort(starts_);
    sort(ends_);
  } else {
    spill();
    free_memory(rows_);
    capacity_ = 0;
    for (Buffer<SortEntry>* entries : {&scratch_, &starts_.order_, &ends_.order_}) free_memory(*entries);
    open_runs(starts_);
    open_runs(ends_);
  }
  starts_.advance();
  ends_.advance();
}

void EndPointSorter::clear() {
  forget_rows();
  writer_.rewind();
  for (Cursor* cursor : {&starts_, &ends_}) {
    cursor->row_ = nullptr;
    cursor->runs_.clear();
    cursor->merger_.close();
  }
}

}  // namespace bitemporal
