// In a run, an entry is its words, then, if the index has payloads, a word of length and the bytes padded to a word.
#include "core/mdindex/sorter.hpp"

#include <algorithm>
#include <cstring>

#include "core/mdindex/curve.hpp"

namespace bitemporal::mdindex {
namespace {

std::size_t fixed_bytes(const Shape& shape) { return 8 * (shape.words() + (shape.has_payload ? 1 : 0)); }
std::size_t padded(std::size_t bytes) { return (bytes + 7) / 8 * 8; }

}  // namespace

class Sorter::RunReader {
 public:
  RunReader(const Sorter& sorter, Run run) : sorter_(&sorter), rest_(run), buffer_(sorter.buffer_bytes_ / 8) {}

  Entry entry() const { return entry_; }

  bool advance() {
    const Shape& shape = sorter_->shape_;
    if (end_ - next_ < fixed_bytes(shape) + padded(shape.max_payload()) && rest_.start < rest_.end) refill();
    if (next_ == end_) return false;
    const Word* words = &buffer_[next_ / 8];
    next_ += fixed_bytes(shape);
    entry_ = {words, {bytes() + next_, shape.has_payload ? words[shape.words()] : 0}};
    next_ += padded(entry_.payload.size());
    return true;
  }

 private:
  std::byte* bytes() { return reinterpret_cast<std::byte*>(buffer_.data()); }

  void refill() {
    const std::size_t kept = end_ - next_;
    std::memmove(bytes(), bytes() + next_, kept);
    const std::size_t wanted = std::min<std::uint64_t>(8 * buffer_.size() - kept, rest_.end - rest_.start);
    sorter_->file_.read(rest_.start, {bytes() + kept, wanted});
    rest_.start += wanted;
    next_ = 0;
    end_ = kept + wanted;
  }

  const Sorter* sorter_;
  Run rest_;
  Buffer<Word> buffer_;
  std::size_t next_ = 0;
  std::size_t end_ = 0;
  Entry entry_{};
};

Sorter::Sorter(const Shape& shape, SpillFile& file, std::size_t budget, std::size_t expected)
    : shape_(shape), file_(file), buffer_bytes_(4 * shape.page_bytes), entries_(shape) {
  const std::size_t usable = std::max(budget, 3 * buffer_bytes_) - buffer_bytes_;
  fan_in_ = usable / buffer_bytes_;
  max_payload_bytes_ = shape.has_payload ? usable / 3 : 0;
  max_entries_ = std::clamp<std::size_t>(expected, 1024, usable);
  max_entries_ = std::min(max_entries_, (usable - max_payload_bytes_) / (2 * fixed_bytes(shape) + 2));
  max_payload_bytes_ = std::min(max_payload_bytes_, max_entries_ * shape.max_payload());
  entries_.reserve(max_entries_, max_payload_bytes_);
}

void Sorter::add(Entry entry) {
  if (entries_.size() == max_entries_ || entries_.payload_bytes() + entry.payload.size() > max_payload_bytes_) spill();
  entries_.add(entry);
}

void Sorter::spill() {
  sort(shape_, entries_);
  const std::uint64_t start = file_bytes_;
  for (std::size_t i = 0; i < entries_.size(); ++i) write(entries_[i]);
  flush();
  runs_.push_back({start, file_bytes_});
  entries_.clear();
}

void Sorter::write(Entry entry) {
  const std::size_t bytes = fixed_bytes(shape_) + padded(entry.payload.size());
  if (output_.size() + bytes > buffer_bytes_) flush();
  output_.reserve(buffer_bytes_);
  output_.resize(output_.size() + bytes);
  std::byte* position = output_.data() + output_.size() - bytes;
  std::memcpy(position, entry.words, 8 * shape_.words());
  if (!shape_.has_payload) return;
  const Word length = entry.payload.size();
  std::memcpy(position + 8 * shape_.words(), &length, sizeof length);
  std::fill(std::ranges::copy(entry.payload, position + fixed_bytes(shape_)).out, position + bytes, std::byte{0});
}

void Sorter::flush() {
  host::check_interrupts();
  file_.write(file_bytes_, output_);
  file_bytes_ += output_.size();
  output_.clear();
}

void Sorter::finish() {
  if (runs_.empty()) return sort(shape_, entries_);
  spill();
  entries_ = Entries(shape_);
  while (runs_.size() > fan_in_) {
    const std::size_t count = std::min(fan_in_, runs_.size() - fan_in_ + 1);
    const std::uint64_t start = file_bytes_;
    merge({runs_.data(), count}, [&](Entry entry) { write(entry); });
    flush();
    runs_.erase(runs_.begin(), runs_.begin() + static_cast<std::ptrdiff_t>(count));
    runs_.push_back({start, file_bytes_});
  }
}

void Sorter::drain(const Consumer& consume) {
  if (!runs_.empty()) return merge(runs_, consume);
  for (std::size_t i = 0; i < entries_.size(); ++i) consume(entries_[i]);
}

void Sorter::merge(std::span<const Run> runs, const Consumer& consume) {
  Vector<RunReader> readers;
  Vector<RunReader*> heap;
  readers.reserve(runs.size());
  for (const Run run : runs) {
    if (readers.emplace_back(*this, run).advance()) heap.push_back(&readers.back());
  }
  const auto later = [&](const RunReader* a, const RunReader* b) {
    return precedes(shape_, b->entry().words, a->entry().words);
  };
  std::make_heap(heap.begin(), heap.end(), later);
  while (!heap.empty()) {
    std::pop_heap(heap.begin(), heap.end(), later);
    consume(heap.back()->entry());
    if (heap.back()->advance()) {
      std::push_heap(heap.begin(), heap.end(), later);
    } else {
      heap.pop_back();
    }
  }
}

}  // namespace bitemporal::mdindex
