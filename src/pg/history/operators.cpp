// Overlap and containment among boxes, atoms and histories.
#include "core/history/overlap.hpp"
#include "pg/history/call_site.hpp"
#include "pg/support/guard.hpp"

namespace bitemporal::pg {
namespace {

using history::Box;
using history::Relation;

Box box(FunctionCallInfo fcinfo, int position) { return box_of(PG_GETARG_DATUM(position)); }

std::optional<Box> atom(FunctionCallInfo fcinfo, int position) {
  const std::optional<history::Bounds> bounds = bounds_of(PG_GETARG_DATUM(position));
  return bounds ? std::optional(bounds->box()) : std::nullopt;
}

Datum relate(FunctionCallInfo fcinfo, std::optional<Box> left, Relation relation, std::optional<Box> right) {
  if (!left || !right) PG_RETURN_NULL();
  PG_RETURN_BOOL(holds(*left, relation, *right));
}

}  // namespace

#define RELATIONS(left, right)                                                        \
  BITEMPORAL_FUNCTION(bitemporal_##left##_overlaps_##right) {                         \
    return relate(fcinfo, left(fcinfo, 0), Relation::kOverlaps, right(fcinfo, 1));    \
  }                                                                                   \
  BITEMPORAL_FUNCTION(bitemporal_##left##_contains_##right) {                         \
    return relate(fcinfo, left(fcinfo, 0), Relation::kContains, right(fcinfo, 1));    \
  }                                                                                   \
  BITEMPORAL_FUNCTION(bitemporal_##left##_within_##right) {                           \
    return relate(fcinfo, left(fcinfo, 0), Relation::kContainedBy, right(fcinfo, 1)); \
  }

RELATIONS(box, box)
RELATIONS(box, atom)
RELATIONS(atom, box)
RELATIONS(atom, atom)

BITEMPORAL_FUNCTION(bitemporal_array_overlaps_box) {
  PG_RETURN_BOOL(AtomArray(PG_GETARG_DATUM(0)).overlaps(box(fcinfo, 1)));
}

BITEMPORAL_FUNCTION(bitemporal_box_overlaps_array) {
  PG_RETURN_BOOL(AtomArray(PG_GETARG_DATUM(1)).overlaps(box(fcinfo, 0)));
}

BITEMPORAL_FUNCTION(bitemporal_packed_overlaps_box) {
  PG_RETURN_BOOL(read_packed(PG_GETARG_DATUM(0)).overlaps(box(fcinfo, 1)));
}

BITEMPORAL_FUNCTION(bitemporal_box_overlaps_packed) {
  PG_RETURN_BOOL(read_packed(PG_GETARG_DATUM(1)).overlaps(box(fcinfo, 0)));
}

BITEMPORAL_FUNCTION(bitemporal_histories_overlap) {
  const CallSite& site = CallSite::of(fcinfo);
  const history::AtomSpan left = site.atoms(fcinfo, 0);
  PG_RETURN_BOOL(history::overlap(left, site.atoms(fcinfo, 1)));
}

}  // namespace bitemporal::pg
