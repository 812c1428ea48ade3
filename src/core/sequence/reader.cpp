#include "core/sequence/reader.hpp"

#include <algorithm>

namespace bitemporal::sequence {
namespace {

// The first read takes the header and the top of the index together. This much fits in one chunk of TOAST.
constexpr std::size_t kFirstRead = 1984;

void require(bool sound, const char* fault) {
  if (!sound) throw Error(Fault::kCorruptData, "Restore the value from a backup.", "timeseq is corrupt: %s", fault);
}

Entry take_entry(const Byte*& in) {
  Entry entry{};
  Summary& summary = entry.summary;
  summary.span.first = take<Tick>(in);
  summary.span.last = take<Tick>(in);
  summary.least = take<double>(in);
  summary.greatest = take<double>(in);
  entry.offset = take<std::uint32_t>(in);
  entry.width = take<std::uint8_t>(in);
  const auto gap = take<std::uint8_t>(in);
  const auto padding = take<std::uint16_t>(in);
  summary.has_gap = gap != 0;

  const bool no_data = summary.has_gap && summary.least == kInfinity && summary.greatest == -kInfinity;
  const bool ordered = -kInfinity < summary.least && summary.least <= summary.greatest && summary.greatest < kInfinity;
  require(!summary.span.empty() && kAllTime.contains(summary.span) && (ordered || no_data) && entry.width <= 8 &&
              gap <= 1 && padding == 0,
          "an index entry is invalid");
  return entry;
}

std::uint64_t take_narrow(const Byte*& in, int width) {
  std::uint64_t number = 0;
  for (int i = 0; i < width; ++i) number |= std::uint64_t{*in++} << (8 * i);
  return number;
}

void decode_block(const Byte* in, const Entry& entry, Position count, Sample* out) {
  const auto least_step = take<std::uint64_t>(in);
  for (Position i = 0; i < count; ++i) out[i].value = take<double>(in);

  Tick time = out[0].time = entry.summary.span.first;
  bool rising = true;
  for (Position i = 1; i < count; ++i) {
    out[i].time = advance(time, least_step + take_narrow(in, entry.width));
    rising &= out[i].time > time;
    time = out[i].time;
  }
  // The entry is valid, so agreement with it rules out infinite values and times out of range.
  require(rising && Summary::of(out, count) == entry.summary, "a block disagrees with the index");
}

}  // namespace

Sequence::Sequence(Source& source)
    : source_(source), index_bytes_(source), block_bytes_(source), size_(read_header()), layout_(size_) {
  require(source_.size() >= layout_.blocks_offset + 8 * size_, "it is too short for its samples");
}

Position Sequence::read_header() {
  require(source_.size() >= kHeaderBytes, "it has no header");
  const Byte* in = index_bytes_.get(0, std::min(source_.size(), kFirstRead));
  const auto version = take<std::uint32_t>(in);
  if (version != kFormatVersion) {
    throw Error(Fault::kCorruptData, "A later release of the extension may have written it.",
                "timeseq has the unknown format version %u", version);
  }
  const Position count = take<std::uint32_t>(in);
  require(count <= kMaxSamples, "it claims too many samples");
  return count;
}

Period Sequence::span() {
  if (size_ == 0) return Period::none();
  const int top = layout_.levels - 1;
  const Tick first = entry(top, 0).summary.span.first;
  return {first, entry(top, layout_.entries[top] - 1).summary.span.last};
}

Position Sequence::count_through(Tick time) {
  const Period all = span();
  if (all.empty() || time < all.first) return 0;
  if (time >= all.last) return size_;

  Position index = 0;
  for (int level = layout_.levels - 1; level >= 0; --level) {
    index *= kFanout;
    const Position last = std::min(index + kFanout, layout_.entries[level]) - 1;
    while (index < last && entry(level, index).summary.span.last <= time) ++index;
  }
  if (block_start_ != index * kBlockStride || block_end_ == 0) load_block(index);
  const Sample* begin = block_.data();
  const Sample* after = std::partition_point(begin, begin + (block_end_ - block_start_),
                                             [time](Sample sample) { return sample.time <= time; });
  return block_start_ + (after - begin);
}

void Sequence::load_node(int level, Position number) {
  const Summary* parent = level + 1 < layout_.levels ? &entry(level + 1, number).summary : nullptr;
  const Position first = number * kFanout;
  const Position count = std::min(kFanout, layout_.entries[level] - first);
  const Byte* in = index_bytes_.get(layout_.level_offset[level] + first * kEntryBytes, count * kEntryBytes);

  Node& node = nodes_[level];
  node.number = -1;
  node.entries[0] = take_entry(in);
  Summary whole = node.entries[0].summary;
  for (Position i = 1; i < count; ++i) {
    node.entries[i] = take_entry(in);
    require(node.entries[i].summary.span.first == whole.span.last, "index entries do not meet");
    whole.extend(node.entries[i].summary);
  }
  require(parent == nullptr || *parent == whole, "an index node disagrees with its parent");
  node.number = number;
}

void Sequence::load_block(Position number) {
  host::check_interrupts();
  const Entry& leaf = entry(0, number);
  const Position start = number * kBlockStride;
  const Position count = std::min(kBlockStride + 1, size_ - start);
  const std::size_t offset = layout_.blocks_offset + leaf.offset;
  const std::size_t length = block_bytes(count, leaf.width);
  require(offset + length <= source_.size(), "a block lies beyond its end");

  // The sample that the block shares with the one before or after it, if that one is loaded.
  const Position shared = block_start_ > start ? start + count - 1 : start;
  const bool adjacent = shared >= block_start_ && shared < block_end_;
  const Sample seen = adjacent ? block_[shared - block_start_] : Sample();

  block_start_ = block_end_ = 0;
  ReadAhead& bytes = index_bytes_.holds(offset, length) ? index_bytes_ : block_bytes_;
  decode_block(bytes.get(offset, length), leaf, count, block_.data());
  require(!adjacent || same_value(seen, block_[shared - start]), "two blocks disagree");
  block_start_ = start;
  block_end_ = start + count;
}

}  // namespace bitemporal::sequence
