#include "pg/table/table.hpp"

#include <string_view>

#include "pg/support/guard.hpp"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaddress.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg::table {
namespace {

constexpr std::string_view kRecordSymbol = "bitemporal_record";

// pg_trigger.tgargs: each argument, and a zero byte after it.
Names split_arguments(const bytea* packed) {
  const char* position = VARDATA_ANY(packed);
  const Names arguments = make_names(std::count(position, position + VARSIZE_ANY_EXHDR(packed), '\0'));
  for (const char*& argument : arguments) {
    argument = pstrdup(position);
    position += strlen(position) + 1;
  }
  return arguments;
}

// The arguments are the format, sys, valid or '', and the key's columns.
Table with_settings(Oid root, Names arguments) {
  Table table = Table::named(root);
  require_known_format(arguments, table.name);
  if (arguments.size() < 4 || arguments.size() > 3 + kMaxKeyColumns) {
    ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("trigger \"%s\" of table \"%s\" has %zu arguments", kRecordTrigger, table.name, arguments.size()),
            errhint("Drop the trigger, and call enable_bitemporal()."));
  }
  table.sys = arguments[1];
  table.valid = arguments[2][0] == '\0' ? nullptr : arguments[2];
  table.key = arguments.subspan(3);
  return table;
}

const Trigger* find_trigger(Relation relation, std::string_view name) {
  if (relation->trigdesc == nullptr) return nullptr;
  for (const Trigger& trigger : std::span(relation->trigdesc->triggers, relation->trigdesc->numtriggers)) {
    if (trigger.tgname == name) return &trigger;
  }
  return nullptr;
}

[[noreturn]] void refuse_plain_table(const char* name) {
  ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE), errmsg("\"%s\" is not a bitemporal table", name),
          errhint("Call enable_bitemporal() first. The view bitemporal_tables lists the tables that are."));
}

Period read_period(const PeriodType& type, TupleTableSlot* row, AttrNumber column) {
  bool is_null = false;
  const Datum range = slot_getattr(row, column, &is_null);
  return is_null ? Period::none() : type.read(range);
}

}  // namespace

Table Table::named(Oid relation) {
  return {relation, owner_of(relation), get_rel_namespace(relation), get_rel_name(relation), nullptr, nullptr, {}};
}

std::optional<Table> Table::find(Oid relation) {
  if (!OidIsValid(relation) || get_rel_relkind(relation) == '\0') return std::nullopt;
  const Oid root = root_of(relation);
  const List* triggers = stored_triggers(root);
  ListCell* cell = nullptr;
  foreach (cell, triggers) {
    const auto* trigger = static_cast<StoredTrigger*>(lfirst(cell));
    if (strcmp(trigger->name, kRecordTrigger) == 0 && trigger->symbol == kRecordSymbol) {
      return with_settings(root, trigger->arguments);
    }
  }
  return std::nullopt;
}

Table Table::of(Relation relation) {
  const Trigger* trigger = find_trigger(relation, kRecordTrigger);
  if (trigger == nullptr) refuse_plain_table(RelationGetRelationName(relation));
  // The cache entry may be rebuilt at the next look into the catalogs.
  const Names arguments = make_names(trigger->tgnargs);
  std::transform(trigger->tgargs, trigger->tgargs + trigger->tgnargs, arguments.begin(), pstrdup);
  if (symbol_of(trigger->tgfoid) != kRecordSymbol) refuse_plain_table(RelationGetRelationName(relation));
  return with_settings(root_of(RelationGetRelid(relation)), arguments);
}

Table Table::owned(Oid relation, LOCKMODE lock) {
  require_owner(relation);
  LockRelationOid(relation, lock);
  require_owner(relation);
  const std::optional<Table> table = find(relation);
  if (!table) refuse_plain_table(get_rel_name(relation));
  require_root(relation);
  return *table;
}

std::optional<Table> Table::find_by_history(Oid relation) {
  if (!OidIsValid(relation) || get_rel_relkind(relation) == '\0') return std::nullopt;
  const Oid root = root_of(relation);
  const std::string_view name = get_rel_name(root);
  if (!name.ends_with(kHistorySuffix)) return std::nullopt;
  const char* stem = pnstrdup(name.data(), name.size() - strlen(kHistorySuffix));
  const std::optional<Table> table = find(get_relname_relid(stem, get_rel_namespace(root)));
  return table && table->find_history() == root ? table : std::nullopt;
}

// An owner need not be allowed into the table's schema, as when a restore has not yet come to the privileges.
Oid Table::agent() const { return has_privs_of_role(GetUserId(), owner) ? GetUserId() : owner; }

// Whoever else makes a table of that name must not be handed the rows.
Oid Table::find_history() const {
  const Oid found = get_relname_relid(companion(kHistorySuffix), schema);
  const char kind = get_rel_relkind(found);
  const bool is_table = kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE;
  return is_table && owner_of(found) == owner ? found : InvalidOid;
}

Oid Table::history() const {
  const Oid found = find_history();
  if (!OidIsValid(found)) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
            errmsg("history table \"%s\" of bitemporal table \"%s\" is missing", companion(kHistorySuffix), name),
            errdetail("It must be in the table's schema and have the table's owner."),
            errhint("Restore it, or start a new history with disable_bitemporal() and enable_bitemporal()."));
  }
  return found;
}

const char* Table::companion(const char* suffix) const {
  const char* joined = psprintf("%s%s", name, suffix);
  if (strlen(joined) >= NAMEDATALEN) {
    ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG), errmsg("name \"%s\" is too long", joined),
            errhint("Give the table a name of at most %zu bytes.", NAMEDATALEN - 1 - strlen(kVersionsSuffix)));
  }
  return joined;
}

const char* Table::sql_name(const char* suffix) const {
  return quote_qualified_identifier(get_namespace_name_or_temp(schema), companion(suffix));
}

bool Table::relies_on(const char* column) const {
  return contains(key, column) || strcmp(column, sys) == 0 || (valid != nullptr && strcmp(column, valid) == 0);
}

Layout::Layout(const Table& table, Relation relation)
    : sys(require_column(relation, table.sys)), key_count(table.key.size()) {
  const auto type_of = [&](AttrNumber column) { return TupleDescAttr(relation->rd_att, column - 1)->atttypid; };
  if (type_of(sys) != TSTZRANGEOID) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("column \"%s\" of \"%s\" has type %s, not tstzrange", table.sys, RelationGetRelationName(relation),
                   format_type_be(type_of(sys))),
            errhint("Name another column for system time with the argument \"sys\"."));
  }
  if (table.valid != nullptr) {
    valid = require_column(relation, table.valid);
    valid_type = &PeriodType::require(type_of(valid), psprintf("column \"%s\"", table.valid));
    if (type_of(valid) != valid_type->range_type()) valid_domain = type_of(valid);
  }
  for (std::size_t i = 0; i < key_count; ++i) key_columns[i] = require_column(relation, table.key[i]);
}

Period Layout::valid_of(TupleTableSlot* row) const {
  return valid_type == nullptr ? Period::all() : read_period(*valid_type, row, valid);
}

Period Layout::sys_of(TupleTableSlot* row) const { return read_period(PeriodType::timestamptz(), row, sys); }

Datum Layout::make_valid(Period period) const {
  const Datum range = valid_type->make(period);
  if (OidIsValid(valid_domain)) domain_check(range, false, valid_domain, nullptr, nullptr);
  return range;
}

List* stored_triggers(Oid relation) {
  Relation catalog = table_open(TriggerRelationId, AccessShareLock);
  ScanKeyData key;
  ScanKeyInit(&key, Anum_pg_trigger_tgrelid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relation));
  SysScanDesc scan = systable_beginscan(catalog, TriggerRelidNameIndexId, true, nullptr, 1, &key);
  List* triggers = NIL;
  while (HeapTuple tuple = systable_getnext(scan)) {
    const auto* form = reinterpret_cast<Form_pg_trigger>(GETSTRUCT(tuple));
    bool is_null = false;
    const Datum packed = heap_getattr(tuple, Anum_pg_trigger_tgargs, RelationGetDescr(catalog), &is_null);
    auto* trigger = palloc_object(StoredTrigger);
    *trigger = {pstrdup(NameStr(form->tgname)), symbol_of(form->tgfoid), form->tgconstrrelid,
                split_arguments(DatumGetByteaPP(packed))};
    triggers = lappend(triggers, trigger);
  }
  systable_endscan(scan);
  table_close(catalog, AccessShareLock);
  return triggers;
}

bool has_trigger(Oid relation, const char* name) { return OidIsValid(get_trigger_oid(relation, name, true)); }

const char* symbol_of(Oid function) {
  HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
  if (tuple == nullptr) return "";
  const char* symbol = "";
  if (reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple))->prolang == ClanguageId) {
    bool is_null = false;
    symbol = TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));
  }
  ReleaseSysCache(tuple);
  return symbol;
}

void require_known_format(Names arguments, const char* relation) {
  if (!arguments.empty() && strcmp(arguments[0], kSettingsFormat) == 0) return;
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("table \"%s\" has bitemporal settings in the unknown format \"%s\"", relation,
                 arguments.empty() ? "" : arguments[0]),
          errhint("Install the version of the extension that made them, or a later one."));
}

void require_active(const Table& table, Relation relation) {
  const char fires =
      SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA ? TRIGGER_FIRES_ON_REPLICA : TRIGGER_FIRES_ON_ORIGIN;
  for (const char* name : {kStampTrigger, kRecordTrigger}) {
    const Trigger* trigger = find_trigger(relation, name);
    if (trigger != nullptr && (trigger->tgenabled == fires || trigger->tgenabled == TRIGGER_FIRES_ALWAYS)) continue;
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("trigger \"%s\" of bitemporal table \"%s\" does not fire", name, table.name),
            errhint("Enable it with ALTER TABLE, and reset session_replication_role."));
  }
}

Oid root_of(Oid relation) {
  if (!get_rel_relispartition(relation)) return relation;
  const List* ancestors = get_partition_ancestors(relation);
  return ancestors == NIL ? relation : llast_oid(ancestors);
}

void require_root(Oid relation) {
  if (!get_rel_relispartition(relation)) return;
  ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is a partition", get_rel_name(relation)),
          errhint("Pass the partitioned table \"%s\".", get_rel_name(root_of(relation))));
}

void require_existing(Oid relation) {
  if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation))) return;
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE), errmsg("relation with OID %u does not exist", relation),
          errhint("Pass the name of a table."));
}

Oid owner_of(Oid relation) {
  require_existing(relation);
  HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
  if (tuple == nullptr) elog(ERROR, "cache lookup failed for relation %u", relation);
  const Oid owner = reinterpret_cast<Form_pg_class>(GETSTRUCT(tuple))->relowner;
  ReleaseSysCache(tuple);
  return owner;
}

void require_owner(Oid relation) {
  if (has_privs_of_role(GetUserId(), owner_of(relation))) return;
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE), errmsg("must be owner of table %s", get_rel_name(relation)),
          errhint("Run this as role \"%s\".", GetUserNameFromId(owner_of(relation), false)));
}

List* leaves_of(Oid root, LOCKMODE lock) {
  const List* tree = find_all_inheritors(root, lock, nullptr);
  List* leaves = NIL;
  ListCell* cell = nullptr;
  foreach (cell, tree) {
    if (get_rel_relkind(lfirst_oid(cell)) != RELKIND_PARTITIONED_TABLE) leaves = lappend_oid(leaves, lfirst_oid(cell));
  }
  return leaves;
}

AttrNumber find_column(TupleDesc columns, const char* name) {
  for (int i = 0; i < columns->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(columns, i);
    if (!column->attisdropped && strcmp(NameStr(column->attname), name) == 0) return static_cast<AttrNumber>(i + 1);
  }
  return InvalidAttrNumber;
}

AttrNumber require_column(Relation relation, const char* name) {
  const AttrNumber column = find_column(RelationGetDescr(relation), name);
  if (column == InvalidAttrNumber) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
            errmsg("column \"%s\" of table \"%s\" does not exist", name, RelationGetRelationName(relation)),
            errhint("Spell the name as the table does, with its capitals."));
  }
  return column;
}

Names make_names(std::size_t count) { return {palloc0_array(const char*, count), count}; }

bool contains(Names names, const char* name) {
  return std::ranges::any_of(names, [&](const char* other) { return strcmp(other, name) == 0; });
}

Names names_argument(FunctionCallInfo fcinfo, int position, const char* argument) {
  Datum* elements = nullptr;
  bool* nulls = nullptr;
  int count = 0;
  deconstruct_array(PG_GETARG_ARRAYTYPE_P(position), NAMEOID, NAMEDATALEN, false, TYPALIGN_CHAR, &elements, &nulls,
                    &count);
  if (count == 0 || count > kMaxKeyColumns) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("argument \"%s\" names %d columns", argument, count),
            errhint("Name from 1 to %d columns, as in '{id}'.", kMaxKeyColumns));
  }
  const Names names = make_names(count);
  for (int i = 0; i < count; ++i) {
    names[i] = nulls[i] ? nullptr : NameStr(*DatumGetName(elements[i]));
    if (nulls[i] || contains(names.first(i), names[i])) {
      ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
              nulls[i] ? errmsg("argument \"%s\" holds a null", argument)
                       : errmsg("argument \"%s\" names column \"%s\" twice", argument, names[i]),
              errhint("Name each column once."));
    }
  }
  return names;
}

}  // namespace bitemporal::pg::table
