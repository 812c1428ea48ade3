#include "pg/table/statement_history.hpp"

extern "C" {
#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
}

namespace bitemporal::pg::table {
namespace {

// Ties two memory contexts: the executor's, and the history's own, which belongs to the (sub)transaction. A failed
// executor's may be freed before the abort or long after it, so each context has a Tie, and the first to go unties
// both.
struct Tie {
  MemoryContextCallback callback;
  Tie* other;
  History* history;
  MemoryContext memory;
  ResourceOwner owner;
};

void untie(void* argument) {
  auto* tie = static_cast<Tie*>(argument);
  if (tie->other != nullptr) tie->other->other = nullptr;
}

void close_with_executor(void* argument) {
  auto* tie = static_cast<Tie*>(argument);
  untie(tie);
  if (tie->other == nullptr || !IsTransactionState()) return;
  ResourceOwner caller = CurrentResourceOwner;
  CurrentResourceOwner = tie->owner;
  tie->history->close();
  CurrentResourceOwner = caller;
  MemoryContextDelete(tie->memory);
}

Tie* tie_to(MemoryContext context, void (*at_end)(void*), Tie tie) {
  auto* stored = static_cast<Tie*>(MemoryContextAlloc(context, sizeof(Tie)));
  *stored = tie;
  stored->callback = {at_end, stored, nullptr};
  MemoryContextRegisterResetCallback(context, &stored->callback);
  return stored;
}

}  // namespace

History& StatementHistory::open(const Table& table, const TriggerData* call) {
  if (history_ != nullptr) return *history_;
  MemoryContext memory = AllocSetContextCreate(CurTransactionContext, "bitemporal history", ALLOCSET_DEFAULT_SIZES);
  in_context(memory, [&] { history_ = make<History>(table, call->tg_relation); });
  // A trigger's slots are the only things that it is shown of the executor's memory.
  const Tie tie{{}, nullptr, history_, memory, CurrentResourceOwner};
  Tie* own = tie_to(memory, untie, tie);
  Tie* executor = tie_to(call->tg_trigslot->tts_mcxt, close_with_executor, tie);
  own->other = executor;
  executor->other = own;
  return *history_;
}

}  // namespace bitemporal::pg::table
