#include "core/window/live_index.hpp"

#include <memory>

#include "core/error.hpp"

namespace bitemporal {

// The listener may leave by longjmp, so this lives in an arena and not on the stack.
struct LiveIndex::Batch {
  Batch(EndPointSorter::Cursor& cursor, host::Arena* arena)
      : rows(cursor), ties(Allocator<Word*>(arena)), later_ends(Allocator<Word*>(arena)) {}

  host::Arena* arena() const { return ties.get_allocator().arena(); }

  EndPointSorter::Cursor& rows;
  Vector<Word*> ties;        // rows with one start
  Vector<Word*> later_ends;  // of rows that start before the settled time and end after it
  Poller poller;
};

LiveIndex::LiveIndex(const VersionFormat& format, Listener& listener)
    : format_(format), listener_(listener), index_(new_index()) {}

Bisw* LiveIndex::new_index() {
  const ArenaScope scope(arena_);
  return make<Bisw>(format_);
}

void LiveIndex::destroy(Bisw* index) {
  index->~Bisw();
  host::release(index);
}

void LiveIndex::unsettle() {
  settled_.reset();
  settled_mark_ = {};
}

// Waiting until half of the versions are past keeps the cost of copying constant for each.
void LiveIndex::drop_the_past() {
  if (2 * index_->ended_before(horizon_) <= index_->versions()) return;
  std::unique_ptr<Bisw, void (*)(Bisw*)> smaller(new_index(), destroy);
  index_->copy_to(*smaller, horizon_, listener_);
  listener_.renumbered();
  destroy(std::exchange(index_, smaller.release()));
  settled_mark_ = index_->mark();
}

void LiveIndex::close(const Word* row) {
  if (index_->close(row, window_, listener_)) return;
  throw Error(Fault::kWrongState, "Close the window and open it again.",
              "the settled past of the window's source has changed");
}

// Takes in the rows that start by `tick`. An end from `open_from` on is left for later.
void LiveIndex::append_through(Batch& batch, Tick tick, Tick open_from) {
  EndPointSorter::Cursor& rows = batch.rows;
  while (rows.row() != nullptr && first_of(rows.row()) <= tick) {
    const Tick start = first_of(rows.row());
    const bool known = settled_ && start <= *settled_;
    for (; rows.row() != nullptr && first_of(rows.row()) == start; rows.advance()) {
      batch.poller.step();
      listener_.check_memory();
      const Word* row = rows.row();
      const bool has_end = format_.closable && last_of(row) != kLastTick;
      const bool ends_later = has_end && last_of(row) >= open_from;
      if (ends_later) batch.later_ends.push_back(format_.shape->clone(row, batch.arena()));
      if (known) {
        if (has_end && !ends_later && last_of(row) >= *settled_) close(row);
      } else if (ends_later || last_of(row) >= horizon_) {
        batch.ties.push_back(format_.shape->clone(row, batch.arena()));
        if (ends_later) set_period(batch.ties.back(), {start, kLastTick});
      }
    }

    std::sort(batch.ties.begin(), batch.ties.end(), [&](const Word* a, const Word* b) {
      batch.poller.step();
      return index_->comes_before(a, b);
    });
    for (Word* row : batch.ties) {
      listener_.check_memory();
      index_->append(row, window_, listener_);
      host::release(row);
    }
    batch.ties.clear();
  }
}

void LiveIndex::take_in(EndPointSorter::Cursor& rows, Settled now, host::Arena* rows_arena) {
  index_->undo(settled_mark_, window_, listener_);
  drop_the_past();

  auto* batch = ::new (Allocator<Batch>(rows_arena).allocate(1)) Batch(rows, rows_arena);
  if (now) {
    append_through(*batch, *now, *now);
    index_->end_batch();
    settled_ = now;
    settled_mark_ = index_->mark();
  }
  for (Word* row : batch->later_ends) {
    close(row);
    host::release(row);
  }
  append_through(*batch, kLastTick, kLastTick);
  index_->end_batch();
  batch->~Batch();
  host::release(batch);
}

}  // namespace bitemporal
