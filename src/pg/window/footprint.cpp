#include "pg/window/footprint.hpp"

#include "pg/query/nodes.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_attribute.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg {

Footprint::Column Footprint::Column::current(Oid relation, AttrNumber number) {
  HeapTuple tuple = SearchSysCacheAttNum(relation, number);
  if (!HeapTupleIsValid(tuple)) return {relation, number};
  const auto* row = reinterpret_cast<Form_pg_attribute>(GETSTRUCT(tuple));
  const Column column{relation, number, row->atttypid, row->atttypmod, row->attcollation};
  ReleaseSysCache(tuple);
  return column;
}

Footprint::Footprint(Node* expressions, Oid table) : table_(table) { walk(expressions, this); }

// A stored composite value has the layout of its time, so its type may not even gain a column.
void Footprint::add_type(Oid type) {
  check_stack_depth();
  type = getBaseType(type);
  if (const Oid element = get_element_type(type); OidIsValid(element)) return add_type(element);
  const Oid relation = get_typ_typrelid(type);
  if (!OidIsValid(relation)) return;
  const int count = lookup_type_cache(type, TYPECACHE_TUPDESC)->tupDesc->natts;
  for (int number = 1; number <= count + 1; ++number) {
    const Column column = Column::current(relation, static_cast<AttrNumber>(number));
    columns_.push_back(column);
    if (OidIsValid(column.type)) add_type(column.type);
  }
}

bool Footprint::walk(Node* node, void* footprint) {
  if (node == nullptr) return false;
  auto* self = static_cast<Footprint*>(footprint);
  if (IsA(node, Var) && castNode(Var, node)->varattno > 0) {
    self->columns_.push_back(Column::current(self->table_, castNode(Var, node)->varattno));
  }
  if (!IsA(node, List) && !IsA(node, TargetEntry) && !IsA(node, SortGroupClause)) self->add_type(exprType(node));
  const auto add_function = [](Oid function, void* functions) {
    if (function >= FirstNormalObjectId) static_cast<Vector<Oid>*>(functions)->push_back(function);
    return false;
  };
  check_functions_in_node(node, add_function, &self->functions_);
  return expression_tree_walker(node, callback(walk), footprint);
}

const char* Footprint::broken() const {
  for (const Column& column : columns_) {
    if (Column::current(column.relation, column.number) == column) continue;
    return OidIsValid(column.type) ? "A column that the window reads was dropped or retyped."
                                   : "A row type that the window uses has gained a column.";
  }
  for (const Oid function : functions_) {
    if (!SearchSysCacheExists1(PROCOID, ObjectIdGetDatum(function)))
      return "A function that the window calls was dropped.";
  }
  return nullptr;
}

void Footprint::add_function_versions(Vector<uint32>& versions) const {
  for (const Oid function : functions_) {
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    if (!HeapTupleIsValid(tuple)) continue;
    const uint32 parts[] = {HeapTupleHeaderGetRawXmin(tuple->t_data), ItemPointerGetOffsetNumber(&tuple->t_self)};
    ReleaseSysCache(tuple);
    versions.insert(versions.end(), std::begin(parts), std::end(parts));
  }
}

}  // namespace bitemporal::pg
