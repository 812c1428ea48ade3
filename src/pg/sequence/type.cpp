// The type timeseq: input and output, order and hash.
#include "core/sequence/exchange.hpp"
#include "core/sequence/operations.hpp"
#include "pg/sequence/stored.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "lib/stringinfo.h"
#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

Tick from_session_zone(Tick local) {
  return call(
      [local] { return DatumGetTimestampTz(DirectFunctionCall1(timestamp_timestamptz, TimestampGetDatum(local))); });
}

// Whether two datums point to one value on disk, as they do when a join repeats a row.
bool same_stored_value(Datum a, Datum b) {
  const char* x = DatumGetPointer(a);
  const char* y = DatumGetPointer(b);
  return VARATT_IS_EXTERNAL_ONDISK(x) && VARATT_IS_EXTERNAL_ONDISK(y) && std::memcmp(x, y, VARSIZE_EXTERNAL(x)) == 0;
}

int compare_arguments(FunctionCallInfo fcinfo) {
  if (same_stored_value(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1))) return 0;
  Timeseq a(PG_GETARG_DATUM(0));
  Timeseq b(PG_GETARG_DATUM(1));
  return sequence::compare(a.samples, b.samples);
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_timeseq_in) {
  sequence::Writer writer(Fault::kInvalidText);
  sequence::read_text(PG_GETARG_CSTRING(0), from_session_zone, writer);
  return make_timeseq(writer);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_out) {
  Timeseq seq(PG_GETARG_DATUM(0));
  char* text = Allocator<char>().allocate(sequence::max_text_bytes(seq.samples.size()) + 1);
  *sequence::write_text(seq.samples, text) = '\0';
  PG_RETURN_CSTRING(text);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_recv) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  const auto* bytes = reinterpret_cast<const sequence::Byte*>(message->data);
  sequence::Writer writer(Fault::kInvalidBinary);
  sequence::read_binary({bytes + message->cursor, bytes + message->len}, writer);
  message->cursor = message->len;
  return make_timeseq(writer);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_send) {
  Timeseq seq(PG_GETARG_DATUM(0));
  const std::size_t size = VARHDRSZ + sequence::binary_bytes(seq.samples.size());
  sequence::Byte* bytes = Allocator<sequence::Byte>().allocate(size);
  SET_VARSIZE(bytes, size);
  sequence::write_binary(seq.samples, bytes + VARHDRSZ);
  PG_RETURN_POINTER(bytes);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_cmp) { PG_RETURN_INT32(compare_arguments(fcinfo)); }
BITEMPORAL_FUNCTION(bitemporal_timeseq_eq) { PG_RETURN_BOOL(compare_arguments(fcinfo) == 0); }
BITEMPORAL_FUNCTION(bitemporal_timeseq_ne) { PG_RETURN_BOOL(compare_arguments(fcinfo) != 0); }
BITEMPORAL_FUNCTION(bitemporal_timeseq_lt) { PG_RETURN_BOOL(compare_arguments(fcinfo) < 0); }
BITEMPORAL_FUNCTION(bitemporal_timeseq_le) { PG_RETURN_BOOL(compare_arguments(fcinfo) <= 0); }
BITEMPORAL_FUNCTION(bitemporal_timeseq_gt) { PG_RETURN_BOOL(compare_arguments(fcinfo) > 0); }
BITEMPORAL_FUNCTION(bitemporal_timeseq_ge) { PG_RETURN_BOOL(compare_arguments(fcinfo) >= 0); }

BITEMPORAL_FUNCTION(bitemporal_timeseq_hash) {
  Timeseq seq(PG_GETARG_DATUM(0));
  PG_RETURN_UINT32(static_cast<uint32>(sequence::hash(seq.samples, 0)));
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_hash_extended) {
  Timeseq seq(PG_GETARG_DATUM(0));
  PG_RETURN_UINT64(sequence::hash(seq.samples, PG_GETARG_INT64(1)));
}

}  // namespace bitemporal::pg
