// The core's memory and interrupts, as the server provides them.
#include <sys/mman.h>

#include <exception>
#include <new>

#include "core/host.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "utils/memutils.h"
}

namespace bitemporal::host {
namespace {

// Faulting a large array in by small pages takes longer than sorting it.
void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  if (bytes < 2 * kHugePage) return;
  const uintptr_t start = TYPEALIGN(kHugePage, memory);
  const uintptr_t end = TYPEALIGN_DOWN(kHugePage, static_cast<char*>(memory) + bytes);
  madvise(reinterpret_cast<void*>(start), end - start, MADV_HUGEPAGE);
#endif
}

}  // namespace

Arena* current_arena() { return reinterpret_cast<Arena*>(CurrentMemoryContext); }

void set_current_arena(Arena* arena) noexcept { MemoryContextSwitchTo(reinterpret_cast<MemoryContext>(arena)); }

void* allocate(Arena* arena, std::size_t bytes) {
  // With the size checked and these flags, the server raises no error.
  if (!AllocHugeSizeIsValid(bytes)) throw std::bad_alloc();
  void* memory =
      MemoryContextAllocExtended(reinterpret_cast<MemoryContext>(arena), bytes, MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM);
  if (memory == nullptr) throw std::bad_alloc();
  prefer_huge_pages(memory, bytes);
  return memory;
}

void release(void* memory) noexcept {
  // No destructor calls the server while unwinding; the abort frees the context.
  if (std::uncaught_exceptions() == 0) pfree(memory);
}

void check_interrupts() {
  if (INTERRUPTS_PENDING_CONDITION()) pg::call([] { ProcessInterrupts(); });
}

}  // namespace bitemporal::host
