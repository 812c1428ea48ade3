#include "test_host.hpp"

#include <new>

#include "core/host.hpp"

namespace bitemporal {
namespace {

std::int64_t checks_left = 0;

}  // namespace

void test::interrupt_after(std::int64_t checks) { checks_left = checks; }

host::Arena* host::current_arena() { return nullptr; }

void* host::allocate(Arena* /*arena*/, std::size_t bytes) { return ::operator new(bytes); }

void host::release(void* memory) noexcept { ::operator delete(memory); }

void host::check_interrupts() {
  if (checks_left > 0 && --checks_left == 0) throw test::Interrupted();
}

}  // namespace bitemporal
