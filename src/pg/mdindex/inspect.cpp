// mdindex_check and mdindex_stats. Both take only the locks of a query, so they run beside writers and on a standby.
#include "core/mdindex/scan.hpp"
#include "pg/mdindex/buffers.hpp"
#include "pg/mdindex/columns.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "funcapi.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::mdindex {
namespace {

struct Opened {
  Relation table;
  Relation index;

  void close() const {
    relation_close(index, AccessShareLock);
    table_close(table, AccessShareLock);
  }
};

void require_readable(Relation index) {
  const char* name = RelationGetRelationName(index);
  if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("index \"%s\" is partitioned", name),
            errhint("Pass the index of each partition; pg_partition_tree() lists them."));
  }
  if (index->rd_indam == nullptr || index->rd_indam->ambuild != build) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not an mdindex", name),
            errhint("Pass an index that was created with USING mdindex."));
  }
  if (!has_privs_of_role(GetUserId(), index->rd_rel->relowner)) aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_INDEX, name);
  if (RELATION_IS_OTHER_TEMP(index) || (RecoveryInProgress() && !RelationIsPermanent(index))) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("cannot read index \"%s\" from here", name),
            errhint("A temporary index can be read in its own session, and an unlogged one on the primary."));
  }
  if (!index->rd_index->indisvalid) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE), errmsg("index \"%s\" is not valid", name),
            errhint("Wait for its build to end, or REINDEX it."));
  }
}

// The table comes first, as in every other command.
Opened open(Oid index_id) {
  const Oid table_id = IndexGetRelation(index_id, true);
  Relation table = OidIsValid(table_id) ? table_open(table_id, AccessShareLock) : nullptr;
  Relation index = try_relation_open(index_id, AccessShareLock);
  if (index != nullptr) require_readable(index);
  if (index == nullptr || index->rd_index->indrelid != table_id) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("index with OID %u does not exist", index_id));
  }
  return {table, index};
}

// Each row that the snapshot sees must have its entry, and as many entries as that must lead to such rows.
class Comparison {
 public:
  Comparison(Opened opened, Snapshot snapshot)
      : opened_(opened), snapshot_(snapshot), columns_(columns_of(opened.index)), buffers_(opened.index, {}) {}

  int64 run() {
    enter(opened_.index, [&] { verify(tree()); });
    find_entries_of_rows();
    const int64 entries = enter(opened_.index, [&] { return count_visible_entries(); });
    if (entries != rows_) {
      report_damage(opened_.index,
                    psprintf("it finds " INT64_FORMAT " rows, but the table has " INT64_FORMAT, entries, rows_));
    }
    return rows_;
  }

 private:
  Tree tree() { return {columns_.shape(), buffers_}; }

  void find_entries_of_rows() {
    IndexInfo* info = BuildIndexInfo(opened_.index);
    info->ii_Concurrent = true;  // so that the rows are those of the snapshot
    info->ii_ExclusionOps = nullptr;
    TableScanDesc scan = table_beginscan_strat(opened_.table, snapshot_, 0, nullptr, true, true);
    table_index_build_scan(opened_.table, opened_.index, info, true, false, find_entry, this, scan);
  }

  static void find_entry(Relation index, ItemPointer tid, Datum* values, bool* nulls, bool /*alive*/, void* state) {
    auto& self = *static_cast<Comparison*>(state);
    EntryBuffer buffer;
    const Entry entry = self.columns_.encode(index, values, nulls, *tid, buffer);
    if (!enter(index, [&] { return contains(self.tree(), entry); })) {
      report_damage(index, psprintf("it has no entry for row (%u,%u) of table \"%s\"", ItemPointerGetBlockNumber(tid),
                                    ItemPointerGetOffsetNumber(tid), RelationGetRelationName(self.opened_.table)));
    }
    ++self.rows_;
  }

  int64 count_visible_entries() {
    Scan scan(tree());
    scan.start(Query(columns_.shape()), {.skip_dead = !TransactionStartedDuringRecovery(), .want_entries = false});
    int64 count = 0;
    while (const std::optional<LockedPage> leaf = scan.next()) {
      buffers_.unlock(*leaf);
      count += pg::call([&] { return count_visible(scan); });
    }
    return count;
  }

  int count_visible(const Scan& scan) const {
    const BlockNumber blocks = RelationGetNumberOfBlocks(opened_.table);
    IndexFetchTableData* fetch = table_index_fetch_begin(opened_.table);
    TupleTableSlot* row = table_slot_create(opened_.table, nullptr);
    int count = 0;
    for (int i = 0; i < scan.count(); ++i) {
      ItemPointerData tid;
      set_tid(opened_.index, scan.sighting(i).address, tid);
      if (ItemPointerGetBlockNumber(&tid) >= blocks) report_damage(opened_.index, "an entry points beyond the table");
      bool again = false;
      count += table_index_fetch_tuple(fetch, &tid, snapshot_, row, &again, nullptr) ? 1 : 0;
    }
    ExecDropSingleTupleTableSlot(row);
    table_index_fetch_end(fetch);
    return count;
  }

  const Opened opened_;
  Snapshot snapshot_;
  const Columns columns_;
  Buffers buffers_;
  int64 rows_ = 0;
};

// An index may lack rows that only a snapshot from before its creation sees.
void require_newer_than(Relation index, Snapshot snapshot) {
  if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
      !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data), snapshot->xmin)) {
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("index \"%s\" is newer than this transaction's snapshot", RelationGetRelationName(index)),
            errhint("Check it in a new transaction."));
  }
}

// The index's expressions are its owner's code, so they get the owner's rights and no more.
int64 check_as_owner(Opened opened) {
  Oid caller;
  int context;
  GetUserIdAndSecContext(&caller, &context);
  SetUserIdAndSecContext(opened.table->rd_rel->relowner, context | SECURITY_RESTRICTED_OPERATION);
  const int settings = NewGUCNestLevel();
#if PG_VERSION_NUM >= 170000
  RestrictSearchPath();
#endif
  Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
  require_newer_than(opened.index, snapshot);
  const int64 rows = Comparison(opened, snapshot).run();
  UnregisterSnapshot(snapshot);
  AtEOXact_GUC(false, settings);
  SetUserIdAndSecContext(caller, context);
  return rows;
}

}  // namespace
}  // namespace bitemporal::mdindex

BITEMPORAL_FUNCTION(bitemporal_mdindex_check) {
  using namespace bitemporal::mdindex;
  const Opened opened = open(PG_GETARG_OID(0));
  const int64 rows = check_as_owner(opened);
  opened.close();
  PG_RETURN_INT64(rows);
}

BITEMPORAL_FUNCTION(bitemporal_mdindex_stats) {
  using namespace bitemporal::mdindex;
  TupleDesc result;
  if (get_call_result_type(fcinfo, nullptr, &result) != TYPEFUNC_COMPOSITE) elog(ERROR, "the result must be a row");
  const Opened opened = open(PG_GETARG_OID(0));
  const Shape shape = columns_of(opened.index).shape();
  Buffers buffers(opened.index, {});
  const Census census = enter(opened.index, [&] { return verify({shape, buffers}); });
  const uint64 pages = RelationGetNumberOfBlocks(opened.index);
  opened.close();

  const uint64 fill_per_mille = 1000 * census.leaf_bytes / (census.leaves * shape.page_bytes);
  std::array values{
      Int32GetDatum(kFormatVersion),
      Int32GetDatum(census.levels),
      UInt64GetDatum(pages),
      UInt64GetDatum(census.directories),
      UInt64GetDatum(census.leaves),
      UInt64GetDatum(pages - std::min<uint64>(pages, census.directories + census.leaves)),
      UInt64GetDatum(census.entries),
      UInt64GetDatum(census.dead_entries),
      Float8GetDatum(static_cast<double>(fill_per_mille) / 10),
  };
  std::array<bool, values.size()> nulls{};
  PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(result, values.data(), nulls.data())));
}
