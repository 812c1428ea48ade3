// The extension's own SQL statements. Names in them must be qualified and quoted.
#pragma once

#include "pg/table/table.hpp"

extern "C" {
#include "catalog/pg_authid.h"
#include "executor/spi.h"
}

namespace bitemporal::pg::table {

// Whether the command that is running is one of ours, which the event triggers leave alone.
bool in_own_command();

namespace detail {
void run_as(Oid role, bool fix_search_path, void (*body)(void*), void* closure);
}

// Runs `body` connected to SPI, as `role`, with the search path fixed, and with row security not forced on owners.
// What it allocates is freed afterwards.
template <typename Body>
void as_role(Oid role, Body body) {
  detail::run_as(
      role, true, [](void* closure) { (*static_cast<Body*>(closure))(); }, &body);
}

// The same as a superuser, for upkeep that must not depend on anyone's rights. `body` must run no code of a user's. So
// it parses no stored expression, plans no query on a user's table, and alters no column of one.
template <typename Body>
void as_superuser(Body body) {
  as_role(BOOTSTRAP_SUPERUSERID, body);
}

// The same as the current user, under the current search path: for repeating a part of the user's own command.
template <typename Body>
void on_users_behalf(Body body) {
  detail::run_as(
      GetUserId(), false, [](void* closure) { (*static_cast<Body*>(closure))(); }, &body);
}

// These need as_role(). They see all that is committed, whatever the isolation level.

// Returns the number of rows processed.
uint64 run_sql(const char* format, ...) pg_attribute_printf(1, 2);

// The first column of each row, as a list of strings.
List* query_texts(const char* format, ...) pg_attribute_printf(1, 2);

// Runs each statement that a query returns.
void run_generated(const char* format, ...) pg_attribute_printf(1, 2);

// Sets a text column of a catalog's row, which is found by its OID in column `oid_column` through `index`.
void set_catalog_text(Oid catalog, Oid index, AttrNumber oid_column, Oid oid, int column, const char* text);

// Runs `body` so that an error of one category of SQLSTATE gets a hint.
template <int kCategory = ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION, typename Body>
void with_hint(const char* hint, Body body) {
  const auto add = [](void* text) {
    if (ERRCODE_TO_CATEGORY(geterrcode()) == kCategory) errhint("%s", static_cast<const char*>(text));
  };
  ErrorContextCallback callback{error_context_stack, add, const_cast<char*>(hint)};
  error_context_stack = &callback;
  body();
  error_context_stack = callback.previous;
}

// "a, b", each name quoted and written by `format`.
const char* join_names(Names names, const char* format = "%s", const char* separator = ", ");

// The same for string literals.
const char* join_literals(Names names);

Names column_names(Oid relation);

const char* relation_sql(Oid relation);
const char* role_sql(Oid role);
const char* operator_sql(Oid op);

// A function of this extension.
const char* function_sql(const char* name);
const char* extension_schema_sql();

// Calls `visit(T*)` for each element of a list of pointers.
template <typename T, typename Visit>
void each(const List* list, Visit visit) {
  for (int i = 0; i < list_length(list); ++i) visit(static_cast<T*>(list_nth(list, i)));
}

template <typename Visit>
void each_oid(const List* list, Visit visit) {
  for (int i = 0; i < list_length(list); ++i) visit(list_nth_oid(list, i));
}

}  // namespace bitemporal::pg::table
