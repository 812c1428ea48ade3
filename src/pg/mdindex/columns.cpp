#include "pg/mdindex/columns.hpp"

#include "pg/mdindex/values.hpp"
#include "pg/support/period_type.hpp"

extern "C" {
#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::mdindex {
namespace {

static_assert(INDEX_MAX_KEYS <= kMaxColumns);

constexpr const char* kColumnsHint =
    "List any equality columns first, then one or two periods, as in (id, valid, sys).";

// A day has about 2^36 microseconds. Without this, a date beside a timestamp would have no say in the curve.
constexpr int kDayScale = 36;

const char* name_of(Relation index, int column) {
  return NameStr(TupleDescAttr(RelationGetDescr(index), column)->attname);
}

Operator operator_of(StrategyNumber strategy) {
  switch (strategy) {
    case RTLeftStrategyNumber:
      return Operator::kBefore;
    case RTOverLeftStrategyNumber:
      return Operator::kNotAfterEnd;
    case RTOverlapStrategyNumber:
      return Operator::kOverlaps;
    case RTOverRightStrategyNumber:
      return Operator::kNotBeforeStart;
    case RTRightStrategyNumber:
      return Operator::kAfter;
    case RTSameStrategyNumber:
      return Operator::kAdjacent;
    case RTContainsStrategyNumber:
    case RTContainsElemStrategyNumber:
      return Operator::kContains;
    case RTContainedByStrategyNumber:
      return Operator::kWithin;
    case RTEqualStrategyNumber:
      return Operator::kEqual;
    default:
      elog(ERROR, "mdindex has no strategy %d for periods", strategy);
  }
}

Word hash_argument(Relation index, int column, Oid type, Datum value) {
  const Oid collation = index->rd_indcollation[column];
  if (type == index->rd_opcintype[column]) {
    return hash_word(index_getprocinfo(index, column + 1, kHashFunction), collation, value,
                     TupleDescAttr(RelationGetDescr(index), column)->attlen == -1);
  }
  FmgrInfo function;
  fmgr_info(get_opfamily_proc(index->rd_opfamily[column], type, type, kHashFunction), &function);
  return hash_word(&function, collation, value, get_typlen(type) == -1);
}

char* aligned(char* position, char alignment) {
  // A reader tells padding from the header of a short value by its being zero.
  std::memset(position, 0, MAXIMUM_ALIGNOF);
  return reinterpret_cast<char*>(att_align_nominal(position, alignment));
}

}  // namespace

int integer_width(Oid type) {
  return type == INT8OID ? 8 : type == INT4OID || type == DATEOID ? 4 : type == INT2OID ? 2 : 0;
}

Columns::Columns(Relation index) : count_(IndexRelationGetNumberOfAttributes(index)), columns_{} {
  shape_.periods = 0;
  shape_.page_bytes = BLCKSZ - MAXALIGN(SizeOfPageHeaderData);
  for (int i = 0; i < count_; ++i) {
    const FormData_pg_attribute* attribute = TupleDescAttr(RelationGetDescr(index), i);
    columns_[i].storage = Storage::kPayload;
    columns_[i].length = attribute->attlen;
    columns_[i].alignment = attribute->attalign;
    columns_[i].by_value = attribute->attbyval;
    columns_[i].toastable = TypeIsToastable(attribute->atttypid);
  }
  const int key_columns = IndexRelationGetNumberOfKeyAttributes(index);
  for (int i = 0; i < key_columns; ++i) {
    index->rd_opcintype[i] == ANYRANGEOID ? add_period(index, i) : add_key(index, i);
  }
  if (shape_.periods == 0) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("index \"%s\" has no period column", RelationGetRelationName(index)), errhint("%s", kColumnsHint));
  }

  for (int i = key_columns; i < count_; ++i) {
    if (!columns_[i].by_value) continue;
    columns_[i].storage = Storage::kInteger;
    columns_[i].word = shape_.place_words() + shape_.carried++;
    columns_[i].null_bit = shape_.absent_bit(columns_[i].word);
  }
  // Columns without a word take the tag's next bits.
  Word null_bit = shape_.absent_bit(shape_.words());
  for (int i = key_columns; i < count_; ++i) {
    if (columns_[i].by_value) continue;
    columns_[i].null_bit = std::exchange(null_bit, null_bit << 1);
    shape_.has_payload = true;
  }
  if (max_links(shape_) < 4 || shape_.max_payload() == 0) {
    ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
            errmsg("%d columns are too many for an mdindex with pages of %d bytes", count_, BLCKSZ),
            errhint("Index fewer columns."));
  }
}

void Columns::add_period(Relation index, int column) {
  if (shape_.periods == kMaxPeriods) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("column \"%s\" would be the third period of an mdindex", name_of(index, column)),
            errhint("Move it to INCLUDE."));
  }
  const Oid type = TupleDescAttr(RelationGetDescr(index), column)->atttypid;
  const pg::PeriodType& period = pg::PeriodType::require(type, psprintf("column \"%s\"", name_of(index, column)));
  const int width = integer_width(period.element_type());
  columns_[column].storage = Storage::kPeriod;
  columns_[column].word = shape_.lower(shape_.periods);
  columns_[column].length = static_cast<std::int16_t>(width != 0 ? width : 8);
  columns_[column].range_type = period.range_type();
  shape_.scale[shape_.periods++] = width != 0 ? kDayScale : 0;
}

void Columns::add_key(Relation index, int column) {
  if (shape_.periods > 0) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("equality column \"%s\" follows a period", name_of(index, column)), errhint("%s", kColumnsHint));
  }
  const bool hashed = OidIsValid(index_getprocid(index, column + 1, kHashFunction));
  if (!hashed && integer_width(index->rd_opcintype[column]) == 0) {
    ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("the operator class of column \"%s\" has no hash function", name_of(index, column)),
            errhint("Give it support function %d.", kHashFunction));
  }
  columns_[column].storage = hashed ? Storage::kHashed : Storage::kInteger;
  columns_[column].word = shape_.keys++;
  columns_[column].null_bit = shape_.absent_bit(column);
  shape_.has_payload |= hashed;
}

Entry Columns::encode(Relation index, const Datum* values, const bool* nulls, ItemPointerData tid,
                      EntryBuffer& buffer) const {
  Word* words = buffer.words.data();
  PayloadWriter payload(index, {buffer.payload.data(), shape_.max_payload()});
  Word tag = 0;
  for (int i = 0; i < count_; ++i) {
    const Column& column = columns_[i];
    if (column.storage == Storage::kPeriod) {
      const Range range = nulls[i] ? Range{kNullPeriod, 0, 0} : read_range(values[i], column.length);
      tag |= range.form << (4 * (i - shape_.keys));
      words[column.word] = range.lower;
      words[column.word + 1] = range.upper;
    } else if (nulls[i]) {
      tag |= column.null_bit;
      if (column.storage != Storage::kPayload) words[column.word] = 0;
    } else if (column.storage == Storage::kInteger) {
      words[column.word] = integer_word(values[i], column.length);
    } else {
      if (column.storage == Storage::kHashed) words[i] = hash_argument(index, i, index->rd_opcintype[i], values[i]);
      payload.add(values[i], i, column.toastable);
    }
  }
  words[shape_.tag()] = tag;
  words[shape_.address()] = address_of(tid);
  return {words, shape_.has_payload ? payload.finish() : Bytes()};
}

// index_form_tuple would cost more than all the rest of an index-only scan.
void Columns::decode(Relation index, Entry entry, IndexTuple tuple) const {
  const Word tag = entry.words[shape_.tag()];
  PayloadReader payload(index, entry.payload);
  char* const start = reinterpret_cast<char*>(tuple);
  auto* const present = reinterpret_cast<bits8*>(start + sizeof(IndexTupleData));
  std::memset(present, 0xFF, sizeof(IndexAttributeBitMapData));
  char* position = start + IndexInfoFindDataOffset(INDEX_NULL_MASK);
  for (int i = 0; i < count_; ++i) {
    const Column& column = columns_[i];
    const bool is_period = column.storage == Storage::kPeriod;
    if (is_period ? form_of(tag, i - shape_.keys) == kNullPeriod : (tag & column.null_bit) != 0) {
      present[i / 8] &= ~(1 << (i % 8));
    } else if (is_period) {
      position = write_range(range_of(shape_, entry.words, i - shape_.keys), column.range_type, column.length,
                             aligned(position, column.alignment));
    } else if (column.storage == Storage::kInteger) {
      position = aligned(position, column.alignment);
      store_att_byval(position, Int64GetDatum(value_of(entry.words[column.word])), column.length);
      position += column.length;
    } else {
      const Bytes value = payload.next(column.length);
      if (column.length > 0 || !VARATT_IS_1B(value.data())) position = aligned(position, column.alignment);
      std::memcpy(position, value.data(), value.size());
      position += value.size();
    }
  }
  tuple->t_info = (position - start) | INDEX_NULL_MASK | INDEX_VAR_MASK;
}

bool Columns::add_condition(Relation index, const ScanKeyData& key, Query& query) const {
  const int i = key.sk_attno - 1;
  const Column& column = columns_[i];
  if ((key.sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL)) != 0) {
    query.require_null(i, (key.sk_flags & SK_SEARCHNULL) != 0);
  } else if ((key.sk_flags & SK_ISNULL) != 0) {
    query.require_the_impossible();
  } else if (column.storage != Storage::kPeriod) {
    const Oid type = OidIsValid(key.sk_subtype) ? key.sk_subtype : index->rd_opcintype[i];
    const bool hashed = column.storage == Storage::kHashed;
    if (key.sk_strategy != RTEqualStrategyNumber || (!hashed && integer_width(type) == 0)) {
      elog(ERROR, "mdindex has no strategy %d for keys of type %s", key.sk_strategy, format_type_be(type));
    }
    query.require_key(i, hashed ? hash_argument(index, i, type, key.sk_argument)
                                : integer_word(key.sk_argument, integer_width(type)));
    return !hashed;
  } else if (key.sk_strategy == RTContainsElemStrategyNumber) {
    const Word element = integer_word(key.sk_argument, column.length);
    query.require(i - shape_.keys, Operator::kContains, {kUpperInclusive, element, element});
  } else {
    query.require(i - shape_.keys, operator_of(key.sk_strategy), read_range(key.sk_argument, column.length));
  }
  return true;
}

const Columns& columns_of(Relation index) {
  if (index->rd_amcache == nullptr) {
    const Cache cache{Columns(index), 0};
    index->rd_amcache = ::new (MemoryContextAlloc(index->rd_indexcxt, sizeof cache)) Cache(cache);
  }
  return static_cast<const Cache*>(index->rd_amcache)->columns;
}

}  // namespace bitemporal::mdindex
