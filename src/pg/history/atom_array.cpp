#include "pg/history/atom_array.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/memutils.h"
}

namespace bitemporal::pg {

using history::Atom;
using history::AtomSpan;
using history::Bounds;
using history::Box;
using history::Shape;

static_assert(Shape::kMaxDimensions == MAXDIM);

namespace {

// Each atom's length leads to the next, so a cold array would be fetched one cache line after another. And a scan's
// next row lies just below this one in its page, so that is asked for too. A prefetch is harmless at any address.
// Unless it is inlined, GCC drops the call as one without effect.
[[gnu::always_inline]] inline void prefetch(const ArrayType* array) {
  constexpr uintptr_t kLine = 64;
  const auto start = reinterpret_cast<uintptr_t>(array);
  const uintptr_t size = std::min<uintptr_t>(ARR_SIZE(array), 32 * kLine);
  for (uintptr_t at = start + kLine; at < start + size; at += kLine) __builtin_prefetch(reinterpret_cast<void*>(at));
  for (uintptr_t at = start - size - kLine; at < start; at += kLine) __builtin_prefetch(reinterpret_cast<void*>(at));
}

}  // namespace

int AtomArray::size() const {
  return ARR_NDIM(array_) == 1 ? ARR_DIMS(array_)[0] : ArrayGetNItems(ARR_NDIM(array_), ARR_DIMS(array_));
}

template <typename Visit>
void AtomArray::for_each(Visit visit) const {
  const bits8* present = ARR_NULLBITMAP(array_);
  char* next = ARR_DATA_PTR(array_);
  prefetch(array_);
  for (int i = 0, count = size(); i < count; ++i) {
    if (i % 1024 == 1023) CHECK_FOR_INTERRUPTS();
    if (present != nullptr && (present[i / 8] >> i % 8 & 1) == 0) {
      visit(nullptr, i + 1);
    } else {
      visit(reinterpret_cast<HeapTupleHeader>(next), i + 1);
      next += DOUBLEALIGN(VARSIZE(next));
    }
  }
}

Shape AtomArray::shape() const {
  Shape shape;
  if (size() == 0) return shape;
  shape.dimensions = ARR_NDIM(array_);
  std::copy_n(ARR_DIMS(array_), shape.dimensions, shape.lengths.begin());
  std::copy_n(ARR_LBOUND(array_), shape.dimensions, shape.lower_bounds.begin());
  return shape;
}

AtomSpan AtomArray::atoms() const {
  const std::span<Atom> atoms = keep(history::Atoms(size()));
  for_each([&](HeapTupleHeader atom, int position) {
    atoms[position - 1] = {type_.bounds(atom, position), type_.value(atom)};
  });
  return atoms;
}

HeapTupleHeader AtomArray::at(Tick valid_at, Tick known_at) const {
  HeapTupleHeader found = nullptr;
  for_each([&](HeapTupleHeader atom, int position) {
    found = type_.bounds(atom, position).holds_at(valid_at, known_at) ? atom : found;
  });
  return found;
}

bool AtomArray::overlaps(const Box& box) const {
  bool found = false;
  for_each([&](HeapTupleHeader atom, int position) { found |= type_.bounds(atom, position).box().overlaps(box); });
  return found;
}

Box AtomArray::extent() const {
  Box extent = Box::none();
  for_each([&](HeapTupleHeader atom, int position) { extent = extent.cover(type_.bounds(atom, position).box()); });
  return extent;
}

bool AtomArray::is_well_formed() const {
  bool all = true;
  Bounds bounds{};
  for_each([&](HeapTupleHeader atom, int /*position*/) { all = all && type_.read_bounds(atom, bounds); });
  return all;
}

// Atoms share their values' bytes, so a small packed history can stand for a huge array. The sum is exact for the
// shipped types, so that what is an array can be packed, and what was packed can be unpacked.
void AtomArray::check_size(AtomSpan atoms) {
  const auto size_of = [](history::Value value) -> std::size_t {
    if (!value.is_bytes()) return value.is_null() ? 0 : sizeof(Datum);
    const std::size_t size = value.bytes().size();
    return size + (size < VARATT_SHORT_MAX ? VARHDRSZ_SHORT : VARHDRSZ);
  };
  std::size_t bytes = ARR_OVERHEAD_NONULLS(1);
  for (const Atom& atom : atoms) {
    bytes += DOUBLEALIGN(MAXALIGN(SizeofHeapTupleHeader) + sizeof(Bounds) + size_of(atom.value));
  }
  if (!AllocSizeIsValid(bytes)) {
    ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            errmsg("a history of %zu atoms and %zu bytes exceeds the maximum of 1 GB", atoms.size(), bytes),
            errhint("Keep so long a history in a bitemporal table."));
  }
}

Datum AtomArray::form(const AtomType& type, AtomSpan atoms, const Shape& shape) {
  check_size(atoms);
  const std::span<Datum> elements = keep(Vector<Datum>(atoms.size()));
  for (std::size_t i = 0; i < atoms.size(); ++i) {
    CHECK_FOR_INTERRUPTS();
    elements[i] = type.form(atoms[i]);
  }
  type.check_domain(elements);
  Shape used = shape.dimensions > 0 ? shape : Shape{1, {static_cast<int>(atoms.size())}, {1}};
  return PointerGetDatum(construct_md_array(elements.data(), nullptr, used.dimensions, used.lengths.data(),
                                            used.lower_bounds.data(), type.oid(), -1, false, TYPALIGN_DOUBLE));
}

}  // namespace bitemporal::pg
