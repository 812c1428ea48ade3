#include "pg/table/row.hpp"

extern "C" {
#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg::table {

Key key_of(const Layout& layout, TupleTableSlot* row) {
  Key key;
  std::ranges::transform(layout.key(), key.begin(), [&](AttrNumber column) { return value_of(row, column).value; });
  return key;
}

bool has_null_key(const Layout& layout, TupleTableSlot* row) {
  return std::ranges::any_of(layout.key(), [&](AttrNumber column) { return slot_attisnull(row, column); });
}

uint64 hash_key(const Layout& layout, TupleDesc columns, const Key& key) {
  uint64 hash = 0;
  for (std::size_t i = 0; i < layout.key_count; ++i) {
    const Form_pg_attribute column = TupleDescAttr(columns, layout.key_columns[i] - 1);
    TypeCacheEntry* type = lookup_type_cache(column->atttypid, TYPECACHE_HASH_EXTENDED_PROC_FINFO);
    const uint64 part =
        OidIsValid(type->hash_extended_proc)
            ? DatumGetUInt64(FunctionCall2Coll(&type->hash_extended_proc_finfo, column->attcollation, key[i], 0))
            : datum_image_hash(key[i], column->attbyval, column->attlen);
    hash = hash_combine64(hash, part);
  }
  return hash;
}

const char* describe_value(Oid type, Datum value) {
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(type, &output, &is_varlena);
  return OidOutputFunctionCall(output, value);
}

const char* describe_period(const PeriodType& type, Period period) {
  return describe_value(type.range_type(), type.make(period));
}

const char* describe_key(const Table& table, const Layout& layout, TupleDesc columns, const Key& key) {
  StringInfo names = makeStringInfo();
  StringInfo values = makeStringInfo();
  for (std::size_t i = 0; i < layout.key_count; ++i) {
    const char* comma = i == 0 ? "" : ", ";
    const Oid type = TupleDescAttr(columns, layout.key_columns[i] - 1)->atttypid;
    appendStringInfo(names, "%s%s", comma, table.key[i]);
    appendStringInfo(values, "%s%s", comma, describe_value(type, key[i]));
  }
  return psprintf("(%s)=(%s)", names->data, values->data);
}

bool same_value(Form_pg_attribute column, NullableDatum a, NullableDatum b) {
  if (a.isnull || b.isnull) return a.isnull == b.isnull;
  // A TOASTed value that an update left alone has the same pointer, and need not be fetched.
  if (column->attlen == -1 && datumIsEqual(a.value, b.value, false, -1)) return true;
  return datum_image_eq(a.value, b.value, column->attbyval, column->attlen);
}

bool same_column(AttrNumber column, TupleTableSlot* a, TupleTableSlot* b) {
  return same_value(TupleDescAttr(a->tts_tupleDescriptor, column - 1), value_of(a, column), value_of(b, column));
}

bool lies_within(const Layout& layout, TupleTableSlot* narrow, TupleTableSlot* wide) {
  return layout.valid_of(wide).contains(layout.valid_of(narrow)) &&
         std::ranges::all_of(layout.key(), [&](AttrNumber column) { return same_column(column, narrow, wide); });
}

ColumnMap::ColumnMap(Relation from, Relation to) : sources_(palloc0_array(AttrNumber, to->rd_att->natts)) {
  for (int i = 0; i < from->rd_att->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(from->rd_att, i);
    if (column->attisdropped) continue;
    const char* name = NameStr(column->attname);
    const bool is_aligned = i < to->rd_att->natts && strcmp(NameStr(TupleDescAttr(to->rd_att, i)->attname), name) == 0;
    const int target = is_aligned ? i + 1 : find_column(to->rd_att, name);
    if (target == InvalidAttrNumber || TupleDescAttr(to->rd_att, target - 1)->atttypid != column->atttypid) {
      ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
              errmsg("table \"%s\" has no column \"%s\" of the type that it has in \"%s\"", RelationGetRelationName(to),
                     name, RelationGetRelationName(from)),
              errhint("Give the history table the columns of its table, with the same types."));
    }
    sources_[target - 1] = static_cast<AttrNumber>(i + 1);
  }
}

void ColumnMap::copy(TupleTableSlot* from, TupleTableSlot* to) const {
  slot_getallattrs(from);
  ExecClearTuple(to);
  for (int i = 0; i < to->tts_tupleDescriptor->natts; ++i) {
    const int source = sources_[i] - 1;
    to->tts_values[i] = source < 0 ? 0 : from->tts_values[source];
    to->tts_isnull[i] = source < 0 || from->tts_isnull[source];
  }
  ExecStoreVirtualTuple(to);
}

MemoryContext make_scratch_context() {
  return AllocSetContextCreate(CurrentMemoryContext, "bitemporal rows", ALLOCSET_DEFAULT_SIZES);
}

}  // namespace bitemporal::pg::table
