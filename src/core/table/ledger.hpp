// The stamps of open and recent writers, from which a reader learns up to which instant the past is settled.
//
// Invariants: stamps rise strictly, even if the clock steps back; none is issued at or before an instant that
// settled() has returned; and a writer is forgotten only into a summary that gives the same or an earlier answer.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/time/period.hpp"

namespace bitemporal::table {

// Transactions are numbered in the order in which they ask for a number. The numbers never wrap around.
using Xid = std::uint64_t;

// A ledger holds no pointer, so that it can live in shared memory. Its caller locks it.
class Ledger {
 public:
  static constexpr std::uint32_t kAnyDatabase = 0;

  struct Writer {
    Xid xid;
    Tick stamp;
    std::uint32_t database;
    bool ended;  // as of the last sweep
  };

  // The memory to construct a ledger in, if at most `max_open` transactions are open at once.
  static std::size_t bytes(std::size_t max_open);
  explicit Ledger(std::size_t max_open);

  // A stamp for a transaction that has none. If wants_sweep(), sweep() must come first.
  Tick issue(Xid xid, std::uint32_t database, Tick clock);

  // A later stamp for an open transaction, in place of the one that it has.
  Tick reissue(Xid xid, Tick clock);

  // Enters an open transaction that got its stamp before this ledger was made.
  void restore(Xid xid, Tick stamp);

  bool wants_sweep() const { return since_sweep_ >= sweep_every_; }

  // Makes room. `has_ended(Xid)` tests a transaction; `next_xid()` is the number that the next one will get.
  template <typename HasEnded, typename NextXid>
  void sweep(HasEnded has_ended, NextXid next_xid) {
    summarize_ended();
    for (Writer& writer : writers()) writer.ended = has_ended(writer.xid);
    swept_at_ = next_xid();
    since_sweep_ = 0;
  }

  // An instant before the stamp of every writer in `database` that a snapshot does not see. `horizon` is one more
  // than the greatest number that had ended when the snapshot was taken, and `is_unseen(Xid)` is its own test.
  template <typename IsUnseen>
  Tick settled(std::uint32_t database, Tick clock, Xid horizon, IsUnseen is_unseen) {
    latest_ = std::max(latest_, clock);
    Tick instant = std::min(latest_, before_summarized(horizon));
    for (const Writer& writer : writers()) {
      const bool is_here = writer.database == database || writer.database == kAnyDatabase;
      if (is_here && writer.stamp <= instant && is_unseen(writer.xid)) instant = writer.stamp - 1;
    }
    return instant;
  }

  bool lists(Xid xid);

 private:
  // Writers that had all ended before the number `ended_before` was given out. A snapshot that has seen that
  // number or a greater one end was taken later, and so sees them all.
  struct Summary {
    Xid ended_before;
    Tick first_stamp;
  };

  std::span<Writer> writers() { return {reinterpret_cast<Writer*>(this + 1), writer_count_}; }
  void append(Writer writer);
  Tick next_stamp(Tick clock);
  void summarize_ended();
  void join_two_summaries();
  Tick before_summarized(Xid horizon) const;

  std::size_t max_open_;
  std::size_t sweep_every_;
  std::size_t since_sweep_ = 0;
  std::size_t writer_count_ = 0;
  std::size_t summary_count_ = 0;
  Xid swept_at_ = 0;
  Tick latest_ = kFirstTick;
  std::array<Summary, 64> summaries_{};
};

}  // namespace bitemporal::table
