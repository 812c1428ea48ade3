// The callbacks of the access method, and what their files share.
#pragma once

#include "core/error.hpp"
#include "core/mdindex/entry.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "access/amapi.h"
#include "access/genam.h"
#include "nodes/execnodes.h"
#include "utils/rel.h"
}

namespace bitemporal::mdindex {

// An equality column's class may have this support function: a hash, for types that are no integers.
inline constexpr int kHashFunction = 1;

IndexBuildResult* build(Relation table, Relation index, IndexInfo* info);
void build_empty(Relation index);
char* build_phase_name(int64 phase);
bool insert_row(Relation index, Datum* values, bool* nulls, ItemPointer tid, Relation table, IndexUniqueCheck unique,
                bool unchanged, IndexInfo* info);

IndexScanDesc begin_scan(Relation index, int key_count, int order_count);
void rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders, int order_count);
bool get_tuple(IndexScanDesc scan, ScanDirection direction);
int64 get_bitmap(IndexScanDesc scan, TIDBitmap* bitmap);
void end_scan(IndexScanDesc scan);

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state);
IndexBulkDeleteResult* vacuum_cleanup(IndexVacuumInfo* info, IndexBulkDeleteResult* result);

void estimate_cost(PlannerInfo* root, IndexPath* path, double loops, Cost* startup, Cost* total,
                   Selectivity* selectivity, double* correlation, double* pages);
bool validate_class(Oid operator_class);

int fill_percent(Relation index);

[[noreturn]] void report_damage(Relation index, const char* problem);

// As pg::entry, and names the index in the core's reports of damage.
template <typename Body>
decltype(auto) enter(Relation index, Body&& body) {
  return pg::entry([&] {
    try {
      return body();
    } catch (const Error& error) {
      if (error.fault() != Fault::kCorruptIndex) throw;
      throw Error(error.fault(), error.hint(), "index \"%s\" is damaged: %s", RelationGetRelationName(index),
                  error.what());
    }
  });
}

// A row's place in its table as one small number, and back.
inline Word address_of(const ItemPointerData& tid) {
  return Word{ItemPointerGetBlockNumberNoCheck(&tid)} * MaxOffsetNumber + ItemPointerGetOffsetNumberNoCheck(&tid) - 1;
}

inline void set_tid(Relation index, Word address, ItemPointerData& tid) {
  if (address / MaxOffsetNumber > MaxBlockNumber) report_damage(index, "an entry has an impossible row address");
  ItemPointerSet(&tid, address / MaxOffsetNumber, address % MaxOffsetNumber + 1);
}

}  // namespace bitemporal::mdindex
