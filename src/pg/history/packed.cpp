// The packed types' input, output and casts. Their text is that of the array.
#include "core/history/edit.hpp"
#include "core/history/packed_writer.hpp"
#include "pg/history/call_site.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "libpq/pqformat.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg {
namespace {

using history::Atom;
using history::PackedReader;
using history::Value;

Datum pack_array(Datum datum) {
  const AtomArray array(datum);
  return packed_datum(array.atoms(), array.shape());
}

Datum unpack_argument(FunctionCallInfo fcinfo) {
  const PackedReader reader = read_packed(PG_GETARG_DATUM(0));
  const history::AtomSpan atoms = keep(reader.atoms());
  return AtomArray::form(CallSite::of(fcinfo).packed_atom_type(), atoms, reader.shape());
}

// Replaces each value that is not NULL with `convert(value)`, which is called once for each distinct one.
template <typename Convert>
void convert_values(std::span<Atom> atoms, Convert convert) {
  const std::span<Value> values = keep(history::distinct_values(atoms));
  const std::span<Value> converted = keep(Vector<Value>(values.size()));
  std::ranges::transform(values, converted.begin(), [&](Value value) {
    CHECK_FOR_INTERRUPTS();
    return convert(value);
  });
  for (Atom& atom : atoms) {
    CHECK_FOR_INTERRUPTS();
    if (!atom.value.is_null())
      atom.value = converted[std::lower_bound(values.begin(), values.end(), atom.value) - values.begin()];
  }
}

[[noreturn]] void refuse_value(const AtomType& type) {
  ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
          errmsg("packed history holds a value that is not of type %s", format_type_be(type.value_type())),
          errhint("Send the bytes that the same type's binary output gave."));
}

Value receive_value(const AtomType& type, Value sent) {
  if (sent.is_word() != type.has_word_values()) refuse_value(type);
  if (sent.is_word()) {
    if (type.value_type() == BOOLOID && sent.word() > 1) refuse_value(type);
    return sent;
  }
  Oid receive = InvalidOid;
  Oid parameter = InvalidOid;
  getTypeBinaryInputInfo(type.value_type(), &receive, &parameter);
  StringInfoData message;
  initStringInfo(&message);
  appendBinaryStringInfo(&message, sent.bytes().data(), static_cast<int>(sent.bytes().size()));
  const Datum value = OidReceiveFunctionCall(receive, &message, parameter, -1);
  if (message.cursor != message.len) refuse_value(type);
  return type.value_of(value);
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_pack) { return pack_array(PG_GETARG_DATUM(0)); }

BITEMPORAL_FUNCTION(bitemporal_unpack) { return unpack_argument(fcinfo); }

BITEMPORAL_FUNCTION(bitemporal_packed_in) {
  const Oid atoms = CallSite::of(fcinfo).packed_atom_type().oid();
  return pack_array(OidInputFunctionCall(F_ARRAY_IN, PG_GETARG_CSTRING(0), atoms, -1));
}

// The other date styles write a zone's abbreviation, which another time zone may read differently.
BITEMPORAL_FUNCTION(bitemporal_packed_out) {
  const Datum array = unpack_argument(fcinfo);
  if (DateStyle == USE_ISO_DATES) PG_RETURN_CSTRING(OidOutputFunctionCall(F_ARRAY_OUT, array));
  const int level = NewGUCNestLevel();
  set_config_option("DateStyle", "ISO", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
  char* text = OidOutputFunctionCall(F_ARRAY_OUT, array);
  AtEOXact_GUC(true, level);
  PG_RETURN_CSTRING(text);
}

// What is received is taken apart and packed anew, so a stored history is always one that pack() wrote.
BITEMPORAL_FUNCTION(bitemporal_packed_recv) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  const int size = message->len - message->cursor;
  const PackedReader reader({pq_getmsgbytes(message, size), static_cast<std::size_t>(size)}, Fault::kInvalidBinary);
  const AtomType type = CallSite::of(fcinfo).packed_atom_type();
  const std::span<Atom> atoms = keep(reader.atoms());
  AtomArray::check_size(atoms);
  convert_values(atoms, [&](Value value) { return receive_value(type, value); });
  return packed_datum(atoms, reader.shape());
}

BITEMPORAL_FUNCTION(bitemporal_packed_send) {
  const std::string_view stored = bytes_of(PG_GETARG_DATUM(0));
  const AtomType type = CallSite::of(fcinfo).packed_atom_type();
  if (type.has_word_values()) return varlena_datum(stored);

  Oid send = InvalidOid;
  bool is_varlena = false;
  getTypeBinaryOutputInfo(type.value_type(), &send, &is_varlena);
  const PackedReader reader(stored);
  const std::span<Atom> atoms = keep(reader.atoms());
  convert_values(atoms, [&](Value value) {
    return Value::of_bytes(bytes_of(PointerGetDatum(OidSendFunctionCall(send, type.datum_of(value)))));
  });
  const std::span<char> bytes = keep(history::pack(atoms, reader.shape()));
  return varlena_datum(bytes);
}

}  // namespace bitemporal::pg
