#include "pg/table/storage.hpp"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "executor/nodeModifyTable.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {

void require_heap(Relation relation) {
  if (relation->rd_rel->relkind == RELKIND_RELATION && relation->rd_tableam == GetHeapamTableAmRoutine()) return;
  ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
          errmsg("\"%s\" is not an ordinary table", RelationGetRelationName(relation)),
          errhint("A bitemporal table, its history and their partitions must be stored as heaps."));
}

Leaf::Leaf(const Table& table, Relation root, Oid oid, EState* state, AfterTriggers triggers)
    : root_(root),
      relation_(table_open(oid, RowExclusiveLock)),
      layout_(table, relation_),
      state_(state),
      target_(makeNode(ResultRelInfo)),
      draft_(ExecInitExtraTupleSlot(state, RelationGetDescr(relation_), &TTSOpsVirtual)),
      stored_(table_slot_create(relation_, &state->es_tupleTable)),
      own_columns_(relation_, relation_),
      from_root_(root == relation_ ? own_columns_ : ColumnMap(root, relation_)) {
  require_heap(relation_);
  draft_->tts_tableOid = oid;
  InitResultRelInfo(target_, relation_, 0, nullptr, 0);
  if (triggers == AfterTriggers::kNone) target_->ri_TrigDesc = nullptr;
  if (target_->ri_TrigDesc != nullptr) keep_users_after_triggers();
}

// The triggers' description is the target's own copy.
void Leaf::keep_users_after_triggers() {
  TriggerDesc* triggers = target_->ri_TrigDesc;
  triggers->trig_insert_before_row = false;
  triggers->trig_update_before_row = false;
  for (Trigger& trigger : std::span(triggers->triggers, triggers->numtriggers)) {
    const bool needs_statement = trigger.tgoldtable != nullptr || trigger.tgnewtable != nullptr;
    if (needs_statement || strcmp(trigger.tgname, kRecordTrigger) == 0) trigger.tgenabled = TRIGGER_DISABLED;
  }
}

// A deferred constraint is checked by a trigger, which an update of the row need not queue again.
TriggerDesc* Leaf::constraint_triggers() {
  if (constraint_triggers_ != nullptr || target_->ri_TrigDesc == nullptr) return constraint_triggers_;
  in_context(state_->es_query_cxt, [&] { constraint_triggers_ = CopyTriggerDesc(target_->ri_TrigDesc); });
  for (Trigger& trigger : std::span(constraint_triggers_->triggers, constraint_triggers_->numtriggers)) {
    if (!trigger.tgisinternal) trigger.tgenabled = TRIGGER_DISABLED;
  }
  return constraint_triggers_;
}

KeyLookup& Leaf::lookup() {
  if (lookup_ == nullptr) in_context(state_->es_query_cxt, [&] { lookup_ = make<KeyLookup>(relation_, layout_); });
  return *lookup_;
}

TupleTableSlot* Leaf::fetch(ItemPointerData place) {
  if (!table_tuple_fetch_row_version(relation_, &place, SnapshotAny, stored_)) {
    elog(ERROR, "could not fetch a row of \"%s\"", RelationGetRelationName(relation_));
  }
  return stored_;
}

TupleTableSlot* Leaf::draft(TupleTableSlot* row) {
  own_columns_.copy(row, draft_);
  return draft_;
}

TupleTableSlot* Leaf::draft_from_root(TupleTableSlot* row) {
  from_root_.copy(row, draft_);
  return draft_;
}

void Leaf::to_root(TupleTableSlot* row, TupleTableSlot* into) {
  if (to_root_ == nullptr) in_context(state_->es_query_cxt, [&] { to_root_ = make<ColumnMap>(relation_, root_); });
  to_root_->copy(row, into);
}

void Leaf::open_indexes() {
  if (indexes_are_open_) return;
  in_context(state_->es_query_cxt, [&] { ExecOpenIndices(target_, false); });
  indexes_are_open_ = true;
}

void Leaf::complete() {
  const TupleConstr* constraints = relation_->rd_att->constr;
  if (constraints == nullptr) return;
  ResetPerTupleExprContext(state_);
  if (constraints->has_generated_stored) ExecComputeStoredGenerated(target_, state_, draft_, CMD_INSERT);
  ExecConstraints(target_, draft_, state_);
}

ItemPointerData Leaf::insert(bool fire_triggers) {
  open_indexes();
  ResetPerTupleExprContext(state_);
  TriggerDesc* triggers = target_->ri_TrigDesc;
  if (!fire_triggers) target_->ri_TrigDesc = constraint_triggers();
  ExecSimpleRelationInsert(target_, state_, draft_);
  target_->ri_TrigDesc = triggers;
  return draft_->tts_tid;
}

void Leaf::update(TupleTableSlot* stored) {
  open_indexes();
  ResetPerTupleExprContext(state_);
  state_->es_output_cid = GetCurrentCommandId(true);
  // The server would recompute only the generated columns that depend on a statement's SET list.
  complete();
  ExecSimpleRelationUpdate(target_, state_, nullptr, stored, draft_);
}

void Leaf::trust_periods() {
  if (indexes_are_open_) return;
  open_indexes();
  skip_key_check(target_, layout_);
}

void Leaf::close() {
  if (lookup_ != nullptr) lookup_->close();
  ExecCloseIndices(target_);
  table_close(relation_, NoLock);
}

void skip_key_check(ResultRelInfo* target, const Layout& layout) {
  const Oid key_index = require_key_index(target->ri_RelationDesc, layout);
  for (int i = 0; i < target->ri_NumIndices; ++i) {
    if (RelationGetRelid(target->ri_IndexRelationDescs[i]) != key_index) continue;
    target->ri_IndexRelationInfo[i]->ii_ExclusionOps = nullptr;
  }
}

Storage::Storage(const Table& table, Oid root, AfterTriggers triggers)
    : table_(table), triggers_(triggers), state_(CreateExecutorState()), root_(table_open(root, RowExclusiveLock)) {
  state_->es_snapshot = SnapshotSelf;
}

Leaf& Storage::leaf(Oid oid) {
  if (latest_ != nullptr && latest_->oid() == oid) return *latest_;
  if (latest_ != nullptr) {
    if (by_oid_ == nullptr) {
      HASHCTL options{};
      options.keysize = sizeof(Oid);
      options.entrysize = sizeof(Entry);
      options.hcxt = state_->es_query_cxt;
      by_oid_ = hash_create("bitemporal leaves", 16, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
    }
    const Oid latest = latest_->oid();
    static_cast<Entry*>(hash_search(by_oid_, &latest, HASH_ENTER, nullptr))->leaf = latest_;
    if (const void* found = hash_search(by_oid_, &oid, HASH_FIND, nullptr)) {
      latest_ = static_cast<const Entry*>(found)->leaf;
      return *latest_;
    }
  }
  in_context(state_->es_query_cxt, [&] {
    latest_ = make<Leaf>(table_, root_, oid, state_, triggers_);
    opened_ = lappend(opened_, latest_);
  });
  return *latest_;
}

void Storage::set_up_routing() {
  router_ = makeNode(ModifyTableState);
  router_->ps.state = state_;
  router_->operation = CMD_INSERT;
  router_->mt_nrels = 1;
  router_->resultRelInfo = makeNode(ResultRelInfo);
  router_->rootResultRelInfo = router_->resultRelInfo;
  InitResultRelInfo(router_->resultRelInfo, root_, 0, nullptr, 0);
  routing_ = ExecSetupPartitionTupleRouting(state_, root_);
}

Leaf& Storage::route(TupleTableSlot* row) {
  if (root_->rd_rel->relkind != RELKIND_PARTITIONED_TABLE) return leaf(RelationGetRelid(root_));
  if (routing_ == nullptr) in_context(state_->es_query_cxt, [&] { set_up_routing(); });
  ResetPerTupleExprContext(state_);
  return leaf(
      RelationGetRelid(ExecFindPartition(router_, router_->resultRelInfo, routing_, row, state_)->ri_RelationDesc));
}

TupleTableSlot* Storage::make_row() {
  TupleTableSlot* row = nullptr;
  in_context(state_->es_query_cxt,
             [&] { row = ExecInitExtraTupleSlot(state_, RelationGetDescr(root_), &TTSOpsVirtual); });
  return row;
}

void Storage::close() {
  ExecResetTupleTable(state_->es_tupleTable, false);
  if (routing_ != nullptr) ExecCleanupTupleRouting(router_, routing_);
  ListCell* cell = nullptr;
  foreach (cell, opened_) static_cast<Leaf*>(lfirst(cell))->close();
  ExecCloseResultRelations(state_);
  table_close(root_, NoLock);
  FreeExecutorState(state_);
}

}  // namespace bitemporal::pg::table
