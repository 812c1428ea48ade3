// Selectivity estimates for overlap and containment. They try the operator on a sample of the column.
//
// For boxes, atoms and arrays, the sample is what ANALYZE keeps anyway: the commonest values and the histogram's
// bounds. A packed history sorts by its bytes, and may stand for a great many atoms; a sample of extents is kept for
// those. A history is judged by its extent, as the index judges it.
#include "pg/history/call_site.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "commands/vacuum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg {
namespace {

using history::Box;
using history::Relation;

// From the range that pg_statistic.h leaves to private use.
constexpr int kExtentsKind = 21606;

// With no statistics. Most histories are open-ended, and so meet many boxes.
constexpr double kBoxGuess = 0.01;
constexpr double kHistoryGuess = 0.3;

enum class Operand { kForeign, kBox, kAtom, kArray, kPacked };

// Anyone may name our estimator in an operator of their own, on any types. Only a superuser can make a base type.
Operand operand_of(Oid declared, Oid our_schema) {
  if (declared == RECORDOID) return Operand::kAtom;
  if (declared == ANYARRAYOID) return Operand::kArray;
  HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(declared));
  if (!HeapTupleIsValid(tuple)) return Operand::kForeign;
  const auto* type = reinterpret_cast<Form_pg_type>(GETSTRUCT(tuple));
  const std::string_view name = NameStr(type->typname);
  Operand operand = Operand::kForeign;
  if (type->typtype == TYPTYPE_BASE && !OidIsValid(type->typelem) && type->typnamespace == our_schema) {
    if (name == "btbox") operand = Operand::kBox;
    if (name.starts_with("packed_bta")) operand = Operand::kPacked;
  }
  ReleaseSysCache(tuple);
  return operand;
}

// What is malformed counts as empty. The statistics may hold rows that the query never reads, so it raises no error.
Box extent_of(Datum value, Operand operand) {
  if (operand == Operand::kBox) return box_of(value);
  if (operand == Operand::kPacked) return read_packed(value).extent();
  if (operand == Operand::kArray) {
    if (AtomType::find(ARR_ELEMTYPE(DatumGetArrayTypeP(value))) == nullptr) return Box::none();
    const AtomArray array(value);
    return array.is_well_formed() ? array.extent() : Box::none();
  }
  HeapTupleHeader atom = DatumGetHeapTupleHeader(value);
  const AtomType* type = AtomType::find(HeapTupleHeaderGetTypeId(atom), HeapTupleHeaderGetTypMod(atom));
  history::Bounds bounds{};
  return type != nullptr && type->read_bounds(atom, bounds) ? bounds.box() : Box::none();
}

// The column stands in `relation` to `query`.
struct Condition {
  Operand column;
  Relation relation;
  Box query;
};

Relation relation_of(Oid op, bool column_is_left) {
  const std::string_view name = get_opname(op);
  if (name.starts_with("&&")) return Relation::kOverlaps;
  return (name == "@>") == column_is_left ? Relation::kContains : Relation::kContainedBy;
}

// A sample is too coarse for a condition that none of it meets. The two times are then taken to be independent.
double share_of_sample(std::span<const Datum> sample, Operand operand, const Condition& condition) {
  double both = 0;
  double valid = 0.5;
  double sys = 0.5;
  const Box& query = condition.query;
  for (const Datum value : sample) {
    const Box box = extent_of(value, operand);
    both += holds(box, condition.relation, query);
    valid += holds(Box::of(box.valid, query.sys), condition.relation, query);
    sys += holds(Box::of(query.valid, box.sys), condition.relation, query);
  }
  const auto size = static_cast<double>(sample.size());
  return (both > 0 ? both : std::min(0.5, valid * sys / size)) / size;
}

double estimate(HeapTuple statistics, const Condition& condition, double guess) {
  double rest = 1 - reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stanullfrac;
  AttStatsSlot slot;
  const auto sample = [&] { return std::span<const Datum>(slot.values, slot.nvalues); };
  if (get_attstatsslot(&slot, statistics, kExtentsKind, InvalidOid, ATTSTATSSLOT_VALUES)) {
    return rest * share_of_sample(sample(), Operand::kBox, condition);
  }

  double common = 0;
  if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCV, InvalidOid, ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS)) {
    for (int i = 0; i < std::min(slot.nvalues, slot.nnumbers); ++i) {
      rest -= slot.numbers[i];
      if (holds(extent_of(slot.values[i], condition.column), condition.relation, condition.query))
        common += slot.numbers[i];
    }
  }
  if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_HISTOGRAM, InvalidOid, ATTSTATSSLOT_VALUES)) {
    // The first and the last bound are the column's extremes, which are not typical of it.
    const int ends = slot.nvalues > 10 ? 1 : 0;
    guess = share_of_sample(sample().subspan(ends, slot.nvalues - 2 * ends), condition.column, condition);
  }
  return common + rest * guess;
}

struct StandardAnalysis {
  AnalyzeAttrComputeStatsFunc compute;
  void* extra_data;
  Oid box_type;
};

void sample_extents(VacAttrStats* stats, AnalyzeAttrFetchFunc fetch, int rows, double total_rows) {
  const auto* standard = static_cast<StandardAnalysis*>(stats->extra_data);
  stats->extra_data = standard->extra_data;
  standard->compute(stats, fetch, rows, total_rows);
  const auto slot = std::find(stats->stakind, stats->stakind + STATISTIC_NUM_SLOTS, 0) - stats->stakind;
  if (!stats->stats_valid || slot == STATISTIC_NUM_SLOTS) return;

  // ANALYZE reads 300 rows for each unit of the statistics target. This takes one for each.
  const int wanted = std::clamp(stats->minrows / 300, 1, std::max(rows, 1));
  auto* extents = static_cast<Datum*>(MemoryContextAlloc(stats->anl_context, wanted * sizeof(Datum)));
  auto* boxes = static_cast<Box*>(MemoryContextAlloc(stats->anl_context, wanted * sizeof(Box)));
  MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "bitemporal extents", ALLOCSET_DEFAULT_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(scratch);
  int count = 0;
  for (int row = 0; row < rows && count < wanted; ++row) {
    CHECK_FOR_INTERRUPTS();
    if (static_cast<int64>(row) * wanted < static_cast<int64>(count) * rows) continue;
    bool is_null = false;
    const Datum history = fetch(stats, row, &is_null);
    if (is_null) continue;
    boxes[count] = extent_of(history, Operand::kPacked);
    extents[count] = PointerGetDatum(&boxes[count]);
    ++count;
    MemoryContextReset(scratch);
  }
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(scratch);
  if (count == 0) return;

  stats->stakind[slot] = kExtentsKind;
  stats->stavalues[slot] = extents;
  stats->numvalues[slot] = count;
  stats->statypid[slot] = standard->box_type;
  stats->statyplen[slot] = sizeof(Box);
  stats->statypbyval[slot] = false;
  stats->statypalign[slot] = TYPALIGN_DOUBLE;
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_box_selectivity) {
  auto* root = reinterpret_cast<PlannerInfo*>(PG_GETARG_POINTER(0));
  const Oid op = PG_GETARG_OID(1);
  auto* arguments = reinterpret_cast<List*>(PG_GETARG_POINTER(2));
  Oid left_type = InvalidOid;
  Oid right_type = InvalidOid;
  op_input_types(op, &left_type, &right_type);
  const Oid schema = get_func_namespace(fcinfo->flinfo->fn_oid);
  const Operand left = operand_of(left_type, schema);
  const Operand right = operand_of(right_type, schema);
  double selectivity = std::max(left, right) >= Operand::kArray ? kHistoryGuess : kBoxGuess;
  if (left == Operand::kForeign || right == Operand::kForeign) PG_RETURN_FLOAT8(selectivity);

  VariableStatData column;
  Node* other = nullptr;
  bool column_is_left = false;
  if (!get_restriction_variable(root, arguments, PG_GETARG_INT32(3), &column, &other, &column_is_left)) {
    PG_RETURN_FLOAT8(selectivity);
  }
  const Const* query = IsA(other, Const) ? reinterpret_cast<Const*>(other) : nullptr;
  if (query != nullptr && query->constisnull) {
    selectivity = 0;
  } else if (query != nullptr && HeapTupleIsValid(column.statsTuple) && column.acl_ok) {
    const Condition condition{column_is_left ? left : right, relation_of(op, column_is_left),
                              extent_of(query->constvalue, column_is_left ? right : left)};
    selectivity = estimate(column.statsTuple, condition, selectivity);
  }
  ReleaseVariableStats(column);
  PG_RETURN_FLOAT8(std::clamp(selectivity, 0.0, 1.0));
}

BITEMPORAL_FUNCTION(bitemporal_packed_analyze) {
  auto* stats = reinterpret_cast<VacAttrStats*>(PG_GETARG_POINTER(0));
  if (!std_typanalyze(stats)) PG_RETURN_BOOL(false);
  const StandardAnalysis standard{stats->compute_stats, stats->extra_data,
                                  extension_type(fcinfo->flinfo->fn_oid, "btbox")};
  stats->extra_data = make<StandardAnalysis>(standard);
  stats->compute_stats = [](VacAttrStats* column, AnalyzeAttrFetchFunc fetch, int rows, double total_rows) {
    entry([&] { sample_extents(column, fetch, rows, total_rows); });
  };
  PG_RETURN_BOOL(true);
}

}  // namespace bitemporal::pg
