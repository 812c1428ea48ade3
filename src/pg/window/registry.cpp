// The connection's live windows, and the SQL functions on them.
#include "pg/support/arguments.hpp"
#include "pg/support/startup.hpp"
#include "pg/window/live_window.hpp"

extern "C" {
#include "funcapi.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/tuplestore.h"
}

namespace bitemporal::pg {
namespace {

constexpr int kDefaultWindowMemory = 1024 * 1024;
int window_memory = kDefaultWindowMemory;  // in kB

// It lives in its window's memory context.
struct Entry {
  const char* name;
  Oid role;
  LiveWindow* window;
  bool is_moving;
  Entry* next;
};

Entry* windows = nullptr;

// The link that points to the window of that name, or the null link at the end.
Entry** find(const char* name) {
  Entry** link = &windows;
  while (*link != nullptr && strcmp((*link)->name, name) != 0) link = &(*link)->next;
  return link;
}

void require_idle(const Entry& entry) {
  if (!entry.is_moving) return;
  ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE), errmsg("window \"%s\" is moving", entry.name),
          errhint("Do not use a window from a function that its own query calls."));
}

// The window that the first argument names, for use by the current role.
Entry** usable(FunctionCallInfo fcinfo) {
  const char* name = text_argument(fcinfo, 0, "name");
  Entry** link = find(name);
  if (*link == nullptr) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("window \"%s\" is not open", name),
            errhint("A window belongs to one connection. The view open_windows lists them."));
  }
  if ((*link)->role != GetUserId()) {
    ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE), errmsg("window \"%s\" was opened by another role", name),
            errhint("Switch to that role, or open a window of your own."));
  }
  require_idle(**link);
  return link;
}

void close(Entry** link) {
  MemoryContext context = (*link)->window->context();
  *link = (*link)->next;
  MemoryContextDelete(context);
}

void require_unused(const char* name) {
  if (*find(name) == nullptr) return;
  ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT), errmsg("window \"%s\" is already open", name),
          errhint("Close it first, or choose another name."));
}

void open(FunctionCallInfo fcinfo) {
  enum Argument { kName, kQuery, kSys, kApp, kRetroactive, kCheckpointEvery, kParams };
  const char* name = text_argument(fcinfo, kName, "name");
  require_unused(name);
  require_argument(fcinfo, kSys, "sys");
  require_argument(fcinfo, kRetroactive, "retroactive");
  const int32 checkpoint_every = PG_ARGISNULL(kCheckpointEvery) ? 0 : PG_GETARG_INT32(kCheckpointEvery);
  if (!PG_ARGISNULL(kCheckpointEvery) && checkpoint_every < 1) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("checkpoint_every must be positive, not %d", checkpoint_every),
            errhint("Leave it out for no checkpoints."));
  }
  TimedQuery query(text_argument(fcinfo, kQuery, "query"));
  const Axis* sys = Axis::read(fcinfo, kSys, "sys", query);
  const Axis* app = Axis::read(fcinfo, kApp, "app", query);
  query.bind(parameter_values(fcinfo, kParams));

  // Until it is complete, the window goes when this statement's memory does. Small blocks keep its size honest.
  constexpr Size kMaxBlock = 256 * 1024;
  MemoryContext context =
      AllocSetContextCreate(CurrentMemoryContext, "bitemporal window", 0, ALLOCSET_DEFAULT_INITSIZE, kMaxBlock);
  Entry* entry = nullptr;
  in_context(context, [&] {
    auto* window = make<LiveWindow>(LiveWindow::Definition{
        &query, sys, app, PG_GETARG_BOOL(kRetroactive), checkpoint_every, get_func_namespace(fcinfo->flinfo->fn_oid)});
    entry = make<Entry>(Entry{pstrdup(name), GetUserId(), window, false, nullptr});
  });
  entry->window->build();
  require_unused(name);
  MemoryContextSetIdentifier(context, entry->name);
  MemoryContextSetParent(context, TopMemoryContext);
  *find(name) = entry;
}

void move(FunctionCallInfo fcinfo) {
  Entry* moved = *usable(fcinfo);
  MemoryContext temporary = scratch_context();
  moved->is_moving = true;
  PG_TRY();
  {
    entry([&] { in_context(temporary, [&] { moved->window->move(fcinfo, 1); }); });
  }
  PG_FINALLY();
  { moved->is_moving = false; }
  PG_END_TRY();
  MemoryContextDelete(temporary);
}

void list(FunctionCallInfo fcinfo) {
  TupleDesc columns = nullptr;
  get_call_result_type(fcinfo, nullptr, &columns);
  Tuplestorestate* rows = start_materializing(fcinfo, columns);
  for (const Entry* entry = windows; entry != nullptr; entry = entry->next) {
    if (entry->role != GetUserId()) continue;
    const LiveWindow& window = *entry->window;
    const auto position = [&](int axis) {
      if (axis >= window.axes().count()) return Datum{0};
      const PeriodType& type = window.axes()[axis].type();
      return CStringGetTextDatum(OidOutputFunctionCall(F_RANGE_OUT, type.make(window.window(axis))));
    };
    Datum values[] = {CStringGetTextDatum(entry->name),
                      CStringGetTextDatum(window.text()),
                      position(0),
                      position(1),
                      Int32GetDatum(window.moves() - 1),
                      BoolGetDatum(window.retroactive()),
                      UInt64GetDatum(window.events()),
                      UInt64GetDatum(MemoryContextMemAllocated(window.context(), true))};
    bool nulls[] = {false, false, false, window.axes().count() < 2, window.moves() == 0, false, false, false};
    tuplestore_putvalues(rows, columns, values, nulls);
  }
}

// A connection pool relies on DISCARD ALL to leave nothing of one client for the next.
ProcessUtility_hook_type next_hook = nullptr;

void close_all_on_discard(PlannedStmt* statement, const char* text, bool read_only_tree, ProcessUtilityContext context,
                          ParamListInfo parameters, QueryEnvironment* environment, DestReceiver* receiver,
                          QueryCompletion* completion) {
  Node* command = statement->utilityStmt;
  const bool discards = IsA(command, DiscardStmt) && castNode(DiscardStmt, command)->target == DISCARD_ALL;
  (next_hook != nullptr ? next_hook : standard_ProcessUtility)(statement, text, read_only_tree, context, parameters,
                                                               environment, receiver, completion);
  while (discards && windows != nullptr) close(&windows);
}

const AtStartup kInstall([] {
  DefineCustomIntVariable("bitemporal.window_memory", "Sets the maximum memory for a connection's live windows.",
                          nullptr, &window_memory, kDefaultWindowMemory, 64, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB,
                          nullptr, nullptr, nullptr);
  next_hook = ProcessUtility_hook;
  ProcessUtility_hook = close_all_on_discard;
});

}  // namespace

void enforce_window_memory(MemoryContext window) {
  Size bytes = MemoryContextMemAllocated(window, true);
  for (const Entry* entry = windows; entry != nullptr; entry = entry->next) {
    if (entry->window->context() != window) bytes += MemoryContextMemAllocated(entry->window->context(), true);
  }
  if (bytes <= static_cast<Size>(window_memory) * 1024) return;
  ereport(
      ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
      errmsg("live windows need more than bitemporal.window_memory (%dkB)", window_memory),
      errhint("Raise the setting, close a window, narrow the query, or open the window with retroactive => false."));
}

}  // namespace bitemporal::pg

BITEMPORAL_FUNCTION(bitemporal_open_window) {
  bitemporal::pg::open(fcinfo);
  PG_RETURN_VOID();
}

BITEMPORAL_FUNCTION(bitemporal_move_window) {
  bitemporal::pg::move(fcinfo);
  return 0;
}

BITEMPORAL_FUNCTION(bitemporal_close_window) {
  bitemporal::pg::close(bitemporal::pg::usable(fcinfo));
  PG_RETURN_VOID();
}

BITEMPORAL_FUNCTION(bitemporal_open_windows) {
  bitemporal::pg::list(fcinfo);
  return 0;
}
