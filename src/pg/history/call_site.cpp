#include "pg/history/call_site.hpp"

#include "core/history/packed_writer.hpp"
#include "pg/support/arguments.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg {

using history::AtomSpan;

namespace {

// A packed type is named after its atom type: packed_bta holds bta.
Oid atoms_of(Oid function, Oid type) {
  constexpr std::string_view kPrefix = "packed_";
  HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
  if (!HeapTupleIsValid(tuple)) elog(ERROR, "cache lookup failed for type %u", type);
  const auto* form = reinterpret_cast<Form_pg_type>(GETSTRUCT(tuple));
  const NameData name = form->typname;
  const bool is_packed = form->typlen == -1 && form->typcategory == TYPCATEGORY_USER;
  ReleaseSysCache(tuple);
  if (!is_packed) return InvalidOid;
  if (!std::string_view(NameStr(name)).starts_with(kPrefix)) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("type %s of extension bitemporal was renamed", format_type_be(type)),
            errhint("Give it its name back."));
  }
  return extension_type(function, NameStr(name) + kPrefix.size());
}

// The atom type of the packed type that a function takes first, or is the input function of; else InvalidOid.
Oid packed_atoms_of(Oid function) {
  Oid* arguments = nullptr;
  int count = 0;
  const Oid result = get_func_signature(function, &arguments, &count);
  const Oid atoms = atoms_of(function, arguments[0]);
  // The input functions name the packed type in their result only.
  const bool converts = arguments[0] == CSTRINGOID || arguments[0] == INTERNALOID;
  return OidIsValid(atoms) || !converts ? atoms : atoms_of(function, result);
}

}  // namespace

Datum packed_datum(AtomSpan atoms, const history::Shape& shape) {
  AtomArray::check_size(atoms);
  const std::span<char> bytes = keep(history::pack(atoms, shape));
  return varlena_datum(bytes);
}

CallSite& CallSite::create(FmgrInfo* function) {
  auto* site = new (MemoryContextAlloc(function->fn_mcxt, sizeof(CallSite))) CallSite;
  if (const Oid atoms = packed_atoms_of(function->fn_oid); OidIsValid(atoms))
    site->packed_atoms_ = AtomType::require(atoms);
  function->fn_extra = site;
  return *site;
}

AtomType CallSite::atom_type(FunctionCallInfo fcinfo) const {
  if (is_packed()) return packed_atoms_;
  const Oid element = get_base_element_type(argument_type(fcinfo, 0));
  if (!OidIsValid(element)) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH), errmsg("the type of the history's atoms is not known"),
            errhint("Cast the history to an array of an atom type, such as bta[]."));
  }
  return AtomType::require(element);
}

AtomSpan CallSite::atoms(FunctionCallInfo fcinfo, int position) const {
  if (PG_ARGISNULL(position)) return {};
  if (!is_packed()) return AtomArray(PG_GETARG_DATUM(position)).atoms();
  return keep(read_packed(PG_GETARG_DATUM(position)).atoms());
}

Datum CallSite::result(FunctionCallInfo fcinfo, AtomSpan atoms) const {
  return is_packed() ? packed_datum(atoms) : AtomArray::form(atom_type(fcinfo), atoms);
}

}  // namespace bitemporal::pg
