#include "core/sequence/writer.hpp"

#include <algorithm>
#include <bit>

#include "core/sequence/notation.hpp"

namespace bitemporal::sequence {
namespace {

// Blocks wait in chunks, as one growing array would at times take three times the memory of the result. Chunks
// double up to a size that malloc gives back to the system as soon as it is freed.
constexpr std::size_t kMaxChunkBytes = 32 << 20;
constexpr std::size_t kCopyBytes = 1 << 20;

void put_entry(Byte*& out, const Entry& entry) {
  put(out, entry.summary.span.first);
  put(out, entry.summary.span.last);
  put(out, entry.summary.least);
  put(out, entry.summary.greatest);
  put(out, entry.offset);
  put(out, entry.width);
  put<std::uint8_t>(out, entry.summary.has_gap ? 1 : 0);
  put<std::uint16_t>(out, 0);
}

}  // namespace

void Writer::start_from(Sequence& base) {
  if (base.size() == 0) return;
  const Position kept = base.layout().entries[0] - 1;
  for (Position i = kept * kBlockStride; i < base.size(); ++i) open_[open_count_++] = base.sample(i);
  entries_.reserve(kept + 2);
  for (Position i = 0; i < kept; ++i) entries_.push_back(base.entry(0, i));
  count_ = base.size();
  base_ = &base;
  // Reading the last block has shown this offset to lie within the source.
  base_bytes_ = closed_bytes_ = base.entry(0, kept).offset;
}

void Writer::add(Sample sample) {
  check_sample(sample, fault_);
  if (count_ > 0 && sample.time <= open_[open_count_ - 1].time) {
    throw Error(fault_, "List each time once, in ascending order. timeseq_agg takes samples in any order.",
                "the sample at %s is not later than the one before it, at %s", Label::time(sample.time).c_str(),
                Label::time(open_[open_count_ - 1].time).c_str());
  }
  if (++count_ > kMaxSamples) check_count(count_);
  if (!sample.known()) sample.value = kNoData;
  open_[open_count_++] = sample;
  if (open_count_ > kBlockStride) {
    close_block();
    open_[open_count_++] = sample;
  }
}

void Writer::close_block() {
  host::check_interrupts();
  const auto step = [&](Position i) { return distance(open_[i - 1].time, open_[i].time); };
  std::uint64_t least = open_count_ > 1 ? step(1) : 0;
  std::uint64_t greatest = least;
  for (Position i = 2; i < open_count_; ++i) {
    least = std::min(least, step(i));
    greatest = std::max(greatest, step(i));
  }
  const auto width = static_cast<std::uint8_t>((std::bit_width(greatest - least) + 7) / 8);
  entries_.push_back({Summary::of(open_.data(), open_count_), static_cast<std::uint32_t>(closed_bytes_), width});

  Byte* out = grow(block_bytes(open_count_, width));
  put(out, least);
  for (Position i = 0; i < open_count_; ++i) put(out, open_[i].value);
  for (Position i = 1; i < open_count_; ++i) {
    const std::uint64_t excess = step(i) - least;
    for (int byte = 0; byte < width; ++byte) *out++ = static_cast<Byte>(excess >> (8 * byte));
  }
  open_count_ = 0;
}

Byte* Writer::grow(std::size_t bytes) {
  if (chunks_.empty() || chunks_.back().size() + bytes > chunks_.back().capacity()) {
    chunks_.emplace_back().reserve(std::clamp(closed_bytes_ - base_bytes_, bytes, kMaxChunkBytes));
  }
  Buffer<Byte>& chunk = chunks_.back();
  chunk.resize(chunk.size() + bytes);
  closed_bytes_ += bytes;
  return chunk.data() + chunk.size() - bytes;
}

std::size_t Writer::finish() {
  if (open_count_ > 0) close_block();
  return Layout(count_).blocks_offset + closed_bytes_;
}

void Writer::write_index(Byte* out) {
  const Layout layout(count_);
  for (int level = 0; level < layout.levels; ++level) {
    Byte* at = out + layout.level_offset[level];
    // Each level is folded in place into the one above it.
    for (Position i = 0; i < layout.entries[level]; ++i) {
      const Entry entry = entries_[i];
      put_entry(at, entry);
      if (i % kFanout == 0) {
        entries_[i / kFanout] = {entry.summary, 0, 0};
      } else {
        entries_[i / kFanout].summary.extend(entry.summary);
      }
    }
  }
}

void Writer::write(Byte* out) {
  Byte* header = out;
  put(header, kFormatVersion);
  put(header, static_cast<std::uint32_t>(count_));
  write_index(out);

  out += Layout(count_).blocks_offset;
  for (std::size_t done = 0; done < base_bytes_; done += kCopyBytes) {
    host::check_interrupts();
    base_->source().read(base_->layout().blocks_offset + done, std::min(kCopyBytes, base_bytes_ - done), out + done);
  }
  out += base_bytes_;
  for (Buffer<Byte>& chunk : chunks_) {
    host::check_interrupts();
    out = std::copy(chunk.begin(), chunk.end(), out);
    chunk = Buffer<Byte>();
  }
}

}  // namespace bitemporal::sequence
