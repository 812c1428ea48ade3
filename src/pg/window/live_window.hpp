// A window that stays open in a connection.
#pragma once

#include <array>

#include "pg/window/live_result.hpp"
#include "pg/window/live_source.hpp"

namespace bitemporal::pg {

// Raises an error if the connection's windows, this context's among them, use more memory than they may.
void enforce_window_memory(MemoryContext window);

// All of it lives in the memory context that is current when it is made.
class LiveWindow final : private LiveIndex::Listener {
 public:
  struct Definition {
    const TimedQuery* query;
    const Axis* sys;
    const Axis* app;  // or null
    bool retroactive;
    int32 checkpoint_every;  // or 0
    Oid schema;              // the extension's
  };

  // Copies the definition.
  explicit LiveWindow(const Definition& definition);

  // Reads the source for the first time.
  void build();

  // Moves the ends of the window to the arguments at `sys_argument` and after it, and returns the function's result.
  // If that fails, the window stays where it was.
  void move(FunctionCallInfo fcinfo, int sys_argument);

  MemoryContext context() const { return context_; }
  const char* text() const { return query_.text(); }
  const Axes& axes() const { return axes_; }
  Period window(int axis) const { return positions_[axis].window(axes_[axis].match()); }
  bool retroactive() const { return retroactive_; }
  int32 moves() const { return moves_; }
  std::size_t events() const { return index_.events(); }

 private:
  class Output;
  using Positions = std::array<Position, 2>;

  void changed(const Word* row, VersionId id, int sign) override;
  void check_memory() override;
  void renumbered() override { result_.renumbered(); }

  VersionFormat version_format(int32 checkpoint_every);
  Probes probes(const Positions& positions) const;
  Positions destination(FunctionCallInfo fcinfo, int sys_argument) const;
  void take_in_news();
  void forget_the_past();

  MemoryContext context_ = CurrentMemoryContext;
  MemoryContext batch_context_;
  const TimedQuery& query_;
  Axes axes_;
  bool retroactive_;
  Grouping grouping_;
  bool grouped_;
  LiveResult& result_;
  std::uint32_t app_word_;
  LiveIndex index_;
  LiveSource source_;
  Positions positions_{};
  int32 moves_ = 0;
  uint64 rows_seen_ = 0;  // in this move
  uint64 next_memory_check_ = 0;
};

}  // namespace bitemporal::pg
