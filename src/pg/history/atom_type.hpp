// Composite types that are atoms: four timestamptz bounds and a value. The shape is all that makes one.
#pragma once

#include <array>
#include <optional>

#include "core/history/atom.hpp"
#include "pg/history/datums.hpp"

extern "C" {
#include "access/htup_details.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg {

// A plain value. If the type is altered while this is kept, reading a value or forming an atom raises an error.
class AtomType {
 public:
  // `type` may be a domain over a composite. Raises an error if it has the wrong shape.
  static AtomType require(Oid type, int32 typmod = -1);
  static AtomType of(HeapTupleHeader atom) {
    return require(HeapTupleHeaderGetTypeId(atom), HeapTupleHeaderGetTypMod(atom));
  }

  // As require(), with null in place of the error. The result lasts until the next call of either.
  static const AtomType* find(Oid type, int32 typmod = -1);

  // Raises an error if a user's code has altered the type since.
  void check_unaltered() const { row(); }

  Oid oid() const { return oid_; }
  Oid value_type() const { return value_type_; }
  int32 value_typmod() const { return value_typmod_; }
  bool has_word_values() const { return value_by_word_; }

  bool is_all_null(HeapTupleHeader atom) const;

  // Whether `atom` is not null and its bounds are neither NULL nor inverted. If so, it sets `bounds`.
  bool read_bounds(HeapTupleHeader atom, history::Bounds& bounds) const;

  // As read_bounds(), with an error. `position` counts from 1 in a history, and is 0 for an atom on its own.
  history::Bounds bounds(HeapTupleHeader atom, int position = 0) const {
    if (atom != nullptr && is_plain(atom)) [[likely]] {
      const auto* plain = reinterpret_cast<const history::Bounds*>(data_of(atom));
      if (!plain->inverted()) return *plain;
    }
    return unusual_bounds(atom, position);
  }

  // Bytes point into the atom, or into the datum.
  history::Value value(HeapTupleHeader atom) const;
  history::Value value_of(Datum datum) const;

  // A new datum, for a value that is not NULL.
  Datum datum_of(history::Value value) const;

  // A new composite. The constraints of a domain over it are left to check_domain().
  Datum form(const history::Atom& atom) const;
  void check_domain(std::span<const Datum> atoms) const;

 private:
  static constexpr int kFields = 5;

  // What is wrong with the shape, or null.
  const char* describe(Oid type, int32 typmod);
  bool is_current() const;
  TupleDesc row() const;

  // Whether the bounds are the first 32 bytes of the data.
  bool is_plain(HeapTupleHeader atom) const {
    return attributes_ == kFields && (atom->t_infomask & HEAP_HASNULL) == 0 &&
           HeapTupleHeaderGetDatumLength(atom) > atom->t_hoff + sizeof(history::Bounds);
  }
  static char* data_of(HeapTupleHeader atom) { return reinterpret_cast<char*>(atom) + atom->t_hoff; }

  Datum field(HeapTupleHeader atom, int field, bool& is_null) const;
  history::Bounds unusual_bounds(HeapTupleHeader atom, int position) const;
  [[noreturn]] void refuse(HeapTupleHeader atom, int position) const;

  Oid oid_ = InvalidOid;
  Oid composite_ = InvalidOid;  // differs from oid_ for a domain
  int32 typmod_ = -1;
  const TypeCacheEntry* entry_ = nullptr;  // null for an anonymous record, whose shape is fixed
  uint64 version_ = 0;
  TupleDesc row_ = nullptr;  // the server's, while is_current()
  int attributes_ = 0;       // dropped ones too
  std::array<AttrNumber, kFields> numbers_{};
  Oid value_type_ = InvalidOid;
  int32 value_typmod_ = -1;
  int16 value_length_ = 0;
  bool value_by_word_ = false;
};

// The bounds of an atom that is a datum of any composite type. One whose fields are all NULL has none: that is what
// becomes of a NULL atom in FROM.
inline std::optional<history::Bounds> bounds_of(Datum atom) {
  HeapTupleHeader header = DatumGetHeapTupleHeader(atom);
  const AtomType type = AtomType::of(header);
  if ((header->t_infomask & HEAP_HASNULL) != 0 && type.is_all_null(header)) return std::nullopt;
  return type.bounds(header);
}

}  // namespace bitemporal::pg
