// Provokes each way of crossing the boundary between C++ and the server, for test/tap/t/boundary.pl.
#include <malloc.h>

#include <stdexcept>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "executor/spi.h"
#include "utils/builtins.h"

PG_MODULE_MAGIC;
}

namespace {

using namespace bitemporal;

int live_objects = 0;

// Stands for any C++ frame: it has a destructor, memory of a context, and memory that only the destructor frees.
struct Witness {
  Witness() { ++live_objects; }
  Witness(const Witness&) = delete;
  ~Witness() { --live_objects; }

  Vector<char> in_context = Vector<char>(10000);
  std::vector<char> on_heap = std::vector<char>(10000);
};

void provoke(const char* what) {
  const auto is = [&](const char* name) { return std::strcmp(what, name) == 0; };
  if (is("core")) throw Error(Fault::kOutOfRange, "Try less.", "%d is too much", 42);
  if (is("standard")) throw std::runtime_error("100% unexpected");
  if (is("foreign")) throw 42;
  if (is("memory")) Vector<char>().reserve(std::size_t{1} << 60);
  if (is("length")) Vector<int>().reserve(SIZE_MAX);
  if (is("loop")) {
    for (Poller poller;;) poller.step();
  }
}

}  // namespace

BITEMPORAL_FUNCTION(probe_throw) {
  const char* what = text_to_cstring(PG_GETARG_TEXT_PP(0));
  const Witness witness;
  provoke(what);
  PG_RETURN_VOID();
}

BITEMPORAL_FUNCTION(probe_throw_inside_call) {
  const char* what = text_to_cstring(PG_GETARG_TEXT_PP(0));
  const Witness witness;
  pg::call([&] { provoke(what); });
  PG_RETURN_VOID();
}

BITEMPORAL_FUNCTION(probe_execute) {
  const char* statement = text_to_cstring(PG_GETARG_TEXT_PP(0));
  const Witness witness;
  return pg::call([&] {
    SPI_connect();
    SPI_execute(statement, false, 0);
    const uint64 rows = SPI_processed;
    SPI_finish();
    return UInt64GetDatum(rows);
  });
}

BITEMPORAL_FUNCTION(probe_live_objects) { PG_RETURN_INT32(live_objects); }

// All that this process has from malloc: memory contexts, exceptions and the C++ heap.
BITEMPORAL_FUNCTION(probe_allocated_bytes) {
  const struct mallinfo2 usage = mallinfo2();
  PG_RETURN_INT64(usage.uordblks + usage.hblkhd);
}
