// A statement that the user passed as text: parsed by the server's parser, with its parameters bound.
#pragma once

#include "pg/support/server.hpp"

extern "C" {
#include "nodes/params.h"
#include "nodes/parsenodes.h"
#include "parser/parse_node.h"
#include "utils/array.h"
}

namespace bitemporal::pg {

// Error callback: makes a position refer to the text in `text`, not to the statement that called us.
void point_into_text(void* text);

// Runs `body` so that errors with a position show it in `text`.
template <typename Body>
void with_positions_in(const char* text, Body&& body) {
  ErrorContextCallback callback{error_context_stack, point_into_text, const_cast<char*>(text)};
  error_context_stack = &callback;
  try {
    body();
  } catch (...) {
    error_context_stack = callback.previous;
    throw;
  }
  error_context_stack = callback.previous;
}

// The one statement in `text`. `name` is the argument that held it.
RawStmt* parse_statement(const char* text, const char* name);

// The types of $1, $2, ..., which analysis infers from their use.
struct ParameterTypes {
  Oid* types = nullptr;
  int count = 0;
};

// Analyses a statement, without rewriting it.
Query* analyze_statement(RawStmt* statement, const char* text, ParameterTypes* parameters);

// Parses and analyses a SELECT, and refuses one that would write or lock rows.
// In `scope`, if one is given, further expressions on the query's FROM can then be analysed.
Query* analyze_select(const char* text, const char* name, ParameterTypes* parameters, ParseState* scope = nullptr);

// The values of a text[] as parameters, each read by its type's input function. Null stands for no values.
ParamListInfo bind_parameters(const ParameterTypes& parameters, ArrayType* values);

// The text[] argument at `position`, or null if it is NULL.
ArrayType* parameter_values(FunctionCallInfo fcinfo, int position);

}  // namespace bitemporal::pg
