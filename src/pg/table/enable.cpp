// enable_bitemporal() and disable_bitemporal().
#include "pg/table/enable.hpp"

#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/support/stamp.hpp"
#include "pg/table/checks.hpp"
#include "pg/table/companions.hpp"
#include "pg/table/foreign_key.hpp"
#include "pg/table/history.hpp"
#include "pg/table/rights.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg::table {
namespace {

// Calls `visit(Leaf&, TupleTableSlot*)` as the owner for each committed row of one leaf. It may update the row,
// unseen by triggers.
template <typename Visit>
void each_row(const Table& table, Oid oid, Visit visit) {
  as_role(table.owner, [&] {
    CommandCounterIncrement();
    PushActiveSnapshot(GetLatestSnapshot());
    Storage storage(table, table.oid, AfterTriggers::kNone);
    Leaf& leaf = storage.leaf(oid);
    MemoryContext scratch = make_scratch_context();
    TableScanDesc scan = table_beginscan(leaf.relation(), GetActiveSnapshot(), 0, nullptr);
    while (table_scan_getnextslot(scan, ForwardScanDirection, leaf.stored())) {
      CHECK_FOR_INTERRUPTS();
      MemoryContextReset(scratch);
      in_context(scratch, [&] { visit(leaf, leaf.stored()); });
    }
    table_endscan(scan);
    storage.close();
    PopActiveSnapshot();
    CommandCounterIncrement();
  });
}

// What to store as a row's system time, if not what it has. A range that ends at 'infinity' does not contain it.
std::optional<NullableDatum> sys_to_store(const Layout& layout, TupleTableSlot* row, Tick stamp) {
  if (slot_attisnull(row, layout.sys)) return make_sys({stamp, kLastTick});
  const Period believed = layout.sys_of(row);
  if (believed.empty() || believed.has_end()) return std::nullopt;
  const NullableDatum sys = make_sys(believed);
  if (same_value(TupleDescAttr(row->tts_tupleDescriptor, layout.sys - 1), sys, value_of(row, layout.sys))) {
    return std::nullopt;
  }
  return sys;
}

// Checks the rows, stamps those that have no stamp, and brings periods into the form that the triggers store.
void take_in_rows(const Table& table, Tick stamp) {
  each_oid(leaves_of(table.oid, NoLock), [&](Oid oid) {
    each_row(table, oid, [&](Leaf& leaf, TupleTableSlot* row) {
      const Layout& layout = leaf.layout();
      require_key_and_period(table, layout, row);
      const std::optional<Datum> valid = with_inclusive_start(layout, row);
      const std::optional<NullableDatum> sys = sys_to_store(layout, row, stamp);
      if (!sys && !valid) return;
      TupleTableSlot* draft = leaf.draft(row);
      if (valid) set_value(draft, layout.valid, {*valid, false});
      if (sys) set_value(draft, layout.sys, *sys);
      leaf.update(row);
    });
  });
}

// What happens to a row from now on goes unrecorded, so its version ends here.
void close_versions(const Table& table) {
  const Tick stamp = transaction_stamp();
  each_oid(leaves_of(table.oid, NoLock), [&](Oid oid) {
    Relation source = table_open(oid, NoLock);
    History history(table, source);
    each_row(table, oid, [&](Leaf& leaf, TupleTableSlot* row) {
      const Tick since = leaf.layout().sys_of(row).first;
      if (since > stamp) refuse_later_stamp(table, since, stamp);
      if (since < stamp) history.append(row, since, stamp);
    });
    history.close();
    table_close(source, NoLock);
  });
}

void clear_stamps(const Table& table) {
  run_sql("ALTER TABLE %s ALTER %s DROP NOT NULL", table.sql_name(), quote_identifier(table.sys));
  each_oid(leaves_of(table.oid, NoLock), [&](Oid oid) {
    each_row(table, oid, [&](Leaf& leaf, TupleTableSlot* row) {
      set_value(leaf.draft(row), leaf.layout().sys, {0, true});
      leaf.update(row);
    });
  });
}

// Pending AFTER triggers would find the table changed under them.
void lock_tree(Oid root, const char* command) {
  each_oid(find_all_inheritors(root, AccessExclusiveLock, nullptr), [&](Oid oid) {
    Relation relation = relation_open(oid, AccessExclusiveLock);
    CheckTableNotInUse(relation, command);
    relation_close(relation, NoLock);
  });
}

// The column that the primary key declares WITHOUT OVERLAPS, or null. No other primary key has an exclusion index.
const char* period_of_primary_key(const Table& table) {
  const List* columns = query_texts(
      "SELECT attname FROM pg_index, pg_attribute WHERE indrelid = %u AND indisprimary AND indisexclusion "
      "AND (attrelid, attnum) = (indrelid, indkey[indnkeyatts - 1])",
      table.oid);
  return columns == NIL ? nullptr : static_cast<char*>(linitial(columns));
}

Names primary_key_of(const Table& table) {
  const List* columns = query_texts(
      "SELECT attname FROM pg_constraint, unnest(conkey) WITH ORDINALITY k (number, nth), pg_attribute "
      "WHERE conrelid = %u AND contype = 'p' AND (attrelid, attnum) = (conrelid, number) AND attname <> %s ORDER BY "
      "nth",
      table.oid, quote_literal_cstr(table.valid != nullptr ? table.valid : ""));
  if (columns == NIL || list_length(columns) > kMaxKeyColumns) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("table \"%s\" has no primary key to use as its key", table.name),
            errhint("Name the columns that identify a row over time, as in key => '{id}'."));
  }
  const Names key = make_names(list_length(columns));
  for (std::size_t i = 0; i < key.size(); ++i) key[i] = static_cast<char*>(list_nth(columns, i));
  return key;
}

void require_plain(const Table& table) {
  if (Table::find(table.oid)) {
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT), errmsg("table \"%s\" is bitemporal already", table.name),
            errhint("To change its key or columns, call disable_bitemporal() first."));
  }
  if (const std::optional<Table> other = Table::find_by_history(table.oid)) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is the history of table \"%s\"", table.name, other->name),
            errhint("A history has no history of its own."));
  }
}

// Returns whether the column is new. A constant default fills it without rewriting the table.
bool add_sys_column(const Table& table, Tick stamp) {
  const char* sys = quote_identifier(table.sys);
  if (get_attnum(table.oid, table.sys) != InvalidAttrNumber) return false;
  run_sql("ALTER TABLE %s ADD %s tstzrange DEFAULT tstzrange(%s, NULL)", table.sql_name(), sys,
          quote_literal_cstr(JsonEncodeDateTime(nullptr, TimestampTzGetDatum(stamp), TIMESTAMPTZOID, nullptr)));
  return true;
}

// Returns whether there was one to adopt.
bool provide_history(const Table& table) {
  const Oid existing = get_relname_relid(table.companion(kHistorySuffix), table.schema);
  if (!OidIsValid(existing)) {
    create_history(table);
    return false;
  }
  require_adoptable_history(table, existing);
  lock_tree(existing, "enable_bitemporal()");
  add_missing_columns(table);
  return true;
}

void enable(Table table) {
  if (table.key.empty() && table.valid == nullptr) table.valid = period_of_primary_key(table);
  if (table.key.empty()) table.key = primary_key_of(table);
  const Tick stamp = transaction_stamp();
  const bool is_sys_new = add_sys_column(table, stamp);
  require_usable_columns(table);
  require_room_for_periods(table);
  const bool adopts_history = provide_history(table);
  index_history(table);
  equip_partitions(table);
  take_in_rows(table, stamp);
  if (adopts_history || !is_sys_new) as_role(table.owner, [&] { require_consistent_versions(table, stamp); });
  run_sql("ALTER TABLE %1$s ALTER %2$s DROP DEFAULT, ALTER %2$s SET NOT NULL", table.sql_name(),
          quote_identifier(table.sys));
  create_functions(table);
  store_settings(table);
  mirror_privileges(table);
  mirror_policies(table);
}

void stop_versioning(const Table& table, bool keeps_history, bool cascade) {
  lock_tree(table.oid, "disable_bitemporal()");
  if (keeps_history && OidIsValid(table.find_history())) close_versions(table);
  each<char>(existing_functions(table), [&](const char* function) {
    as_superuser([&] { run_sql("DROP FUNCTION %s%s", function, cascade ? " CASCADE" : ""); });
  });
  drop_triggers(table);
}

void disable(const Table& table, bool drops_history) {
  require_no_foreign_keys(table);
  with_hint<ERRCODE_TO_CATEGORY(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST)>("Drop those objects first.", [&] {
    stop_versioning(table, !drops_history, false);
    clear_stamps(table);
    if (drops_history && OidIsValid(table.find_history())) run_sql("DROP TABLE %s", table.sql_name(kHistorySuffix));
  });
}

}  // namespace

void retire(const Table& table, bool keeps_history, bool cascade) {
  as_role(table.agent(), [&] { stop_versioning(table, keeps_history, cascade); });
}

void release(const Table& table) {
  as_role(table.agent(), [&] {
    stop_versioning(table, true, true);
    clear_stamps(table);
  });
}

}  // namespace bitemporal::pg::table

using namespace bitemporal::pg;
using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_enable) {
  require_argument(fcinfo, 0, "tbl");
  require_argument(fcinfo, 3, "sys");
  PreventCommandIfReadOnly("enable_bitemporal()");
  const Oid oid = PG_GETARG_OID(0);
  require_owner(oid);
  LockRelationOid(oid, AccessExclusiveLock);
  require_owner(oid);
  require_root(oid);

  Table table = Table::named(oid);
  table.sys = NameStr(*PG_GETARG_NAME(3));
  table.valid = PG_ARGISNULL(2) ? nullptr : NameStr(*PG_GETARG_NAME(2));
  if (!PG_ARGISNULL(1)) table.key = names_argument(fcinfo, 1, "key");
  if (table.sys[0] == '\0') {
    ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("argument \"sys\" must not be empty"),
            errhint("Pass the name of a column."));
  }
  require_table(oid);
  require_plain(table);
  table.companion(kVersionsSuffix);
  lock_tree(oid, "enable_bitemporal()");
  as_role(GetUserId(), [&] { enable(table); });
  PG_RETURN_VOID();
}

BITEMPORAL_FUNCTION(bitemporal_disable) {
  require_argument(fcinfo, 0, "tbl");
  require_argument(fcinfo, 1, "drop_history");
  PreventCommandIfReadOnly("disable_bitemporal()");
  const Table table = Table::owned(PG_GETARG_OID(0), AccessExclusiveLock);
  as_role(GetUserId(), [&] { disable(table, PG_GETARG_BOOL(1)); });
  PG_RETURN_VOID();
}
