#include "pg/query/result.hpp"

#include "pg/query/nodes.hpp"
#include "pg/query/streaming_scan.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"
}

namespace bitemporal::pg {
namespace {

ReturnSetInfo* set_request(FunctionCallInfo fcinfo) {
  auto* request = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
  if (request == nullptr || !IsA(request, ReturnSetInfo) || (request->allowedModes & SFRM_Materialize) == 0) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("set-valued function called in context that cannot accept a set"), errhint("Call it in FROM."));
  }
  return request;
}

// Values are passed on as they are, so the wanted type must promise nothing that theirs does not.
bool fits(Oid type, int32 typmod, const FormData_pg_attribute& wanted) {
  if (wanted.atttypmod >= 0 && (wanted.atttypmod != typmod || wanted.atttypid != type)) return false;
  const Oid base = getBaseType(type);
  return wanted.atttypid == type || wanted.atttypid == base || (wanted.atttypid == TEXTOID && base == VARCHAROID) ||
         (wanted.atttypid == VARCHAROID && base == TEXTOID);
}

}  // namespace

void ResultColumns::add(const char* name, Oid type, int32 typmod) {
  if (columns_.size() == MaxTupleAttributeNumber) {
    ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
            errmsg("the result would have more than %d columns", MaxTupleAttributeNumber),
            errhint("Select fewer, or gather some in an array."));
  }
  const auto taken = [&] {
    CHECK_FOR_INTERRUPTS();
    return std::any_of(columns_.begin(), columns_.end(),
                       [&](const Column& other) { return strcmp(other.name, name) == 0; });
  };
  const char* stem =
      strcmp(name, "?column?") == 0 ? "column" : pnstrdup(name, pg_mbcliplen(name, strlen(name), NAMEDATALEN - 8));
  if (strcmp(name, "?column?") == 0) name = psprintf("column%zu", columns_.size() + 1);
  int suffix = 1;
  for (const Column& other : columns_) {
    if (strcmp(other.stem, stem) == 0) suffix = other.suffix;
  }
  while (taken()) name = psprintf("%s_%d", stem, ++suffix);
  columns_.push_back({name, stem, suffix, type, typmod});
}

void ResultColumns::add_outputs(const Grouping& grouping) {
  for (int i = 0; i < list_length(grouping.outputs); ++i) {
    const Node* output = as_node(list_nth(grouping.outputs, i));
    add(static_cast<const char*>(list_nth(grouping.names, i)), exprType(output), exprTypmod(output));
  }
}

void ResultColumns::refuse(const char* problem) const {
  StringInfoData list;
  initStringInfo(&list);
  for (const Column& column : columns_) {
    appendStringInfo(&list, "%s%s %s", list.len > 0 ? ", " : "", quote_identifier(column.name),
                     format_type_with_typemod(column.type, column.typmod));
  }
  ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH), errmsg("%s", problem), errhint("Use AS t(%s)", list.data));
}

TupleDesc ResultColumns::check(FunctionCallInfo fcinfo) const {
  const int count = static_cast<int>(columns_.size());
  TupleDesc wanted = set_request(fcinfo)->expectedDesc;
  if (wanted == nullptr) {
    TupleDesc own = CreateTemplateTupleDesc(count);
    for (int i = 0; i < count; ++i) {
      TupleDescInitEntry(own, static_cast<AttrNumber>(i + 1), columns_[i].name, columns_[i].type, columns_[i].typmod,
                         0);
    }
    return BlessTupleDesc(own);
  }

  if (wanted->natts != count)
    refuse(psprintf("the result has %d columns, but the column list has %d", count, wanted->natts));
  for (int i = 0; i < count; ++i) {
    const Column& column = columns_[i];
    const FormData_pg_attribute& attribute = *TupleDescAttr(wanted, i);
    if (attribute.attisdropped || !fits(column.type, column.typmod, attribute)) {
      refuse(psprintf("column \"%s\" of the result has type %s, not %s", NameStr(attribute.attname),
                      format_type_with_typemod(column.type, column.typmod),
                      format_type_with_typemod(attribute.atttypid, attribute.atttypmod)));
    }
  }
  return wanted;
}

Tuplestorestate* start_materializing(FunctionCallInfo fcinfo, TupleDesc columns) {
  ReturnSetInfo* request = set_request(fcinfo);
  MemoryContext caller = MemoryContextSwitchTo(request->econtext->ecxt_per_query_memory);
  request->returnMode = SFRM_Materialize;
  request->setDesc = CreateTupleDescCopy(columns);
  request->setResult = tuplestore_begin_heap((request->allowedModes & SFRM_Materialize_Random) != 0, false, work_mem);
  MemoryContextSwitchTo(caller);
  return request->setResult;
}

Datum return_rows(FunctionCallInfo fcinfo, TupleDesc columns, RowSource* source) {
  if (hand_to_streaming_scan(fcinfo, source)) return 0;
  Tuplestorestate* rows = start_materializing(fcinfo, columns);
  const Columns row = Columns::allocate(columns->natts);
  while (source->next(row)) {
    CHECK_FOR_INTERRUPTS();
    tuplestore_putvalues(rows, columns, row.values, row.nulls);
  }
  source->close();
  return 0;
}

}  // namespace bitemporal::pg
