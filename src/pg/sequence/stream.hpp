// Set-returning functions that compute a row only when it is asked for.
#pragma once

#include <optional>

#include "pg/support/server.hpp"

extern "C" {
#include "funcapi.h"
}

namespace bitemporal::pg {

// `open` runs at the first call and returns a pointer to the state, made with make(). The state may point into the
// arguments, which the executor keeps until the last row. `next` takes the state and returns a row, or nothing.
template <typename Open, typename Next>
Datum stream_rows(FunctionCallInfo fcinfo, Open open, Next next) {
  if (SRF_IS_FIRSTCALL()) {
    FuncCallContext* calls = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    calls->user_fctx = open();
    MemoryContextSwitchTo(caller);
  }
  FuncCallContext* calls = SRF_PERCALL_SETUP();
  const std::optional<Datum> row = next(*static_cast<decltype(open())>(calls->user_fctx));
  if (row) SRF_RETURN_NEXT(calls, *row);
  SRF_RETURN_DONE(calls);
}

inline Datum no_rows(FunctionCallInfo fcinfo) {
  FuncCallContext* calls = SRF_FIRSTCALL_INIT();
  SRF_RETURN_DONE(calls);
}

}  // namespace bitemporal::pg
