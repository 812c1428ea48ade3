#include "pg/table/sql.hpp"

#include <cstdarg>

#include "pg/support/guard.hpp"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_operator.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg::table {
namespace {

bool is_own_command = false;

const char* format_text(const char* format, va_list arguments) pg_attribute_printf(1, 0);

const char* format_text(const char* format, va_list arguments) {
  StringInfo text = makeStringInfo();
  for (;;) {
    va_list copy;
    va_copy(copy, arguments);
    const int needed = appendStringInfoVA(text, format, copy);
    va_end(copy);
    if (needed == 0) return text->data;
    enlargeStringInfo(text, needed);
  }
}

uint64 execute(const char* text) {
  CommandCounterIncrement();
  SPIPlanPtr plan = SPI_prepare(text, 0, nullptr);
  if (plan == nullptr ||
      SPI_execute_snapshot(plan, nullptr, nullptr, GetLatestSnapshot(), InvalidSnapshot, false, true, 0) < 0) {
    elog(ERROR, "could not run %s", text);
  }
  SPI_freeplan(plan);
  return SPI_processed;
}

List* first_column(const char* text) {
  const uint64 count = execute(text);
  List* values = NIL;
  for (uint64 i = 0; i < count; ++i) {
    values = lappend(values, SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1));
  }
  SPI_freetuptable(SPI_tuptable);
  return values;
}

const char* join(Names names, const char* (*quote)(const char*), const char* format, const char* separator) {
  StringInfo text = makeStringInfo();
  for (const char* name : names) {
    if (text->len > 0) appendStringInfoString(text, separator);
    appendStringInfo(text, format, quote(name));
  }
  return text->data;
}

}  // namespace

bool in_own_command() { return is_own_command; }

// An abort restores the user and the settings.
void detail::run_as(Oid role, bool fix_search_path, void (*body)(void*), void* closure) {
  Oid user = InvalidOid;
  int context = 0;
  GetUserIdAndSecContext(&user, &context);
  const int restriction = role == user ? 0 : SECURITY_RESTRICTED_OPERATION;
  SetUserIdAndSecContext(role, context | SECURITY_LOCAL_USERID_CHANGE | SECURITY_NOFORCE_RLS | restriction);
  const int settings = NewGUCNestLevel();
  if (fix_search_path) {
    set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                      false);
  }
  SPI_connect();
  const bool was_own_command = is_own_command;
  is_own_command = true;
  PG_TRY();
  {
    entry([&] { body(closure); });
  }
  PG_FINALLY();
  { is_own_command = was_own_command; }
  PG_END_TRY();
  SPI_finish();
  AtEOXact_GUC(false, settings);
  SetUserIdAndSecContext(user, context);
}

uint64 run_sql(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const char* text = format_text(format, arguments);
  va_end(arguments);
  return execute(text);
}

List* query_texts(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const char* text = format_text(format, arguments);
  va_end(arguments);
  return first_column(text);
}

void run_generated(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const char* text = format_text(format, arguments);
  va_end(arguments);
  each<char>(first_column(text), execute);
}

void set_catalog_text(Oid catalog, Oid index, AttrNumber oid_column, Oid oid, int column, const char* text) {
  Relation relation = table_open(catalog, RowExclusiveLock);
  ScanKeyData key;
  ScanKeyInit(&key, oid_column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(oid));
  SysScanDesc scan = systable_beginscan(relation, index, true, nullptr, 1, &key);
  HeapTuple tuple = systable_getnext(scan);
  if (tuple == nullptr) elog(ERROR, "could not find object %u in \"%s\"", oid, RelationGetRelationName(relation));
  Datum value = CStringGetTextDatum(text);
  bool is_null = false;
  tuple = heap_modify_tuple_by_cols(tuple, RelationGetDescr(relation), 1, &column, &value, &is_null);
  CatalogTupleUpdate(relation, &tuple->t_self, tuple);
  systable_endscan(scan);
  table_close(relation, RowExclusiveLock);
  CommandCounterIncrement();
}

const char* join_names(Names names, const char* format, const char* separator) {
  return join(names, quote_identifier, format, separator);
}

const char* join_literals(Names names) {
  return join(
      names, [](const char* name) -> const char* { return quote_literal_cstr(name); }, "%s", ", ");
}

Names column_names(Oid relation) {
  Relation opened = table_open(relation, AccessShareLock);
  const Names names = make_names(opened->rd_att->natts);
  std::size_t count = 0;
  for (int i = 0; i < opened->rd_att->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(opened->rd_att, i);
    if (!column->attisdropped) names[count++] = pstrdup(NameStr(column->attname));
  }
  table_close(opened, NoLock);
  return names.first(count);
}

const char* relation_sql(Oid relation) {
  return quote_qualified_identifier(get_namespace_name_or_temp(get_rel_namespace(relation)), get_rel_name(relation));
}

const char* role_sql(Oid role) { return quote_identifier(GetUserNameFromId(role, false)); }

const char* operator_sql(Oid op) {
  HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(op));
  if (tuple == nullptr) elog(ERROR, "cache lookup failed for operator %u", op);
  const auto* form = reinterpret_cast<Form_pg_operator>(GETSTRUCT(tuple));
  const char* text =
      psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)), NameStr(form->oprname));
  ReleaseSysCache(tuple);
  return text;
}

const char* extension_schema_sql() {
  return static_cast<char*>(
      linitial(query_texts("SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'bitemporal'")));
}

const char* function_sql(const char* name) { return psprintf("%s.%s", extension_schema_sql(), name); }

}  // namespace bitemporal::pg::table
