// Ge's BiSW index ("Bitemporal Sliding Windows"), with a window that it keeps a listener informed about.
#pragma once

#include "core/window/event_lists.hpp"

namespace bitemporal {

// A version is in the window if its two keys (see match.hpp) overlap these probes.
struct Probes {
  Period sys = Period::none();
  Period app = Period::none();

  bool empty() const { return sys.empty() || app.empty(); }
};

class WindowListener {
 public:
  // A version has entered the window (+1) or left it (-1). If this fails, the index is as it was before that change.
  // It may leave by longjmp.
  virtual void changed(const Word* row, VersionId id, int sign) = 0;

 protected:
  ~WindowListener() = default;
};

// A row's own period is its key in system time. Its key in valid time is in the words `app_word` and `app_word + 1`.
struct VersionFormat {
  const RowShape* shape;
  std::size_t app_word;
  bool closable;  // a version can get its end after it was appended
  std::size_t checkpoint_every;
};

// The versions in the order of their start and the list of their ends are the system timeline, in which a move in
// system time reads its horizontal delta. A move in valid time reads its vertical delta in the buckets. The thesis
// finds horizontal deltas in the buckets too, at the price of a search in each of them.
class Bisw {
 public:
  // A point to go back to.
  struct Mark {
    VersionId versions = 0;
    std::size_t ends = 0;
  };

  explicit Bisw(const VersionFormat& format);
  Bisw(const Bisw&) = delete;
  ~Bisw();

  // Changes come in batches, each later in system time than all before. Within one, versions are appended in the order
  // of comes_before(). A failure leaves a batch half done; only undo() may follow.
  bool comes_before(const Word* a, const Word* b) const;
  void append(const Word* row, const Probes& window, WindowListener& listener);

  // Gives the end of `row` to an open version that is like it. Returns false if there is none.
  bool close(const Word* row, const Probes& window, WindowListener& listener);
  void end_batch();

  Mark mark() const { return {versions_.size(), ends_.size()}; }

  // If it fails, it can be called again.
  void undo(Mark mark, const Probes& window, WindowListener& listener);

  // Reports the difference between two windows.
  void move(const Probes& from, const Probes& to, WindowListener& listener);

  // The number of versions that end before a system time.
  std::size_t ended_before(Tick tick) const;

  // Appends to an empty index the versions that do not end before a system time.
  void copy_to(Bisw& other, Tick since, WindowListener& listener);

  VersionId versions() const { return versions_.size(); }
  std::size_t events() const { return versions_.size() + ends_.size(); }

 private:
  Period sys_of(VersionId id) const { return {versions_.tick(id, kFirstWord), versions_.tick(id, kLastWord)}; }
  Period app_of(VersionId id) const {
    return {versions_.tick(id, format_.app_word), versions_.tick(id, format_.app_word + 1)};
  }
  bool is_in(VersionId id, const Probes& window) const {
    return sys_of(id).overlaps(window.sys) && app_of(id).overlaps(window.app);
  }

  VersionId started_through(Tick tick) const;
  void report(VersionId id, int sign, WindowListener& listener);
  void set_last(VersionId id, Tick last, const Probes& window, WindowListener& listener);
  void reserve_end();
  void free_blobs(VersionId id) noexcept;
  void report_all(const Probes& window, int sign, WindowListener& listener);
  void horizontal_delta(const Probes& from, const Probes& to, WindowListener& listener);
  void vertical_delta(const Probes& from, const Probes& to, WindowListener& listener);

  VersionFormat format_;
  VersionStore versions_;
  Vector<VersionId> ends_;  // the first sorted_ends_ are in the order of their end
  std::size_t sorted_ends_ = 0;
  EventLists app_starts_;
  EventLists app_ends_;
  Vector<Word> row_;
  Poller poller_;
};

}  // namespace bitemporal
