// The GiST support functions. Every key is a btbox: a box itself, an atom's box, or a history's extent.
#include "core/history/box_tree.hpp"
#include "pg/history/call_site.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "access/gist.h"
#include "utils/sortsupport.h"
}

namespace bitemporal::pg {
namespace {

using history::Box;
using history::Relation;

// The tens of a strategy number give the type of the query, and the units give the relation. classes.sql has them too.
enum Query { kBoxQuery, kAtomQuery, kArrayQuery, kPackedQuery };

Relation relation_of(StrategyNumber strategy) {
  switch (strategy % 10) {
    case RTOverlapStrategyNumber:
      return Relation::kOverlaps;
    case RTSameStrategyNumber:
      return Relation::kEquals;
    case RTContainsStrategyNumber:
      return Relation::kContains;
    case RTContainedByStrategyNumber:
      return Relation::kContainedBy;
    default:
      elog(ERROR, "unrecognized strategy number: %d", strategy);
  }
}

// Nothing for an atom whose fields are all NULL.
std::optional<Box> box_for(Datum value, int type) {
  switch (type) {
    case kBoxQuery:
      return box_of(value);
    case kAtomQuery:
      if (const auto bounds = bounds_of(value)) return bounds->box();
      return std::nullopt;
    case kArrayQuery:
      return AtomArray(value).extent();
    case kPackedQuery:
      return read_packed(value).extent();
    default:
      elog(ERROR, "unrecognized type of query: %d", type);
  }
}

GISTENTRY* entry_argument(FunctionCallInfo fcinfo, int position) {
  return reinterpret_cast<GISTENTRY*>(PG_GETARG_POINTER(position));
}

Datum consistent(FunctionCallInfo fcinfo, bool is_lossy) {
  const GISTENTRY* entry = entry_argument(fcinfo, 0);
  const StrategyNumber strategy = PG_GETARG_UINT16(2);
  const Box& key = box_of(entry->key);
  // An empty key may be that of an atom whose fields are all NULL, which matches nothing.
  *reinterpret_cast<bool*>(PG_GETARG_POINTER(4)) = is_lossy || key.empty();
  const std::optional<Box> query = box_for(PG_GETARG_DATUM(1), strategy / 10);
  if (!query) PG_RETURN_BOOL(false);
  const Relation relation = relation_of(strategy);
  PG_RETURN_BOOL(GIST_LEAF(entry) ? holds(key, relation, *query) : may_hold(key, relation, *query));
}

Datum compress(FunctionCallInfo fcinfo, Query type) {
  GISTENTRY* entry = entry_argument(fcinfo, 0);
  if (!entry->leafkey) PG_RETURN_POINTER(entry);
  auto* key = static_cast<GISTENTRY*>(palloc(sizeof(GISTENTRY)));
  const Box box = box_for(entry->key, type).value_or(Box::none());
  gistentryinit(*key, box_datum(box), entry->rel, entry->page, entry->offset, false);
  PG_RETURN_POINTER(key);
}

// Fills in one side of a split, and returns its key.
Datum take_side(std::span<const history::Member> members, int entries, OffsetNumber*& offsets, int& count) {
  // In an index of several columns, the server may move any entry to either side.
  offsets = static_cast<OffsetNumber*>(palloc(entries * sizeof(OffsetNumber)));
  count = static_cast<int>(members.size());
  std::ranges::transform(members, offsets, &history::Member::id);
  return box_datum(history::key_of(members));
}

int compare_keys(Datum left, Datum right, SortSupport /*support*/) {
  return history::compare_on_curve(box_of(left), box_of(right));
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_gist_consistent) { return consistent(fcinfo, false); }
BITEMPORAL_FUNCTION(bitemporal_gist_history_consistent) { return consistent(fcinfo, true); }

BITEMPORAL_FUNCTION(bitemporal_gist_compress_atom) { return compress(fcinfo, kAtomQuery); }
BITEMPORAL_FUNCTION(bitemporal_gist_compress_array) { return compress(fcinfo, kArrayQuery); }
BITEMPORAL_FUNCTION(bitemporal_gist_compress_packed) { return compress(fcinfo, kPackedQuery); }

BITEMPORAL_FUNCTION(bitemporal_gist_union) {
  const auto* entries = reinterpret_cast<GistEntryVector*>(PG_GETARG_POINTER(0));
  Box key = box_of(entries->vector[0].key);
  for (int i = 1; i < entries->n; ++i) key = history::unite_keys(key, box_of(entries->vector[i].key));
  *reinterpret_cast<int*>(PG_GETARG_POINTER(1)) = sizeof key;
  return box_datum(key);
}

BITEMPORAL_FUNCTION(bitemporal_gist_penalty) {
  auto* penalty = reinterpret_cast<float*>(PG_GETARG_POINTER(2));
  *penalty = history::misfit(box_of(entry_argument(fcinfo, 0)->key), box_of(entry_argument(fcinfo, 1)->key));
  PG_RETURN_POINTER(penalty);
}

BITEMPORAL_FUNCTION(bitemporal_gist_picksplit) {
  const auto* entries = reinterpret_cast<GistEntryVector*>(PG_GETARG_POINTER(0));
  auto* split = reinterpret_cast<GIST_SPLITVEC*>(PG_GETARG_POINTER(1));
  const std::span<history::Member> members = keep(Vector<history::Member>(entries->n - FirstOffsetNumber));
  std::uint32_t offset = FirstOffsetNumber;
  for (history::Member& member : members) {
    member = {box_of(entries->vector[offset].key), offset};
    ++offset;
  }
  const std::size_t left = history::split_members(members);
  split->spl_ldatum = take_side(members.first(left), entries->n, split->spl_left, split->spl_nleft);
  split->spl_rdatum = take_side(members.subspan(left), entries->n, split->spl_right, split->spl_nright);
  PG_RETURN_POINTER(split);
}

BITEMPORAL_FUNCTION(bitemporal_gist_same) {
  auto* same = reinterpret_cast<bool*>(PG_GETARG_POINTER(2));
  *same = box_of(PG_GETARG_DATUM(0)) == box_of(PG_GETARG_DATUM(1));
  PG_RETURN_POINTER(same);
}

BITEMPORAL_FUNCTION(bitemporal_gist_sortsupport) {
  auto* support = reinterpret_cast<SortSupport>(PG_GETARG_POINTER(0));
  support->comparator = compare_keys;
  if (support->abbreviate) {
    support->comparator = ssup_datum_unsigned_cmp;
    support->abbrev_full_comparator = compare_keys;
    support->abbrev_converter = [](Datum key, SortSupport) -> Datum { return history::curve_prefix(box_of(key)); };
    support->abbrev_abort = [](int, SortSupport) { return false; };
  }
  PG_RETURN_VOID();
}

}  // namespace bitemporal::pg
