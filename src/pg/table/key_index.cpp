#include "pg/table/key_index.hpp"

extern "C" {
#include "access/relscan.h"
#include "access/tableam.h"
#include "catalog/dependency.h"
#include "catalog/pg_operator.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg::table {
namespace {

// What an index must compare a column with; InvalidOid for a column that is neither the key's nor the period.
Oid operator_for(Relation relation, const Layout& layout, AttrNumber column) {
  if (column == InvalidAttrNumber) return InvalidOid;
  if (column == layout.valid) return OID_RANGE_OVERLAP_OP;
  if (std::ranges::find(layout.key(), column) == layout.key().end()) return InvalidOid;
  return equality_of(TupleDescAttr(relation->rd_att, column - 1));
}

bool matches(Relation index, Relation relation, const Layout& layout) {
  const Form_pg_index form = index->rd_index;
  const bool has_valid = layout.valid != InvalidAttrNumber;
  const int count = form->indnkeyatts;
  if (!(has_valid ? form->indisexclusion : form->indisunique) || !form->indimmediate || !form->indisvalid ||
      count != static_cast<int>(layout.key_count) + (has_valid ? 1 : 0) || RelationGetIndexPredicate(index) != NIL) {
    return false;
  }
  Oid* operators = nullptr;
  Oid* functions = nullptr;
  uint16* strategies = nullptr;
  if (has_valid) RelationGetExclusionInfo(index, &operators, &functions, &strategies);
  const int16* columns = form->indkey.values;
  for (int i = 0; i < count; ++i) {
    const Oid op = operator_for(relation, layout, columns[i]);
    if (!OidIsValid(op) || std::find(columns, columns + i, columns[i]) != columns + i) return false;
    if (has_valid ? operators[i] != op : !op_in_opfamily(op, index->rd_opfamily[i])) return false;
    if (index->rd_indcollation[i] != TupleDescAttr(relation->rd_att, columns[i] - 1)->attcollation) return false;
  }
  return true;
}

}  // namespace

Oid equality_of(Form_pg_attribute column) {
  const TypeCacheEntry* type = lookup_type_cache(column->atttypid, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR);
  if (!OidIsValid(type->eq_opr) || !OidIsValid(type->lt_opr)) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("key column \"%s\" has type %s, which cannot be sorted", NameStr(column->attname),
                   format_type_be(column->atttypid)),
            errhint("Use columns that a B-tree can index."));
  }
  return type->eq_opr;
}

Oid find_key_index(Relation relation, const Layout& layout) {
  const List* indexes = RelationGetIndexList(relation);
  ListCell* cell = nullptr;
  foreach (cell, indexes) {
    Relation index = index_open(lfirst_oid(cell), AccessShareLock);
    const bool is_match = matches(index, relation, layout) &&
                          (index->rd_index->indisexclusion || OidIsValid(get_index_constraint(lfirst_oid(cell))));
    index_close(index, AccessShareLock);
    if (is_match) return lfirst_oid(cell);
  }
  return InvalidOid;
}

Oid require_key_index(Relation relation, const Layout& layout) {
  const Oid index = find_key_index(relation, layout);
  if (!OidIsValid(index)) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("bitemporal table \"%s\" needs a constraint on its key", RelationGetRelationName(relation)),
            errhint("Add an equivalent constraint before dropping the old one, or call disable_bitemporal() first."));
  }
  return index;
}

void init_condition(ScanKey condition, Relation index, int position, Oid op) {
  int strategy = 0;
  Oid left = InvalidOid;
  Oid right = InvalidOid;
  get_op_opfamily_properties(op, index->rd_opfamily[position], false, &strategy, &left, &right);
  ScanKeyEntryInitialize(condition, 0, static_cast<AttrNumber>(position + 1), strategy, right,
                         index->rd_indcollation[position], get_opcode(op), 0);
}

IndexScanDesc begin_index_scan(Relation relation, Relation index, Snapshot snapshot,
                               std::span<ScanKeyData> conditions) {
  const int count = static_cast<int>(conditions.size());
#if PG_VERSION_NUM >= 180000
  IndexScanDesc scan = index_beginscan(relation, index, snapshot, nullptr, count, 0);
#else
  IndexScanDesc scan = index_beginscan(relation, index, snapshot, count, 0);
#endif
  index_rescan(scan, conditions.data(), count, nullptr, 0);
  return scan;
}

KeyLookup::KeyLookup(Relation relation, const Layout& layout)
    : relation_(relation),
      layout_(layout),
      index_(index_open(require_key_index(relation, layout), AccessShareLock)),
      row_(table_slot_create(relation, nullptr)),
      conditions_(palloc_array(ScanKeyData, index_->rd_index->indnkeyatts)) {
  for (int i = 0; i < index_->rd_index->indnkeyatts; ++i) {
    init_condition(&conditions_[i], index_, i, operator_for(relation, layout, index_->rd_index->indkey.values[i]));
  }
}

IndexScanDesc KeyLookup::begin(const Key& key, Period period, Snapshot snapshot) {
  const std::span conditions(conditions_, index_->rd_index->indnkeyatts);
  for (ScanKeyData& condition : conditions) {
    const AttrNumber column = index_->rd_index->indkey.values[condition.sk_attno - 1];
    condition.sk_argument = column == layout_.valid
                                ? layout_.valid_type->make(period)
                                : key[std::ranges::find(layout_.key(), column) - layout_.key().begin()];
  }
  return begin_index_scan(relation_, index_, snapshot, conditions);
}

bool KeyLookup::next(IndexScanDesc scan) {
  while (index_getnext_slot(scan, ForwardScanDirection, row_)) {
    CHECK_FOR_INTERRUPTS();
    const auto holds = [&](ScanKeyData& condition) {
      const Datum value = value_of(row_, index_->rd_index->indkey.values[condition.sk_attno - 1]).value;
      return DatumGetBool(FunctionCall2Coll(&condition.sk_func, condition.sk_collation, value, condition.sk_argument));
    };
    if (!scan->xs_recheck || std::all_of(conditions_, conditions_ + scan->numberOfKeys, holds)) return true;
  }
  return false;
}

void KeyLookup::close() {
  ExecDropSingleTupleTableSlot(row_);
  index_close(index_, NoLock);
}

}  // namespace bitemporal::pg::table
