#include "core/table/ledger.hpp"

#include "core/error.hpp"

namespace bitemporal::table {
namespace {

// A writer is summarized one sweep after it is found ended. In between, so many stamps are issued that some
// transaction numbered after the first sweep has ended too. So no summary ever holds back a fresh snapshot.
std::size_t sweep_interval(std::size_t max_open) { return 2 * max_open + 64; }

std::size_t capacity(std::size_t max_open) { return max_open + 2 * sweep_interval(max_open); }

}  // namespace

std::size_t Ledger::bytes(std::size_t max_open) { return sizeof(Ledger) + capacity(max_open) * sizeof(Writer); }

Ledger::Ledger(std::size_t max_open) : max_open_(max_open), sweep_every_(sweep_interval(max_open)) {}

void Ledger::append(Writer writer) {
  if (writer_count_ == capacity(max_open_)) throw Error(Fault::kInternal, nullptr, "the ledger of stamps is full");
  ++writer_count_;
  writers().back() = writer;
}

Tick Ledger::next_stamp(Tick clock) {
  latest_ = std::max(latest_ + 1, clock);
  return latest_;
}

Tick Ledger::issue(Xid xid, std::uint32_t database, Tick clock) {
  append({xid, next_stamp(clock), database, false});
  ++since_sweep_;
  return latest_;
}

Tick Ledger::reissue(Xid xid, Tick clock) {
  const std::span<Writer> all = writers();
  const auto found = std::find_if(all.rbegin(), all.rend(), [&](const Writer& writer) { return writer.xid == xid; });
  if (found == all.rend()) throw Error(Fault::kInternal, nullptr, "the transaction has no stamp to replace");
  found->stamp = next_stamp(clock);
  return found->stamp;
}

void Ledger::restore(Xid xid, Tick stamp) {
  append({xid, stamp, kAnyDatabase, false});
  latest_ = std::max(latest_, stamp);
}

bool Ledger::lists(Xid xid) {
  return std::ranges::any_of(writers(), [&](const Writer& writer) { return writer.xid == xid; });
}

void Ledger::summarize_ended() {
  Tick first_stamp = kLastTick;
  std::size_t kept = 0;
  for (const Writer& writer : writers()) {
    if (writer.ended) {
      first_stamp = std::min(first_stamp, writer.stamp);
    } else {
      writers()[kept++] = writer;
    }
  }
  if (kept == writer_count_) return;
  writer_count_ = kept;
  if (summary_count_ == summaries_.size()) join_two_summaries();
  summaries_[summary_count_++] = {swept_at_, first_stamp};
}

// Joins the neighbours that span least for their age, so that a snapshot loses precision in step with its own age.
void Ledger::join_two_summaries() {
  const auto loss = [&](std::size_t i) {
    const Xid end = summaries_[i + 1].ended_before;
    const Xid start = summaries_[i - 1].ended_before;
    return static_cast<double>(end - start) / static_cast<double>(swept_at_ - end + 1);
  };
  std::size_t best = 1;
  for (std::size_t i = 2; i + 1 < summary_count_; ++i) {
    if (loss(i) < loss(best)) best = i;
  }
  summaries_[best + 1].first_stamp = std::min(summaries_[best].first_stamp, summaries_[best + 1].first_stamp);
  std::copy(summaries_.begin() + best + 1, summaries_.end(), summaries_.begin() + best);
  --summary_count_;
}

Tick Ledger::before_summarized(Xid horizon) const {
  Tick instant = kLastTick;
  for (std::size_t i = summary_count_; i > 0 && horizon <= summaries_[i - 1].ended_before; --i) {
    instant = std::min(instant, summaries_[i - 1].first_stamp - 1);
  }
  return instant;
}

}  // namespace bitemporal::table
