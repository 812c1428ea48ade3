// The core's host in tests: memory from malloc, and interrupts on request.
#pragma once

#include <cstdint>

#include "core/host.hpp"

namespace bitemporal::test {

// An arena whose memory need not be released, as after an error in the server.
host::Arena* leaky_arena();

struct Interrupted {};

// Makes the `checks`-th check for interrupts from now throw Interrupted, once. Zero withdraws the request.
void interrupt_after(std::int64_t checks);

}  // namespace bitemporal::test
