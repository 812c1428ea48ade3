// The boundary between C++ exceptions and the server's longjmp. docs/architecture.md has the rules:
//
//  1. The server calls us only through entry(), so no exception reaches a C frame.
//  2. While an object with a destructor is on the stack, the server is called only through call(),
//     so no longjmp skips a destructor. Elsewhere, code calls the server and ereport() directly.
#pragma once

#include <type_traits>

#include "pg/support/server.hpp"

namespace bitemporal::pg {

// Unwinds the C++ frames between call() and entry(). The error itself stays whole on the server's error stack.
// It is no std::exception, because nothing but entry() may catch it.
struct ServerError {};

namespace detail {

// Notes down the exception being handled, for raise_noted().
void note_exception() noexcept;
[[noreturn]] void raise_noted();

void call_guarded(void (*body)(void*), void* closure);

}  // namespace detail

// Runs `body` for the server, and turns any exception into a server error. It costs nothing until one is thrown.
template <typename Body>
decltype(auto) entry(Body&& body) {
  try {
    return body();
  } catch (...) {
    detail::note_exception();
  }
  detail::raise_noted();
}

// Runs `body`, which calls the server, and turns a server error into ServerError.
// It costs a sigsetjmp, so use it around a batch or a page.
template <typename Body>
auto call(Body body) {
  using Result = decltype(body());
  if constexpr (std::is_void_v<Result>) {
    detail::call_guarded([](void* closure) { (*static_cast<Body*>(closure))(); }, &body);
  } else {
    static_assert(std::is_trivially_destructible_v<Result>);
    Result result{};
    call([&] { result = body(); });
    return result;
  }
}

}  // namespace bitemporal::pg

// Defines a function that SQL can call, with `fcinfo` in scope: BITEMPORAL_FUNCTION(symbol) { ... }
#define BITEMPORAL_FUNCTION(symbol)                                        \
  static Datum symbol##_body(FunctionCallInfo fcinfo);                     \
  extern "C" {                                                             \
  PGDLLEXPORT Datum symbol(PG_FUNCTION_ARGS);                              \
  PG_FUNCTION_INFO_V1(symbol);                                             \
  Datum symbol(PG_FUNCTION_ARGS) {                                         \
    return ::bitemporal::pg::entry([&] { return symbol##_body(fcinfo); }); \
  }                                                                        \
  }                                                                        \
  static Datum symbol##_body([[maybe_unused]] FunctionCallInfo fcinfo)
