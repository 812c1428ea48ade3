#include "pg/table/history.hpp"

extern "C" {
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg::table {
namespace {

bool is_upper_of(const Node* expression, AttrNumber column) {
  if (!IsA(expression, FuncExpr)) return false;
  const auto* call = reinterpret_cast<const FuncExpr*>(expression);
  return call->funcid == F_UPPER_ANYRANGE && IsA(linitial(call->args), Var) &&
         linitial_node(Var, call->args)->varattno == column;
}

bool is_history_index(Relation index, Relation relation, const Layout& layout) {
  const Form_pg_index form = index->rd_index;
  const int count = static_cast<int>(layout.key_count);
  if (index->rd_rel->relam != BTREE_AM_OID || !form->indisvalid || form->indnkeyatts <= count ||
      form->indkey.values[count] != InvalidAttrNumber || RelationGetIndexPredicate(index) != NIL) {
    return false;
  }
  for (int i = 0; i < count; ++i) {
    const Form_pg_attribute column = TupleDescAttr(relation->rd_att, layout.key_columns[i] - 1);
    if (form->indkey.values[i] != column->attnum || index->rd_indcollation[i] != column->attcollation ||
        !op_in_opfamily(equality_of(column), index->rd_opfamily[i])) {
      return false;
    }
  }
  return is_upper_of(static_cast<Node*>(linitial(RelationGetIndexExpressions(index))), layout.sys);
}

}  // namespace

Oid find_history_index(Relation relation, const Layout& layout) {
  const List* indexes = RelationGetIndexList(relation);
  ListCell* cell = nullptr;
  foreach (cell, indexes) {
    Relation index = index_open(lfirst_oid(cell), AccessShareLock);
    const bool is_match = is_history_index(index, relation, layout);
    index_close(index, AccessShareLock);
    if (is_match) return lfirst_oid(cell);
  }
  return InvalidOid;
}

History::History(const Table& table, Relation source)
    : storage_(table, table.history(), AfterTriggers::kNone),
      layout_(table, storage_.root()),
      from_source_(source, storage_.root()),
      version_(storage_.make_row()) {}

void History::append(TupleTableSlot* row, Tick since, Tick until) {
  from_source_.copy(row, version_);
  set_value(version_, layout_.sys, make_sys({since, until - 1}));
  Leaf& leaf = storage_.route(version_);
  leaf.draft_from_root(version_);
  leaf.insert();
}

History::Search History::prepare_search(Leaf& leaf) {
  const Layout& layout = leaf.layout();
  const Oid index = find_history_index(leaf.relation(), layout);
  const std::size_t count = layout.key_count + (OidIsValid(index) ? 1 : 0);
  const Search search{&leaf,
                      OidIsValid(index) ? index_open(index, AccessShareLock) : nullptr,
                      table_slot_create(leaf.relation(), &storage_.state()->es_tupleTable),
                      {palloc_array(ScanKeyData, count), count}};
  for (std::size_t i = 0; i < layout.key_count; ++i) {
    const Form_pg_attribute column = TupleDescAttr(leaf.relation()->rd_att, layout.key_columns[i] - 1);
    ScanKeyEntryInitialize(&search.conditions[i], 0, search.index != nullptr ? i + 1 : column->attnum,
                           BTEqualStrategyNumber, InvalidOid, column->attcollation, get_opcode(equality_of(column)), 0);
  }
  if (search.index != nullptr)
    ScanKeyInit(&search.conditions.back(), count, BTGreaterStrategyNumber, F_TIMESTAMPTZ_GT, 0);
  return search;
}

void History::prepare_searches() {
  const List* leaves = leaves_of(RelationGetRelid(storage_.root()), RowExclusiveLock);
  const std::span searches(palloc_array(Search, list_length(leaves)), list_length(leaves));
  for (int i = 0; i < list_length(leaves); ++i) searches[i] = prepare_search(storage_.leaf(list_nth_oid(leaves, i)));
  searches_ = searches;
}

std::optional<Tick> History::closed_after(const Key& key, Period valid, Tick instant) {
  if (!searches_) in_context(storage_.state()->es_query_cxt, [&] { prepare_searches(); });
  std::optional<Tick> found;
  for (const Search& search : searches_.value_or(std::span<Search>())) {
    const Layout& layout = search.leaf->layout();
    const auto go_on = [&] {
      CHECK_FOR_INTERRUPTS();
      const Period believed = layout.sys_of(search.row);
      if (believed.last >= instant && layout.valid_of(search.row).overlaps(valid)) {
        found = believed.has_end() ? believed.end() : kLastTick;
      }
      return !found;
    };
    for (std::size_t i = 0; i < layout.key_count; ++i) search.conditions[i].sk_argument = key[i];
    if (search.index != nullptr) {
      search.conditions.back().sk_argument = TimestampTzGetDatum(instant);
      IndexScanDesc scan = begin_index_scan(search.leaf->relation(), search.index, SnapshotSelf, search.conditions);
      while (index_getnext_slot(scan, ForwardScanDirection, search.row) && go_on()) continue;
      index_endscan(scan);
    } else {
      TableScanDesc scan =
          table_beginscan(search.leaf->relation(), SnapshotSelf, search.conditions.size(), search.conditions.data());
      while (table_scan_getnextslot(scan, ForwardScanDirection, search.row) && go_on()) continue;
      table_endscan(scan);
    }
    ExecClearTuple(search.row);
    if (found) break;
  }
  return found;
}

void History::close() {
  for (const Search& search : searches_.value_or(std::span<Search>())) {
    if (search.index != nullptr) index_close(search.index, NoLock);
  }
  storage_.close();
}

}  // namespace bitemporal::pg::table
