#include <array>
#include <new>
#include <stdexcept>

#include "core/error.hpp"
#include "pg/support/guard.hpp"

namespace bitemporal::pg::detail {
namespace {

// An exception, kept from inside its handler until the handler is left. A longjmp out of a handler would leak it.
struct Noted {
  bool from_server;
  int sqlstate;
  const char* hint;
  std::array<char, 256> message;
};

Noted noted;

void note(int sqlstate, const char* message, const char* hint = nullptr) {
  noted = {false, sqlstate, hint, {}};
  snprintf(noted.message.data(), noted.message.size(), "%s", message);
}

int sqlstate_of(Fault fault) {
  switch (fault) {
    case Fault::kInvalidArgument:
      return ERRCODE_INVALID_PARAMETER_VALUE;
    case Fault::kInvalidText:
      return ERRCODE_INVALID_TEXT_REPRESENTATION;
    case Fault::kInvalidBinary:
      return ERRCODE_INVALID_BINARY_REPRESENTATION;
    case Fault::kOutOfRange:
      return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
    case Fault::kLimitExceeded:
      return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case Fault::kWrongState:
      return ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
    case Fault::kCorruptData:
      return ERRCODE_DATA_CORRUPTED;
    case Fault::kCorruptIndex:
      return ERRCODE_INDEX_CORRUPTED;
    case Fault::kInternal:
      break;
  }
  return ERRCODE_INTERNAL_ERROR;
}

}  // namespace

void note_exception() noexcept {
  try {
    throw;
  } catch (const ServerError&) {
    noted.from_server = true;
  } catch (const Error& error) {
    note(sqlstate_of(error.fault()), error.what(), error.hint());
  } catch (const std::bad_alloc&) {
    note(ERRCODE_OUT_OF_MEMORY, "out of memory");
  } catch (const std::length_error&) {
    note(ERRCODE_PROGRAM_LIMIT_EXCEEDED, "requested size is too large");
  } catch (const std::exception& error) {
    note(ERRCODE_INTERNAL_ERROR, error.what());
  } catch (...) {
    note(ERRCODE_INTERNAL_ERROR, "unknown C++ exception");
  }
}

void raise_noted() {
  if (noted.from_server) PG_RE_THROW();
  ereport(ERROR, errcode(noted.sqlstate), errmsg("%s", noted.message.data()),
          noted.hint != nullptr ? errhint("%s", noted.hint) : 0);
}

void call_guarded(void (*body)(void*), void* closure) {
  MemoryContext caller = CurrentMemoryContext;
  volatile bool failed = false;
  PG_TRY();
  {
    // An exception must not leave this block either: the server would keep a jump into a dead frame.
    entry([&] { body(closure); });
  }
  PG_CATCH();
  { failed = true; }
  PG_END_TRY();
  if (failed) {
    MemoryContextSwitchTo(caller);
    throw ServerError();
  }
}

}  // namespace bitemporal::pg::detail
