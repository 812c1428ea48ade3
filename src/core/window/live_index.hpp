// A BiSW index that follows a source whose past is settled and whose present may still change.
#pragma once

#include <optional>

#include "core/aggregate/end_point_sorter.hpp"
#include "core/window/bisw.hpp"

namespace bitemporal {

// A system time at and before which no version will start or end any more; nothing if there is no such time.
using Settled = std::optional<Tick>;

// What is not settled is indexed like the rest, and undone before it is read again. So is a batch that failed.
class LiveIndex {
 public:
  class Listener : public WindowListener {
   public:
    // Is told of each row taken in, and throws if memory has grown too far.
    virtual void check_memory() = 0;

    // The versions have new numbers.
    virtual void renumbered() = 0;

   protected:
    ~Listener() = default;
  };

  LiveIndex(const VersionFormat& format, Listener& listener);
  LiveIndex(const LiveIndex&) = delete;
  ~LiveIndex() { destroy(index_); }

  Settled settled() const { return settled_; }
  const Probes& window() const { return window_; }
  std::size_t events() const { return index_->events(); }
  std::size_t versions() const { return index_->versions(); }

  // Makes the next take_in() start from nothing.
  void unsettle();

  // Versions that end before this system time will not be needed again: the index becomes non-retroactive.
  void forget_before(Tick horizon) { horizon_ = std::max(horizon_, horizon); }
  Tick horizon() const { return horizon_; }

  // `rows`, all of group 0, has every version that starts or ends after settled(), and may have others.
  // The listener hears of the changes to the window. `now` is not before settled().
  // `rows_arena` holds copies of rows; the caller frees what a failure leaves there.
  void take_in(EndPointSorter::Cursor& rows, Settled now, host::Arena* rows_arena);

  // Reports the difference to another window, or from an empty one to the present one.
  void report_move(const Probes& to) { index_->move(window_, to, listener_); }
  void report_window() { index_->move(Probes(), window_, listener_); }

  void set_window(const Probes& window) { window_ = window; }

 private:
  struct Batch;

  Bisw* new_index();
  static void destroy(Bisw* index);
  void drop_the_past();
  void append_through(Batch& batch, Tick tick, Tick open_from);
  void close(const Word* row);

  VersionFormat format_;
  Listener& listener_;
  host::Arena* arena_ = host::current_arena();
  Bisw* index_;
  Settled settled_;
  Bisw::Mark settled_mark_;
  Tick horizon_ = kFirstTick;
  Probes window_;
};

}  // namespace bitemporal
