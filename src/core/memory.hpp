// Containers whose memory belongs to an arena of the host. They need no destructor: the arena frees them.
#pragma once

#include <cstddef>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/host.hpp"

namespace bitemporal {

// Allocates in the arena that was current when the allocator was made.
template <typename T>
class Allocator {
 public:
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;

  Allocator() : arena_(host::current_arena()) {}
  explicit Allocator(host::Arena* arena) : arena_(arena) {}
  template <typename U>
  Allocator(const Allocator<U>& other) : arena_(other.arena()) {}

  T* allocate(std::size_t count) {
    static_assert(alignof(T) <= 8, "arenas align to 8 bytes");
    return static_cast<T*>(host::allocate(arena_, count * sizeof(T)));
  }
  void deallocate(T* memory, std::size_t /*count*/) noexcept { host::release(memory); }

  host::Arena* arena() const { return arena_; }
  bool operator==(const Allocator&) const = default;

 private:
  host::Arena* arena_;
};

template <typename T>
using Vector = std::vector<T, Allocator<T>>;

// Leaves new elements of a plain type unwritten, so that resize() does not touch their memory.
template <typename T>
class UninitializedAllocator : public Allocator<T> {
 public:
  UninitializedAllocator() = default;
  template <typename U>
  UninitializedAllocator(const Allocator<U>& other) : Allocator<T>(other) {}

  template <typename U>
  void construct(U* place) noexcept {
    ::new (static_cast<void*>(place)) U;
  }
};

template <typename T>
using Buffer = std::vector<T, UninitializedAllocator<T>>;

// Makes another arena the current one for a while.
class ArenaScope {
 public:
  explicit ArenaScope(host::Arena* arena) { host::set_current_arena(arena); }
  ArenaScope(const ArenaScope&) = delete;
  ~ArenaScope() { host::set_current_arena(previous_); }

 private:
  host::Arena* previous_ = host::current_arena();
};

// An object that lives as long as the current arena. Its destructor never runs, so it may own arena memory only.
template <typename T, typename... Arguments>
T* make(Arguments&&... arguments) {
  return ::new (Allocator<T>().allocate(1)) T(std::forward<Arguments>(arguments)...);
}

}  // namespace bitemporal
