// Reading the arguments of SQL functions.
#pragma once

#include "pg/support/server.hpp"

namespace bitemporal::pg {

// Raises an error that names the argument if it is NULL.
void require_argument(FunctionCallInfo fcinfo, int position, const char* name);

// A text argument that must not be NULL.
char* text_argument(FunctionCallInfo fcinfo, int position, const char* name);

// The type of an argument declared "any"; UNKNOWNOID for a bare literal.
Oid argument_type(FunctionCallInfo fcinfo, int position);

// A value that is not NULL, as type `to`. Text and bare literals go through the input function of `to`;
// anything else is cast as in an assignment. An error names the argument `name`.
Datum convert(Datum value, Oid from, Oid to, const char* name);

// convert() for an argument declared "any" or text, which must not be NULL.
Datum any_argument(FunctionCallInfo fcinfo, int position, Oid to, const char* name);

}  // namespace bitemporal::pg
