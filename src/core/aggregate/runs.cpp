#include "core/aggregate/runs.hpp"

#include <algorithm>

namespace bitemporal {

void RunWriter::add(const Word* row) {
  const bool plain = shape_.blobs().empty();
  const std::size_t words = plain ? shape_.width() : 1 + shape_.flat_words(row);
  widest_ = std::max(widest_, words);
  if (used_ + words > buffer_.size()) {
    flush();
    buffer_.resize(std::max(buffer_words_, words));
  }
  Word* place = buffer_.data() + used_;
  used_ += words;
  if (plain) {
    for (std::size_t word = 0; word < words; ++word) place[word] = row[word];
  } else {
    *place = words - 1;
    shape_.flatten(row, place + 1);
  }
}

void RunWriter::flush() {
  host::check_interrupts();
  if (used_ > 0) file_.write(run_.end, {buffer_.data(), used_});
  run_.end += used_;
  used_ = 0;
}

Run RunWriter::finish() {
  flush();
  const Run run = run_;
  run_.begin = run_.end;
  return run;
}

bool RunMerger::Head::operator<(const Head& other) const {
  // One wide comparison has no branch to mispredict.
  const auto rank = [](const Head& head) {
    return (static_cast<__int128>(head.group) << 96) + (static_cast<__int128>(head.key) << 32) + head.source;
  };
  return rank(*this) < rank(other);
}

void RunMerger::open(std::span<const Run> runs, std::size_t buffer_words) {
  close();
  for (const Run& run : runs) {
    const std::size_t words = std::min<std::uint64_t>(buffer_words, run.end - run.begin);
    sources_.push_back({run, Buffer<Word>(words, UninitializedAllocator<Word>(sources_.get_allocator()))});
    Head head{};
    if (load(static_cast<std::uint32_t>(sources_.size() - 1), head)) heap_.push_back(head);
  }
  std::sort(heap_.begin(), heap_.end());
}

void RunMerger::close() {
  sources_.clear();
  heap_.clear();
  started_ = false;
}

// Makes the next `words` words of a source contiguous in its buffer.
void RunMerger::fill(Source& source, std::size_t words) {
  host::check_interrupts();
  const std::size_t kept = source.filled - source.position;
  std::copy_n(source.buffer.data() + source.position, kept, source.buffer.data());
  if (source.buffer.size() < words) {
    source.buffer.reserve(words);
    source.buffer.resize(words);
  }
  const std::size_t added =
      std::min<std::uint64_t>(source.buffer.size() - kept, source.unread.end - source.unread.begin);
  file_.read(source.unread.begin, {source.buffer.data() + kept, added});
  source.unread.begin += added;
  source.position = 0;
  source.filled = kept + added;
}

bool RunMerger::load(std::uint32_t number, Head& head) {
  Source& source = sources_[number];
  if (source.position == source.filled && source.unread.begin == source.unread.end) return false;
  const auto take = [&](std::size_t words) {
    if (source.filled - source.position < words) fill(source, words);
    source.position += words;
    return source.buffer.data() + source.position - words;
  };
  if (shape_.blobs().empty()) {
    source.row = take(shape_.width());
  } else {
    Word* flat = take(*take(1));
    shape_.relink(flat);
    source.row = flat;
  }
  head = {static_cast<Tick>(source.row[key_]), group_of(source.row), number};
  return true;
}

const Word* RunMerger::next() {
  if (started_ && !heap_.empty()) {
    Head head{};
    if (!load(heap_.front().source, head)) {
      head = heap_.back();
      heap_.pop_back();
    }
    std::size_t hole = 0;
    for (std::size_t child = 1; child < heap_.size(); child = 2 * hole + 1) {
      if (child + 1 < heap_.size()) child += static_cast<std::size_t>(heap_[child + 1] < heap_[child]);
      if (head < heap_[child]) break;
      heap_[hole] = heap_[child];
      hole = child;
    }
    if (!heap_.empty()) heap_[hole] = head;
  }
  started_ = true;
  return heap_.empty() ? nullptr : sources_[heap_.front().source].row;
}

}  // namespace bitemporal
