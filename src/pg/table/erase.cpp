// The trigger that refuses TRUNCATE and writes to a history, and erase_history(), the one way past it.
#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/table/key_index.hpp"
#include "pg/table/sql.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "access/table.h"
#include "lib/stringinfo.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

// The history whose guard lets the next DELETE pass.
Oid erasing = InvalidOid;

void require_whole_key(const Table& table, Jsonb* key) {
  const auto has_value = [&](const char* column) {
    const JsonbValue* value = getKeyJsonValueFromContainer(&key->root, column, strlen(column), nullptr);
    return value != nullptr && value->type != jbvNull;
  };
  if (JB_ROOT_IS_OBJECT(key) && JB_ROOT_COUNT(key) == table.key.size() && std::ranges::all_of(table.key, has_value)) {
    return;
  }
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
          errmsg("%s is not a key of table \"%s\"", JsonbToCString(nullptr, &key->root, VARSIZE(key)), table.name),
          errhint("Pass an object with a value for each of these columns and no other: %s.", join_names(table.key)));
}

// $1 is the instant and $2 the key.
const char* erasure(const Table& table, bool by_time, bool by_key) {
  StringInfo text = makeStringInfo();
  appendStringInfo(text, "DELETE FROM %s h WHERE true", relation_sql(table.history()));
  if (by_time) appendStringInfo(text, " AND upper(h.%s) <= $1", quote_identifier(table.sys));
  if (!by_key) return text->data;
  Relation relation = table_open(table.oid, NoLock);
  for (const char* name : table.key) {
    const Form_pg_attribute column = TupleDescAttr(relation->rd_att, require_column(relation, name) - 1);
    appendStringInfo(text, " AND h.%1$s %2$s (SELECT %1$s FROM jsonb_to_record($2) k (%1$s %3$s))",
                     quote_identifier(name), operator_sql(equality_of(column)),
                     format_type_with_typemod(column->atttypid, -1));
  }
  table_close(relation, NoLock);
  return text->data;
}

uint64 erase(const Table& table, NullableDatum before, NullableDatum key) {
  std::array<Oid, 2> types{TIMESTAMPTZOID, JSONBOID};
  std::array<Datum, 2> values{before.value, key.value};
  const std::array<char, 2> nulls{before.isnull ? 'n' : ' ', key.isnull ? 'n' : ' '};
  const char* text = erasure(table, !before.isnull, !key.isnull);
  erasing = table.history();
  PG_TRY();
  { SPI_execute_with_args(text, 2, types.data(), values.data(), nulls.data(), false, 0); }
  PG_FINALLY();
  { erasing = InvalidOid; }
  PG_END_TRY();
  return SPI_processed;
}

}  // namespace
}  // namespace bitemporal::pg::table

using namespace bitemporal::pg;
using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_guard) {
  const TriggerData* call = trigger_call(fcinfo, TRIGGER_EVENT_BEFORE, false);
  const Oid oid = RelationGetRelid(call->tg_relation);
  const char* name = RelationGetRelationName(call->tg_relation);
  if (oid == erasing && TRIGGER_FIRED_BY_DELETE(call->tg_event)) {
    erasing = InvalidOid;
    return PointerGetDatum(nullptr);
  }
  if (Table::find(oid)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("cannot truncate bitemporal table \"%s\"", name),
            errhint("Use DELETE, which keeps the history, or call disable_bitemporal() first."));
  }
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE), errmsg("cannot write to history table \"%s\"", name),
          errhint("Write to its bitemporal table. The owner can remove versions with erase_history(), and load past "
                  "ones with temporal_merge() and \"known_at\"."));
}

BITEMPORAL_FUNCTION(bitemporal_erase_history) {
  require_argument(fcinfo, 0, "tbl");
  PreventCommandIfReadOnly("erase_history()");
  const Table table = Table::owned(PG_GETARG_OID(0), AccessShareLock);
  if (PG_ARGISNULL(1) && PG_ARGISNULL(2)) {
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("erase_history() needs \"before\" or \"key\""),
            errhint("To erase every closed version, pass before => 'infinity'."));
  }
  if (!PG_ARGISNULL(2)) require_whole_key(table, PG_GETARG_JSONB_P(2));
  uint64 erased = 0;
  as_role(table.owner, [&] { erased = erase(table, fcinfo->args[1], fcinfo->args[2]); });
  PG_RETURN_INT64(static_cast<int64>(erased));
}
