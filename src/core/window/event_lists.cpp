#include "core/window/event_lists.hpp"

namespace bitemporal {
namespace {

// A move in valid time reads whole buckets, so this many versions is about the least that it costs.
constexpr std::size_t kBucketVersions = 512;

}  // namespace

EventLists::Bucket EventLists::empty_bucket() const {
  return {Vector<VersionId>(buckets_.get_allocator()), Vector<Checkpoint>(buckets_.get_allocator())};
}

void EventLists::append(Bucket& bucket, VersionId id, Tick tick) const {
  bucket.ids.push_back(id);
  bucket.ticks = {std::min(bucket.ticks.first, tick), std::max(bucket.ticks.last, tick)};
  if (checkpoint_every_ == 0) return;
  // Checkpoints are no closer than a quarter of their size, which keeps their space linear.
  const std::size_t covered = bucket.checkpoints.empty() ? 0 : bucket.checkpoints.back().covered;
  const std::size_t previous_size = covered == 0 ? 0 : bucket.checkpoints.back().alive.size();
  if (bucket.ids.size() - covered < std::max(checkpoint_every_, previous_size / 4)) return;

  Checkpoint checkpoint{versions_.tick(id, kFirstWord), bucket.ids.size(), Vector<VersionId>(buckets_.get_allocator())};
  const auto keep_alive = [&](std::span<const VersionId> ids) {
    host::check_interrupts();
    for (const VersionId other : ids) {
      if (versions_.tick(other, kLastWord) >= checkpoint.at) checkpoint.alive.push_back(other);
    }
  };
  if (covered > 0) keep_alive(bucket.checkpoints.back().alive);
  keep_alive(std::span(bucket.ids).subspan(covered));
  bucket.checkpoints.push_back(std::move(checkpoint));
}

void EventLists::split(Bucket& bucket) {
  Poller poller;
  Vector<Tick> ticks;
  for (const VersionId id : bucket.ids) ticks.push_back(versions_.tick(id, word_));
  Vector<Tick> sorted = ticks;
  const auto middle = sorted.begin() + static_cast<std::ptrdiff_t>(sorted.size() / 2);
  std::nth_element(sorted.begin(), middle, sorted.end());
  const auto [least, greatest] = std::minmax_element(sorted.begin(), sorted.end());
  if (*least == *greatest) {
    bucket.ticks = {*least, *least};
    return;
  }

  const Tick cut = *middle == *least ? *middle + 1 : *middle;
  Bucket earlier = empty_bucket();
  Bucket later = empty_bucket();
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    append(ticks[i] < cut ? earlier : later, bucket.ids[i], ticks[i]);
    poller.step();
  }
  buckets_.emplace(cut, std::move(later));
  bucket = std::move(earlier);
}

void EventLists::add(VersionId id) {
  if (buckets_.empty()) buckets_.emplace(kFirstTick, empty_bucket());
  const Tick tick = versions_.tick(id, word_);
  Bucket& bucket = std::prev(buckets_.upper_bound(tick))->second;
  append(bucket, id, tick);
  if (bucket.ids.size() >= kBucketVersions && bucket.ticks.first != bucket.ticks.last) split(bucket);
}

void EventLists::remove(VersionId id) noexcept {
  if (buckets_.empty()) return;
  Bucket& bucket = std::prev(buckets_.upper_bound(versions_.tick(id, word_)))->second;
  if (bucket.ids.empty() || bucket.ids.back() != id) return;
  bucket.ids.pop_back();
  if (!bucket.checkpoints.empty() && bucket.checkpoints.back().covered > bucket.ids.size())
    bucket.checkpoints.pop_back();
}

}  // namespace bitemporal
