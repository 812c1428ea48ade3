// A history that is an array of atoms, read in place. An array of several dimensions is read as unnest() reads it.
#pragma once

#include "core/history/packed_format.hpp"
#include "pg/history/atom_type.hpp"

extern "C" {
#include "utils/array.h"
}

namespace bitemporal::pg {

// Its calls raise an error for a malformed atom, wherever in the array that is, unless they say otherwise.
class AtomArray {
 public:
  // Raises an error if the elements are not of an atom type.
  explicit AtomArray(Datum array) : array_(DatumGetArrayTypeP(array)), type_(AtomType::require(ARR_ELEMTYPE(array_))) {}

  // A new array.
  static Datum form(const AtomType& type, history::AtomSpan atoms, const history::Shape& shape = {});

  // Raises an error if an array of the atoms would be too large.
  static void check_size(history::AtomSpan atoms);

  const AtomType& type() const { return type_; }
  history::Shape shape() const;
  history::AtomSpan atoms() const;

  // The last atom that holds at the two times, inside the array; else null.
  HeapTupleHeader at(Tick valid_at, Tick known_at) const;

  bool overlaps(const history::Box& box) const;
  history::Box extent() const;

  // Whether no atom is malformed. Raises no error.
  bool is_well_formed() const;

 private:
  // Calls `visit(atom, position)`, with null for a NULL.
  template <typename Visit>
  void for_each(Visit visit) const;

  int size() const;

  ArrayType* array_;
  AtomType type_;
};

}  // namespace bitemporal::pg
