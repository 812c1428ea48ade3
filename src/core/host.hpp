// What the core asks of the program that it is linked into: the server, or a test.
#pragma once

#include <cstddef>

namespace bitemporal::host {

// An owner of memory. In the server it is a memory context, which frees whatever an error leaves behind.
struct Arena;

Arena* current_arena();
void set_current_arena(Arena* arena) noexcept;

// Memory aligned to 8 bytes. Throws std::bad_alloc.
void* allocate(Arena* arena, std::size_t bytes);
void release(void* memory) noexcept;

// Throws if the user has asked to stop. It costs a function call, so tight loops use Poller.
void check_interrupts();

}  // namespace bitemporal::host

namespace bitemporal {

// Checks for interrupts at every 1,024th step of a loop.
class Poller {
 public:
  void step() {
    if (++steps_ % 1024 == 0) host::check_interrupts();
  }

 private:
  unsigned steps_ = 0;
};

}  // namespace bitemporal
