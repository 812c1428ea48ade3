#include "pg/mdindex/values.hpp"

extern "C" {
#include "access/heaptoast.h"
#include "access/toast_compression.h"
#include "access/toast_internals.h"
#include "common/hashfn.h"
#include "utils/rangetypes.h"
}

namespace bitemporal::mdindex {
namespace {

using Checksum = uint16;

Checksum checksum(Bytes bytes) {
  return hash_bytes(reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size()));
}

varlena* as_varlena(Datum value) { return reinterpret_cast<varlena*>(value); }

}  // namespace

Range read_range(Datum range, int length) {
  varlena* value = as_varlena(range);
  if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value)) value = pg_detoast_datum_packed(value);
  const char* position = VARDATA_ANY(value) + sizeof(Oid);
  const char flags = VARDATA_ANY(value)[VARSIZE_ANY_EXHDR(value) - 1];
  const auto next = [&]<typename Element>(Element element) {
    std::memcpy(&element, position, sizeof element);
    position += sizeof element;
    return word_of(element);
  };
  const auto next_bound = [&] { return length == 8 ? next(int64{}) : next(int32{}); };

  Range result{kEmptyPeriod, 0, 0};
  if ((flags & RANGE_EMPTY) == 0) {
    result.form = (flags & RANGE_LB_INF) != 0 ? kNoLower : (flags & RANGE_LB_INC) != 0 ? Word{0} : kLowerExclusive;
    result.form |= (flags & RANGE_UB_INF) != 0 ? kNoUpper : (flags & RANGE_UB_INC) != 0 ? kUpperInclusive : Word{0};
    if ((flags & RANGE_LB_INF) == 0) result.lower = next_bound();
    if ((flags & RANGE_UB_INF) == 0) result.upper = next_bound();
  }
  if (value != as_varlena(range)) pfree(value);
  return result;
}

char* write_range(Range range, Oid type, int length, char* position) {
  char* const start = position;
  position += VARHDRSZ;
  const auto put = [&](auto value) {
    std::memcpy(position, &value, sizeof value);
    position += sizeof value;
  };
  const auto put_bound = [&](Word word) {
    length == 8 ? put(value_of(word)) : put(static_cast<int32>(value_of(word)));
  };

  put(type);
  char flags = RANGE_EMPTY;
  if (has_bounds(range.form)) {
    flags = (range.form & kNoLower) != 0 ? RANGE_LB_INF : (range.form & kLowerExclusive) != 0 ? 0 : RANGE_LB_INC;
    flags |= (range.form & kNoUpper) != 0 ? RANGE_UB_INF : (range.form & kUpperInclusive) != 0 ? RANGE_UB_INC : 0;
    if ((range.form & kNoLower) == 0) put_bound(range.lower);
    if ((range.form & kNoUpper) == 0) put_bound(range.upper);
  }
  put(flags);
  SET_VARSIZE(start, position - start);
  return position;
}

Word hash_word(FmgrInfo* function, Oid collation, Datum value, bool is_varlena) {
  // Some hash functions would leak their own copy.
  const Datum plain = is_varlena ? PointerGetDatum(pg_detoast_datum(as_varlena(value))) : value;
  const Word hash = DatumGetUInt32(FunctionCall1Coll(function, collation, plain));
  if (plain != value) pfree(as_varlena(plain));
  return hash;
}

void PayloadWriter::put(const void* bytes, std::size_t length) {
  if (length_ + length <= room_.size()) std::memcpy(room_.data() + length_, bytes, length);
  length_ += length;
}

void PayloadWriter::add(Datum value, int column, bool toastable) {
  const FormData_pg_attribute* attribute = TupleDescAttr(RelationGetDescr(index_), column);
  if (attribute->attlen < 0) return add_varlena(as_varlena(value), toastable);
  if (!attribute->attbyval) return put(DatumGetPointer(value), attribute->attlen);
  alignas(Datum) std::array<char, sizeof(Datum)> bytes;
  store_att_byval(bytes.data(), value, attribute->attlen);
  put(bytes.data(), attribute->attlen);
}

// Equal values give equal bytes, however the table stores them.
void PayloadWriter::add_varlena(varlena* value, bool toastable) {
  varlena* plain = pg_detoast_datum_packed(value);
  const std::size_t length = VARSIZE_ANY_EXHDR(plain);
  varlena* compressed = nullptr;
  if (length > TOAST_INDEX_TARGET && toastable) {
    compressed = as_varlena(toast_compress_datum(PointerGetDatum(plain), TOAST_PGLZ_COMPRESSION));
  }
  if (compressed != nullptr) {
    put(compressed, VARSIZE(compressed));
    pfree(compressed);
  } else {
    varattrib_4b header;
    const bool brief = length + VARHDRSZ_SHORT <= VARATT_SHORT_MAX && toastable;
    brief ? SET_VARSIZE_SHORT(&header, length + VARHDRSZ_SHORT) : SET_VARSIZE(&header, length + VARHDRSZ);
    put(&header, brief ? VARHDRSZ_SHORT : VARHDRSZ);
    put(VARDATA_ANY(plain), length);
  }
  if (plain != value) pfree(plain);
}

Bytes PayloadWriter::finish() {
  if (length_ == 0) return {};
  if (length_ + sizeof(Checksum) > room_.size()) {
    ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("index row needs %zu bytes for its values, but index \"%s\" has room for %zu", length_,
                   RelationGetRelationName(index_), room_.size() - sizeof(Checksum)),
            errhint("Leave long values out of INCLUDE, and index a long key by an expression such as its md5."));
  }
  const Checksum sum = checksum(room_.first(length_));
  put(&sum, sizeof sum);
  return room_.first(length_);
}

PayloadReader::PayloadReader(Relation index, Bytes payload) : index_(index) {
  if (payload.size() <= sizeof(Checksum)) return;
  rest_ = payload.first(payload.size() - sizeof(Checksum));
  const Checksum sum = checksum(rest_);
  if (std::memcmp(&sum, rest_.data() + rest_.size(), sizeof sum) != 0) {
    report_damage(index, "an entry's values do not match their checksum");
  }
}

Bytes PayloadReader::next(int length) {
  std::size_t size = length;
  if (length < 0) {
    varattrib_4b header{};
    std::copy_n(rest_.begin(), std::min<std::size_t>(rest_.size(), VARHDRSZ), reinterpret_cast<std::byte*>(&header));
    size = VARATT_IS_1B(&header) ? VARSIZE_1B(&header) : VARSIZE_4B(&header);
    const std::size_t least = VARATT_IS_1B(&header) ? 1 : VARATT_IS_4B_C(&header) ? 2 * VARHDRSZ : VARHDRSZ;
    if (size < least) report_damage(index_, "an entry has a value of impossible length");
  }
  if (size > rest_.size()) report_damage(index_, "an entry lacks a value");
  const Bytes value = rest_.first(size);
  rest_ = rest_.subspan(size);
  return value;
}

}  // namespace bitemporal::mdindex
