// Small conversions between the core's values and the server's.
#pragma once

#include <span>
#include <string_view>

#include "core/history/box.hpp"
#include "core/memory.hpp"
#include "pg/support/server.hpp"

namespace bitemporal::pg {

// Hands a vector over to the current memory context, so that later statements may call the server while they use it.
template <typename T>
std::span<T> keep(Vector<T>&& vector) {
  return *make<Vector<T>>(std::move(vector));
}

[[noreturn]] void refuse_box_layout(int version);

inline const history::Box& box_of(Datum datum) {
  const auto& box = *reinterpret_cast<const history::Box*>(DatumGetPointer(datum));
  if (const int version = layout_version(box); version != 1) [[unlikely]]
    refuse_box_layout(version);
  return box;
}

inline Datum box_datum(const history::Box& box) { return PointerGetDatum(new (palloc(sizeof box)) history::Box(box)); }

// The content of a varlena value. It is copied only if it is TOASTed.
inline std::string_view bytes_of(Datum datum) {
  auto* value = reinterpret_cast<varlena*>(DatumGetPointer(datum));
  if (VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value)) value = pg_detoast_datum_packed(value);
  return {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

inline Datum varlena_datum(std::span<const char> bytes) {
  auto* value = static_cast<varlena*>(palloc(VARHDRSZ + bytes.size()));
  SET_VARSIZE(value, VARHDRSZ + bytes.size());
  std::copy(bytes.begin(), bytes.end(), VARDATA(value));
  return PointerGetDatum(value);
}

// A timestamp in the ISO style, whatever DateStyle is, with the offset of the session's time zone.
char* timestamp_text(Tick timestamp);

// The type of that name in the schema of one of the extension's functions.
Oid extension_type(Oid function, const char* name);

}  // namespace bitemporal::pg
