#include "pg/table/checks.hpp"

#include "core/table/overlap_finder.hpp"
#include "pg/query/reader.hpp"
#include "pg/query/statement.hpp"
#include "pg/table/key_index.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {
namespace {

const char* first_text(const List* texts) { return texts == NIL ? nullptr : static_cast<char*>(linitial(texts)); }

[[noreturn]] void refuse_relation(Oid oid, const char* fault, const char* hint) {
  ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
          errmsg("\"%s\" cannot hold versions, because it %s", get_rel_name(oid), fault), errhint("%s", hint));
}

void require_partitioned_by_key(const Table& table, Relation relation) {
  const Layout layout(table, relation);
  const PartitionKey partitioning = RelationGetPartitionKey(relation);
  for (int i = 0; i < partitioning->partnatts; ++i) {
    const AttrNumber column = partitioning->partattrs[i];
    if (std::ranges::find(layout.key(), column) != layout.key().end()) continue;
    ereport(
        ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
        errmsg("table \"%s\" is partitioned by %s, which is not a column of the key", RelationGetRelationName(relation),
               column == InvalidAttrNumber
                   ? "an expression"
                   : psprintf("\"%s\"", get_attname(RelationGetRelid(relation), column, false))),
        errdetail("A constraint cannot keep rows in different partitions from overlapping."),
        errhint("Partition the table by columns of its key. Its history may be partitioned by anything."));
  }
}

// A unique or exclusion index in a partition tree that mentions neither `column` nor a generated column.
// It locks no partition: a parallel restore adds constraints to several at once.
const char* find_index_without(Oid root, const char* column) {
  return first_text(query_texts(
      "SELECT i.indexrelid::regclass FROM pg_index i "
      "WHERE (i.indrelid = %1$u OR pg_partition_root(i.indrelid) = %1$u) "
      "  AND (i.indisunique OR i.indisexclusion) AND NOT EXISTS ("
      "  SELECT FROM pg_attribute a WHERE a.attrelid = i.indrelid AND (a.attname = %2$s OR a.attgenerated <> '') AND ("
      "    a.attnum = ANY (i.indkey[:i.indnkeyatts - 1]) OR (i.indexprs IS NOT NULL OR i.indpred IS NOT NULL) AND "
      "EXISTS ("
      "      SELECT FROM pg_depend d WHERE (d.classid, d.objid, d.refobjid, d.refobjsubid) = "
      "        ('pg_class'::regclass, i.indexrelid, a.attrelid, a.attnum)))) "
      "ORDER BY i.indexrelid LIMIT 1",
      root, quote_literal_cstr(column)));
}

[[noreturn]] void refuse_history(const Table& table, const char* reason, const char* hint) {
  ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
          errmsg("\"%s\" cannot be the history of table \"%s\"", table.companion(kHistorySuffix), table.name),
          errdetail("%s", reason), errhint("%s", hint));
}

// Checks versions in the order of key and system time. A row is the key, the periods, whether the version is
// closed, and the key's rank.
class VersionCheck {
 public:
  VersionCheck(const Table& table, const Layout& layout, Tick stamp) : table_(table), layout_(layout), stamp_(stamp) {
    AttrNumber column = 0;
    for (std::size_t i = 0; i < layout_.key_count; ++i) layout_.key_columns[i] = ++column;
    if (table.valid != nullptr) layout_.valid = ++column;
    layout_.sys = ++column;
  }

  void check(TupleTableSlot* row) {
    require_key_and_period(table_, layout_, row);
    const bool is_closed = DatumGetBool(value_of(row, layout_.sys + 1).value);
    const Period believed = layout_.sys_of(row);
    if (believed.empty() || believed.has_end() != is_closed) {
      refuse(row, is_closed ? "is in the history, but its system time is null, empty or open"
                            : "is in the table, but its system time is empty or closed");
    }
    if ((is_closed ? believed.end() : believed.first) > stamp_) refuse(row, "is stamped after this transaction");
    const int64 rank = DatumGetInt64(value_of(row, layout_.sys + 2).value);
    if (rank != rank_) overlaps_.clear();
    rank_ = rank;
    if (!overlaps_.add(layout_.valid_of(row), believed)) refuse(row, "overlaps another in both times");
  }

 private:
  [[noreturn]] void refuse(TupleTableSlot* row, const char* fault) const {
    const NullableDatum sys = value_of(row, layout_.sys);
    ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
            errmsg("a version of key %s of table \"%s\" %s",
                   describe_key(table_, layout_, row->tts_tupleDescriptor, key_of(layout_, row)), table_.name, fault),
            errdetail("Its system time is %s.", sys.isnull ? "null" : describe_value(TSTZRANGEOID, sys.value)),
            errhint("Correct or delete it, then enable the table."));
  }

  const Table& table_;
  Layout layout_;
  Tick stamp_;
  int64 rank_ = 0;
  bitemporal::table::OverlapFinder overlaps_;
};

}  // namespace

void require_usable_columns(const Table& table) {
  const bool is_twice =
      contains(table.key, table.sys) ||
      (table.valid != nullptr && (contains(table.key, table.valid) || strcmp(table.valid, table.sys) == 0));
  if (is_twice) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("column \"%s\" is given two roles", contains(table.key, table.sys) ? table.sys : table.valid),
            errhint("The key, valid time and system time must be different columns."));
  }
  Relation relation = table_open(table.oid, AccessShareLock);
  const Layout layout(table, relation);
  for (const AttrNumber column : layout.key()) equality_of(TupleDescAttr(relation->rd_att, column - 1));
  for (int i = 0; i < relation->rd_att->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(relation->rd_att, i);
    if (column->attgenerated != '\0' && column->attgenerated != ATTRIBUTE_GENERATED_STORED) {
      ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
              errmsg("virtual generated column \"%s\" has no value to keep", NameStr(column->attname)),
              errhint("Declare it STORED."));
    }
    if (column->attgenerated == '\0' || !table.relies_on(NameStr(column->attname))) continue;
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("generated column \"%s\" cannot be a key or a period", NameStr(column->attname)),
            errhint("Make it an ordinary column with ALTER TABLE ... ALTER COLUMN ... DROP EXPRESSION."));
  }
  table_close(relation, NoLock);
}

void require_table(Oid oid) {
  const char kind = get_rel_relkind(oid);
  if (kind == RELKIND_FOREIGN_TABLE)
    refuse_relation(oid, "is a foreign table", "Enable a foreign shard on its own server.");
  if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE) {
    refuse_relation(oid, "is not a table", "Pass an ordinary or a partitioned table.");
  }
}

void require_storage(const Table& table, Oid oid, bool is_history) {
  require_table(oid);
  const auto refuse = [&](const char* fault, const char* hint) { refuse_relation(oid, fault, hint); };
  const char kind = get_rel_relkind(oid);
  Relation relation = table_open(oid, AccessShareLock);
  if (OidIsValid(relation->rd_rel->reloftype)) refuse("is a typed table", "Use ALTER TABLE ... NOT OF.");
  if (kind == RELKIND_PARTITIONED_TABLE) {
    if (!is_history) require_partitioned_by_key(table, relation);
  } else if (relation->rd_tableam != GetHeapamTableAmRoutine()) {
    refuse("is not stored as a heap", "Use ALTER TABLE ... SET ACCESS METHOD heap.");
  }
  if ((has_superclass(oid) && !relation->rd_rel->relispartition) ||
      (kind == RELKIND_RELATION && find_inheritance_children(oid, NoLock) != NIL)) {
    refuse("takes part in inheritance", "Use declarative partitioning.");
  }
  table_close(relation, NoLock);
}

void require_room_for_periods(const Table& table, int level) {
  const char* index = table.valid == nullptr ? nullptr : find_index_without(table.oid, table.valid);
  if (index == nullptr) return;
  ereport(
      level, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
      errmsg("unique index or constraint %s would forbid a key's second period", index),
      errhint("Drop it, or add column \"%s\" to it. The key is kept unique at each instant without it.", table.valid));
}

void require_room_for_versions(const Table& table, int level) {
  const char* index = find_index_without(table.history(), table.sys);
  if (index == nullptr) return;
  ereport(level, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
          errmsg("unique index or constraint %s would forbid a row's second version", index),
          errhint("Drop it, or add column \"%s\" to it.", table.sys));
}

void require_adoptable_history(const Table& table, Oid history) {
  const char kind = get_rel_relkind(history);
  if ((kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE) || get_rel_relispartition(history) ||
      Table::find(history)) {
    refuse_history(table, "It is not a plain or partitioned table of its own.", "Rename or drop it.");
  }
  if (owner_of(history) != table.owner) {
    refuse_history(table, "It has another owner.", "Give both tables one owner, or rename it.");
  }
  if (get_rel_persistence(history) == RELPERSISTENCE_UNLOGGED &&
      get_rel_persistence(table.oid) != RELPERSISTENCE_UNLOGGED) {
    refuse_history(table, "It is unlogged.", "Use ALTER TABLE ... SET LOGGED.");
  }
  for (const char* column : column_names(table.oid)) {
    if (!table.relies_on(column) || get_attnum(history, column) != InvalidAttrNumber) continue;
    refuse_history(table, psprintf("It has no column \"%s\".", column),
                   "Add and fill that column, or rename the table.");
  }
  const char* fault = first_text(query_texts(
      "SELECT format('Its column \"%%s\" %%s.', h.attname, CASE WHEN t.attname IS NULL THEN 'is not in the table' "
      "  WHEN h.attgenerated <> '' THEN 'is generated' "
      "  WHEN h.attnotnull AND NOT t.attnotnull THEN 'is NOT NULL' ELSE 'has another type or collation' END) "
      "FROM pg_attribute h LEFT JOIN pg_attribute t ON t.attrelid = %u AND t.attname = h.attname "
      "WHERE h.attrelid = %u AND h.attnum > 0 AND NOT h.attisdropped AND (h.attgenerated <> '' "
      "  OR h.attnotnull AND NOT t.attnotnull AND h.attname <> ALL (ARRAY[%s, %s, %s]) "
      "  OR (h.atttypid, h.atttypmod, h.attcollation) IS DISTINCT FROM (t.atttypid, t.atttypmod, t.attcollation)) "
      "ORDER BY h.attnum",
      table.oid, history, join_literals(table.key), quote_literal_cstr(table.sys),
      quote_literal_cstr(table.valid != nullptr ? table.valid : "")));
  if (fault != nullptr) refuse_history(table, fault, "Alter or drop that column, so that it matches the table.");
  require_room_for_versions(table);
}

void require_consistent_versions(const Table& table, Tick stamp) {
  const char* key = join_names(table.key);
  const char* sys = quote_identifier(table.sys);
  const char* columns = table.valid == nullptr ? psprintf("%s, %s", key, sys)
                                               : psprintf("%s, %s, %s", key, quote_identifier(table.valid), sys);
  StringInfo text = makeStringInfo();
  StringInfo aliases = makeStringInfo();
  for (std::size_t i = 0; i < table.key.size(); ++i) appendStringInfo(aliases, "%sk%zu", i == 0 ? "" : ", ", i);
  appendStringInfo(
      text,
      "SELECT *, dense_rank() OVER (ORDER BY %1$s) AS rank "
      "FROM (SELECT %2$s, false FROM %3$s UNION ALL SELECT %2$s, true FROM %4$s) v (%1$s, %5$ssys, closed) "
      "ORDER BY %1$s, sys",
      aliases->data, columns, table.sql_name(), table.sql_name(kHistorySuffix),
      table.valid == nullptr ? "" : "valid, ");

  Relation relation = table_open(table.oid, NoLock);
  auto& versions = *make<VersionCheck>(table, Layout(table, relation), stamp);
  table_close(relation, NoLock);
  CommandCounterIncrement();
  PushActiveSnapshot(GetLatestSnapshot());
  ParameterTypes none;
  Reader reader(analyze_select(text->data, "query", &none), text->data, nullptr, Reader::Order::kPhysical);
  MemoryContext scratch = make_scratch_context();
  reader.read_all([&](TupleTableSlot* row) {
    MemoryContextReset(scratch);
    in_context(scratch, [&] { versions.check(row); });
  });
  reader.close();
  PopActiveSnapshot();
}

}  // namespace bitemporal::pg::table
