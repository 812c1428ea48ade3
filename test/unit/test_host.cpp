#include "test_host.hpp"

#include <new>
#include <set>

namespace bitemporal {
namespace {

std::int64_t checks_left = 0;

// Never destroyed, so that the leak checker finds its memory still in use.
std::set<void*>& leaky_memory() {
  static auto* memory = new std::set<void*>;
  return *memory;
}

}  // namespace

host::Arena* test::leaky_arena() { return reinterpret_cast<host::Arena*>(&leaky_memory()); }

void test::interrupt_after(std::int64_t checks) { checks_left = checks; }

host::Arena* host::current_arena() { return nullptr; }

void host::set_current_arena(Arena* /*arena*/) noexcept {}

void* host::allocate(Arena* arena, std::size_t bytes) {
  void* memory = ::operator new(bytes);
  if (arena != nullptr) leaky_memory().insert(memory);
  return memory;
}

void host::release(void* memory) noexcept {
  leaky_memory().erase(memory);
  ::operator delete(memory);
}

void host::check_interrupts() {
  if (checks_left > 0 && --checks_left == 0) throw test::Interrupted();
}

}  // namespace bitemporal
