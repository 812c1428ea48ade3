#include "core/sequence/collector.hpp"

#include <algorithm>
#include <optional>

#include "core/sequence/notation.hpp"

namespace bitemporal::sequence {
namespace {

// The fewest samples that a merge reads from a run at a time.
constexpr std::size_t kLeastRead = 64;

// The samples of a run that are still to be merged.
struct Cursor {
  Collector::Run unread{};
  Buffer<Sample> storage;
  std::span<const Sample> ready;

  void refill(Workspace& workspace, std::size_t samples) {
    storage.resize(std::min<std::size_t>(samples, unread.count));
    if (!storage.empty()) workspace.read(unread.start, storage);
    unread = {unread.start + std::ssize(storage), unread.count - std::ssize(storage)};
    ready = storage;
  }
};

// Calls `emit` with the samples of the runs and of `latest`, by time and then by arrival.
template <typename Emit>
void merge_runs(Workspace& workspace, std::span<const Collector::Run> runs, std::span<const Sample> latest, Emit emit) {
  const std::size_t share = workspace.budget() / 4 / sizeof(Sample) / (runs.size() + 1);
  const std::size_t read_size = std::clamp<std::size_t>(share, kLeastRead, 4096);
  Vector<Cursor> cursors(runs.size() + 1);
  for (std::size_t i = 0; i < runs.size(); ++i) {
    cursors[i].unread = runs[i];
    cursors[i].refill(workspace, read_size);
  }
  cursors.back().ready = latest;

  using Head = std::pair<Tick, std::size_t>;
  Vector<Head> heads;
  const auto enter = [&](std::size_t i) {
    if (cursors[i].ready.empty()) return;
    heads.emplace_back(cursors[i].ready.front().time, i);
    std::push_heap(heads.begin(), heads.end(), std::greater<>());
  };
  for (std::size_t i = 0; i < cursors.size(); ++i) enter(i);

  Poller poller;
  while (!heads.empty()) {
    std::pop_heap(heads.begin(), heads.end(), std::greater<>());
    const std::size_t i = heads.back().second;
    heads.pop_back();
    // A run goes on while it is ahead of the others, so input that came in order hardly touches the heap.
    Cursor& cursor = cursors[i];
    do {
      poller.step();
      emit(cursor.ready.front());
      cursor.ready = cursor.ready.subspan(1);
      if (cursor.ready.empty()) cursor.refill(workspace, read_size);
    } while (!cursor.ready.empty() && (heads.empty() || Head(cursor.ready.front().time, i) < heads.front()));
    enter(i);
  }
}

[[noreturn]] void refuse_conflict(Sample first, Sample second) {
  throw Error(Fault::kInvalidArgument, "Pass 'first' or 'last' as the third argument of timeseq_agg to keep one.",
              "conflicting samples at %s: %s and %s", Label::time(first.time).c_str(),
              Label::value(first.value).c_str(), Label::value(second.value).c_str());
}

}  // namespace

template <typename Emit>
void Collector::merge(Emit emit) {
  sort_buffer();
  std::optional<Sample> held;
  merge_runs(workspace_, runs_, buffer_, [&](Sample sample) {
    if (!held || held->time != sample.time) {
      if (held) emit(*held);
      held = sample;
    } else if (on_duplicate_ == OnDuplicate::kKeepLast) {
      held = sample;
    } else if (on_duplicate_ == OnDuplicate::kRefuse && !same_value(*held, sample)) {
      refuse_conflict(*held, sample);
    }
  });
  if (held) emit(*held);
}

void Collector::add(Sample sample) {
  check_sample(sample, Fault::kInvalidArgument);
  if (buffer_.size() == buffer_.capacity()) make_room();
  sorted_ &= buffer_.empty() || buffer_.back().time <= sample.time;
  buffer_.push_back(sample);

  // Input that is too long is refused without waiting for its end. Repeats of a time do not count.
  if (++added_ == next_count_) {
    Position distinct = 0;
    merge([&](Sample) { ++distinct; });
    check_count(distinct);
    next_count_ += next_count_ / 2;
  }
}

void Collector::make_room() {
  const std::size_t capacity = buffer_.capacity();
  const std::size_t more = std::max<std::size_t>(capacity, 8);
  // Growing and sorting take as much memory again for a moment. Whatever the budget, the buffer grows with the number
  // of runs, so that a single pass can merge them in about as much memory: the square root of the input.
  if (workspace_.has_room(2 * more * sizeof(Sample)) || capacity < kLeastRead * (runs_.size() + 4)) {
    workspace_.use(more * sizeof(Sample));
    return buffer_.reserve(capacity + more);
  }
  sort_buffer();
  runs_.push_back({workspace_.spill(buffer_), std::ssize(buffer_)});
  buffer_.clear();
}

void Collector::sort_buffer() {
  if (sorted_) return;
  Poller poller;
  std::stable_sort(buffer_.begin(), buffer_.end(), [&poller](const Sample& a, const Sample& b) {
    poller.step();
    return a.time < b.time;
  });
  sorted_ = true;
}

void Collector::write(Writer& out) {
  merge([&](Sample sample) { out.add(sample); });
}

}  // namespace bitemporal::sequence
