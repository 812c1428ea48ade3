// One C function serves arrays and every packed type. What it was declared with tells which.
#pragma once

#include "core/history/packed_reader.hpp"
#include "pg/history/atom_array.hpp"
#include "pg/history/value_cast.hpp"

namespace bitemporal::pg {

inline history::PackedReader read_packed(Datum packed) { return history::PackedReader(bytes_of(packed)); }

Datum packed_datum(history::AtomSpan atoms, const history::Shape& shape = {});

// What a function on histories keeps from call to call, in fn_extra.
class CallSite {
 public:
  static CallSite& of(FunctionCallInfo fcinfo) {
    void* site = fcinfo->flinfo->fn_extra;
    return site != nullptr ? *static_cast<CallSite*>(site) : create(fcinfo->flinfo);
  }

  bool is_packed() const { return OidIsValid(packed_atoms_.oid()); }
  const AtomType& packed_atom_type() const { return packed_atoms_; }

  // The atom type of the packed type, or else of the first argument, which may be NULL.
  AtomType atom_type(FunctionCallInfo fcinfo) const;

  // The atoms of an argument; none for NULL.
  history::AtomSpan atoms(FunctionCallInfo fcinfo, int position) const;

  // A history of the first argument's type.
  Datum result(FunctionCallInfo fcinfo, history::AtomSpan atoms) const;

  ValueCast& cast() { return cast_; }

 private:
  static CallSite& create(FmgrInfo* function);

  AtomType packed_atoms_;
  ValueCast cast_;
};

}  // namespace bitemporal::pg
