// Turning the value that a caller passes into an atom's value.
#pragma once

#include "pg/history/atom_type.hpp"

extern "C" {
#include "nodes/execnodes.h"
}

namespace bitemporal::pg {

// Text goes through the input function, and anything else is cast as in an assignment. The value's length or precision
// and its domain's constraints apply, to NULL too. The cast is compiled once, for all the rows of a statement.
class ValueCast {
 public:
  // The argument at `position`, which is declared "any" or text. It may run a user's code.
  history::Value apply(FunctionCallInfo fcinfo, int position, const AtomType& type);

 private:
  void compile(Oid from, const AtomType& type);

  Oid to_ = InvalidOid;
  int32 typmod_ = -1;
  ExprState* cast_ = nullptr;  // null if the value needs none
  ExprContext* inputs_ = nullptr;
};

}  // namespace bitemporal::pg
