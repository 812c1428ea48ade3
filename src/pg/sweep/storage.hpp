// How values of a type are held.
#pragma once

#include "pg/query/nodes.hpp"

extern "C" {
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
}

namespace bitemporal::pg {

struct Storage {
  int16 length = 0;
  bool by_value = true;

  static Storage of(Oid type) {
    Storage storage;
    get_typlenbyval(type, &storage.length, &storage.by_value);
    return storage;
  }
  static Storage of(const Expr* expression) { return of(exprType(as_node(expression))); }

  // A value that is not NULL, in a form in which equal values have equal bits: sign-extended, or out of TOAST.
  Datum plain(Datum value) const {
    if (by_value) {
      const int unused = 64 - 8 * length;
      return static_cast<Datum>(static_cast<int64>(value << unused) >> unused);
    }
    return length == -1 ? PointerGetDatum(pg_detoast_datum_packed(reinterpret_cast<varlena*>(value))) : value;
  }

  // A copy of a plain value.
  Datum copy(Datum value, MemoryContext context) const {
    if (by_value) return value;
    const Size size = bytes(value);
    return PointerGetDatum(std::memcpy(MemoryContextAlloc(context, size), DatumGetPointer(value), size));
  }

  void free(Datum copy) const {
    if (!by_value) pfree(DatumGetPointer(copy));
  }

  Size bytes(Datum value) const { return datumGetSize(value, by_value, length); }

  // Whether two plain values are the same in every respect, which equal ones such as 1.0 and 1.00 need not be.
  bool identical(Datum a, Datum b) const { return by_value ? a == b : datum_image_eq(a, b, false, length); }
};

// Runs `body` with another memory context current. After an error, the abort chooses the context.
template <typename Body>
void in_context(MemoryContext context, Body body) {
  MemoryContext caller = MemoryContextSwitchTo(context);
  body();
  MemoryContextSwitchTo(caller);
}

// A child of the current context, for what lasts one row or one step.
inline MemoryContext scratch_context() {
  return AllocSetContextCreate(CurrentMemoryContext, "bitemporal scratch", ALLOCSET_DEFAULT_SIZES);
}

inline void reset_if_used(MemoryContext context) {
  if (!context->isReset || context->firstchild != nullptr) MemoryContextReset(context);
}

}  // namespace bitemporal::pg
