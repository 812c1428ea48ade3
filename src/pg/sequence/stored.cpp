#include "pg/sequence/stored.hpp"

#include "pg/support/guard.hpp"

extern "C" {
#include "access/detoast.h"
#include "datatype/timestamp.h"
}

namespace bitemporal::pg {
namespace {

static_assert(sequence::kAllTime == Period{MIN_TIMESTAMP, END_TIMESTAMP - 1});

bool can_be_sliced(varlena* value) {
  if (!VARATT_IS_EXTERNAL_ONDISK(value)) return false;
  varatt_external pointer;
  std::memcpy(&pointer, VARDATA_EXTERNAL(value), sizeof pointer);
  return VARATT_EXTERNAL_GET_EXTSIZE(pointer) + VARHDRSZ >= static_cast<uint32>(pointer.va_rawsize);
}

}  // namespace

TimeseqSource::TimeseqSource(Datum datum) : value_(reinterpret_cast<varlena*>(DatumGetPointer(datum))) {
  if (can_be_sliced(value_)) {
    size_ = toast_raw_datum_size(datum) - VARHDRSZ;
    return;
  }
  if (VARATT_IS_EXTERNAL(value_) || VARATT_IS_COMPRESSED(value_)) {
    value_ = call([this] { return detoast_attr(value_); });
    is_copy_ = true;
  }
  size_ = VARSIZE_ANY_EXHDR(value_);
}

TimeseqSource::~TimeseqSource() {
  if (is_copy_) host::release(value_);
}

void TimeseqSource::read(std::size_t offset, std::size_t length, sequence::Byte* out) {
  if (!VARATT_IS_EXTERNAL(value_)) {
    std::memcpy(out, VARDATA_ANY(value_) + offset, length);
    return;
  }
  call([&] {
    varlena* slice = detoast_attr_slice(value_, static_cast<int32>(offset), static_cast<int32>(length));
    std::memcpy(out, VARDATA(slice), length);
    pfree(slice);
  });
}

Datum make_timeseq(sequence::Writer& writer) {
  const std::size_t size = VARHDRSZ + writer.finish();
  // Only a corrupt operand of || could lead to a size that is too large, and palloc refuses it.
  auto* value = static_cast<sequence::Byte*>(call([size] { return palloc(size); }));
  SET_VARSIZE(value, size);
  writer.write(value + VARHDRSZ);
  return PointerGetDatum(value);
}

}  // namespace bitemporal::pg
