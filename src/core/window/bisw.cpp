#include "core/window/bisw.hpp"

#include "core/aggregate/index_sort.hpp"

namespace bitemporal {
namespace {

// The first number below `count` for which `holds` is false, where it is true for all before and none after.
template <typename Holds>
VersionId first_failing(VersionId count, Holds holds) {
  VersionId low = 0;
  while (low < count) {
    const VersionId middle = low + (count - low) / 2;
    if (holds(middle)) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

// The first ticks of the keys that start by the end of just one of two probes.
Period passed_starts(Period a, Period b) {
  const auto [low, high] = std::minmax(a.last, b.last);
  return low == high ? Period::none() : Period{low + 1, high};
}

// The last ticks of the keys that last until the start of just one of two probes.
Period passed_ends(Period a, Period b) {
  const auto [low, high] = std::minmax(a.first, b.first);
  return low == high ? Period::none() : Period{low, high - 1};
}

}  // namespace

Bisw::Bisw(const VersionFormat& format)
    : format_(format),
      versions_(format.shape->width(), format.closable),
      app_starts_(versions_, format.app_word, format.checkpoint_every),
      app_ends_(versions_, format.app_word + 1, format.checkpoint_every),
      row_(format.shape->width()) {}

Bisw::~Bisw() {
  for (VersionId id = 0; id < versions_.size() && !format_.shape->blobs().empty(); ++id) free_blobs(id);
}

void Bisw::free_blobs(VersionId id) noexcept {
  for (const std::uint32_t word : format_.shape->blobs()) {
    if (const Tick blob = versions_.tick(id, word); blob != 0) host::release(reinterpret_cast<Word*>(blob) - 1);
  }
}

// Among versions that are alike, the open ones come last. Closing the first of those keeps it so.
bool Bisw::comes_before(const Word* a, const Word* b) const {
  if (first_of(a) != first_of(b)) return first_of(a) < first_of(b);
  const int order = format_.shape->compare_contents(a, b);
  return order != 0 ? order < 0 : last_of(a) != kLastTick && last_of(b) == kLastTick;
}

void Bisw::report(VersionId id, int sign, WindowListener& listener) {
  versions_.read(id, row_.data());
  listener.changed(row_.data(), id, sign);
}

void Bisw::reserve_end() {
  if (ends_.size() == ends_.capacity()) ends_.reserve(ends_.size() + ends_.size() / 4 + 16);
}

void Bisw::append(const Word* row, const Probes& window, WindowListener& listener) {
  poller_.step();
  versions_.reserve();
  reserve_end();
  const VersionId id = versions_.size();
  const Period app{static_cast<Tick>(row[format_.app_word]), static_cast<Tick>(row[format_.app_word + 1])};
  std::copy_n(row, row_.size(), row_.data());
  for (const std::uint32_t word : format_.shape->blobs()) {
    if (row[word] == 0) continue;
    const std::size_t size = blob_size(row[word]);
    row_[word] =
        write_blob(row_.get_allocator().allocate(blob_words(size)), reinterpret_cast<const void*>(row[word]), size);
  }
  if (period_of(row).overlaps(window.sys) && app.overlaps(window.app)) listener.changed(row_.data(), id, 1);

  versions_.append(row_.data());
  if (period_of(row).has_end()) ends_.push_back(id);
  // No probe is ever on the other side of a missing bound.
  if (app.has_start()) app_starts_.add(id);
  if (app.has_end()) app_ends_.add(id);
}

void Bisw::set_last(VersionId id, Tick last, const Probes& window, WindowListener& listener) {
  const bool will_be_in =
      Period{versions_.tick(id, kFirstWord), last}.overlaps(window.sys) && app_of(id).overlaps(window.app);
  if (will_be_in != is_in(id, window)) report(id, will_be_in ? 1 : -1, listener);
  versions_.set_last(id, last);
}

bool Bisw::close(const Word* row, const Probes& window, WindowListener& listener) {
  poller_.step();
  const auto compare = [&](VersionId id) {
    if (const Tick first = versions_.tick(id, kFirstWord); first != first_of(row))
      return first < first_of(row) ? -1 : 1;
    versions_.read(id, row_.data());
    const int order = format_.shape->compare_contents(row_.data(), row);
    return order != 0 ? order : last_of(row_.data()) != kLastTick ? -1 : 0;
  };
  const VersionId id = first_failing(versions_.size(), [&](VersionId other) { return compare(other) < 0; });
  if (id == versions_.size() || compare(id) != 0) return false;
  reserve_end();
  set_last(id, last_of(row), window, listener);
  ends_.push_back(id);
  return true;
}

void Bisw::end_batch() {
  const std::span<VersionId> added = std::span(ends_).subspan(sorted_ends_);
  Buffer<Tick> lasts(added.size());
  Buffer<SortEntry> order(added.size());
  Buffer<SortEntry> scratch(added.size());
  for (std::size_t i = 0; i < added.size(); ++i) {
    lasts[i] = versions_.tick(added[i], kLastWord);
    order[i] = i;
    poller_.step();
  }
  sort_by_key(order, scratch.data(), [&](std::size_t i) { return lasts[i]; });
  for (SortEntry& entry : order) entry = added[row_number(entry)];
  std::copy(order.begin(), order.end(), added.begin());
  sorted_ends_ = ends_.size();
}

void Bisw::undo(Mark mark, const Probes& window, WindowListener& listener) {
  sorted_ends_ = std::min(sorted_ends_, mark.ends);
  for (; ends_.size() > mark.ends; ends_.pop_back()) {
    poller_.step();
    if (ends_.back() < mark.versions) set_last(ends_.back(), kLastTick, window, listener);
  }
  for (; versions_.size() > mark.versions; versions_.remove_last()) {
    poller_.step();
    const VersionId id = versions_.size() - 1;
    if (is_in(id, window)) report(id, -1, listener);
    app_starts_.remove(id);
    app_ends_.remove(id);
    free_blobs(id);
  }
}

VersionId Bisw::started_through(Tick tick) const {
  return first_failing(versions_.size(), [&](VersionId id) { return versions_.tick(id, kFirstWord) <= tick; });
}

std::size_t Bisw::ended_before(Tick tick) const {
  return first_failing(ends_.size(), [&](std::size_t i) { return versions_.tick(ends_[i], kLastWord) < tick; });
}

void Bisw::report_all(const Probes& window, int sign, WindowListener& listener) {
  if (window.empty()) return;
  const VersionId limit = started_through(window.sys.last);
  for (VersionId id = 0; id < limit; ++id) {
    if (versions_.tick(id, kLastWord) >= window.sys.first && app_of(id).overlaps(window.app))
      report(id, sign, listener);
    poller_.step();
  }
}

// The versions whose system time is in just one of the windows.
void Bisw::horizontal_delta(const Probes& from, const Probes& to, WindowListener& listener) {
  const auto visit = [&](VersionId id) {
    const Period sys = sys_of(id);
    const bool enters = sys.overlaps(to.sys);
    if (enters != sys.overlaps(from.sys) && app_of(id).overlaps(enters ? to.app : from.app))
      report(id, enters ? 1 : -1, listener);
    poller_.step();
  };
  const VersionId first = started_through(std::min(from.sys.last, to.sys.last));
  const VersionId limit = started_through(std::max(from.sys.last, to.sys.last));
  for (VersionId id = first; id < limit; ++id) visit(id);

  constexpr std::size_t kAhead = 8;
  const std::size_t end = ended_before(std::max(from.sys.first, to.sys.first));
  for (std::size_t i = ended_before(std::min(from.sys.first, to.sys.first)); i < end; ++i) {
    if (i + kAhead < end) versions_.prefetch(ends_[i + kAhead]);
    if (ends_[i] < first) visit(ends_[i]);
  }
}

// The versions whose system time is in both windows, and whose valid time is in just one.
void Bisw::vertical_delta(const Probes& from, const Probes& to, WindowListener& listener) {
  const Tick since = std::max(from.sys.first, to.sys.first);
  const VersionId limit = started_through(std::min(from.sys.last, to.sys.last));
  const auto visit = [&](VersionId id) {
    if (versions_.tick(id, kLastWord) < since) return;
    const Period app = app_of(id);
    const bool enters = app.overlaps(to.app);
    if (enters != app.overlaps(from.app)) report(id, enters ? 1 : -1, listener);
  };
  const Period starts = passed_starts(from.app, to.app);
  app_starts_.scan(starts, since, limit, visit);
  app_ends_.scan(passed_ends(from.app, to.app), since, limit, [&](VersionId id) {
    if (!starts.contains(versions_.tick(id, format_.app_word))) visit(id);
  });
}

void Bisw::move(const Probes& from, const Probes& to, WindowListener& listener) {
  if (from.empty() || to.empty()) {
    report_all(from, -1, listener);
    report_all(to, 1, listener);
  } else {
    horizontal_delta(from, to, listener);
    vertical_delta(from, to, listener);
  }
}

void Bisw::copy_to(Bisw& other, Tick since, WindowListener& listener) {
  for (VersionId id = 0; id < versions_.size(); ++id) {
    poller_.step();
    if (versions_.tick(id, kLastWord) < since) continue;
    versions_.read(id, row_.data());
    other.append(row_.data(), Probes(), listener);
  }
  other.end_batch();
}

}  // namespace bitemporal
