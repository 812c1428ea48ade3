// for_portion_of(). The statement's plan is run in two halves: first the scan below its ModifyTable node, whose rows
// are claimed and kept, then that node on the kept rows. So the statement is evaluated once unless it has to wait,
// and privileges, policies, triggers and constraints are all the executor's own.
#include "pg/support/guard.hpp"
#include "pg/table/claim.hpp"
#include "pg/table/execution.hpp"
#include "pg/table/portion_statement.hpp"
#include "pg/table/split.hpp"
#include "pg/table/triggers.hpp"

extern "C" {
#include "catalog/pg_trigger.h"
#include "executor/executor.h"
}

namespace bitemporal::pg::table {
namespace {

class PortionCall {
 public:
  explicit PortionCall(const PortionStatement& statement)
      : statement_(statement),
        storage_(statement.table, statement.table.oid, AfterTriggers::kQueued),
        claim_(statement.table),
        scratch_(make_scratch_context()) {}

  uint64 run() {
    claim_.repeat([&] { scan(); }, [&] { finish(); });
    const uint64 matched = write();
    keep_leftovers();
    finish();
    PopActiveSnapshot();
    return matched;
  }

  void close() {
    storage_.close();
    MemoryContextDelete(scratch_);
  }

 private:
  // Stands in for the scan. The executor takes it for a Result node, which needs no care of its own.
  struct Replay {
    ResultState node;
    PortionCall* call;
  };

  ModifyTableState* modifier() const { return castNode(ModifyTableState, execution_->planstate); }

  PortionRow row_of(TupleTableSlot* match) const {
    const Oid relation = relation_column_ == InvalidAttrNumber
                             ? RelationGetRelid(modifier()->resultRelInfo->ri_RelationDesc)
                             : DatumGetObjectId(value_of(match, relation_column_).value);
    return {relation, *reinterpret_cast<ItemPointer>(value_of(match, place_column_).value)};
  }

  void scan() {
    execution_ = start_execution(statement_.plan, statement_.text, statement_.parameters, nullptr, 0);
    for (const ResultRelInfo& target : std::span(modifier()->resultRelInfo, modifier()->mt_nrels)) {
      if (target.ri_RelationDesc->rd_rel->relkind != RELKIND_PARTITIONED_TABLE) require_heap(target.ri_RelationDesc);
    }
    PlanState* scan = outerPlanState(modifier());
    place_column_ = ExecFindJunkAttributeInTlist(scan->plan->targetlist, "ctid");
    relation_column_ = ExecFindJunkAttributeInTlist(scan->plan->targetlist, "tableoid");
    matches_ = make<RowStore>(CreateTupleDescCopy(ExecGetResultType(scan)));
    in_context(execution_->estate->es_query_cxt, [&] {
      for (;;) {
        ResetPerTupleExprContext(execution_->estate);
        TupleTableSlot* match = ExecProcNode(scan);
        if (TupIsNull(match)) break;
        MemoryContextReset(scratch_);
        in_context(scratch_, [&] { claim(row_of(match)); });
        if (!claim_.is_stale()) matches_->add(match);
      }
    });
  }

  void claim(PortionRow row) {
    Leaf& leaf = storage_.leaf(row.relation);
    if (claim_.wants_keys()) {
      // A copy, so that no page stays pinned during a wait.
      TupleTableSlot* copy = leaf.draft(leaf.fetch(row.place));
      ExecMaterializeSlot(copy);
      ExecClearTuple(leaf.stored());
      const Key key = key_of(leaf.layout(), copy);
      // A call that held the key's lock a moment ago may have filled a gap in the portion.
      if (!has_null_key(leaf.layout(), copy) && claim_.lock_key(leaf, key) &&
          !claim_.meet_newcomers(leaf, key, statement_.portion, [](Period) { return true; }))
        return;
    }
    claim_.lock_row(leaf, row.place);
  }

  static TupleTableSlot* next_match(PlanState* node) {
    PortionCall& call = *reinterpret_cast<Replay*>(node)->call;
    TupleTableSlot* match = call.matches_->next();
    if (match != nullptr) call.current_ = call.row_of(match);
    return match;
  }

  // A row that only shrinks cannot come to overlap another, unless a trigger of the user's moves it.
  void skip_needless_key_checks() {
    if (modifier()->operation != CMD_UPDATE || !statement_.keeps_keys || modifier()->mt_nrels != 1) return;
    ResultRelInfo* target = modifier()->resultRelInfo;
    if (target->ri_RelationDesc->rd_rel->relkind != RELKIND_RELATION || matches_->size() == 0) return;
    if (has_users_before_trigger(target->ri_RelationDesc, TRIGGER_TYPE_UPDATE, "")) return;
    in_context(execution_->estate->es_query_cxt, [&] {
      if (target->ri_IndexRelationDescs == nullptr) ExecOpenIndices(target, false);
      skip_key_check(target, storage_.leaf(RelationGetRelid(target->ri_RelationDesc)).layout());
    });
  }

  uint64 write() {
    skip_needless_key_checks();
    PlanState* scan = outerPlanState(modifier());
    Replay replay{{}, this};
    PlanState& node = replay.node.ps;
    node.type = T_ResultState;
    node.plan = scan->plan;
    node.state = scan->state;
    node.ExecProcNode = next_match;
    node.lefttree = scan;
    node.ps_ResultTupleDesc = ExecGetResultType(scan);
    node.resultops = &TTSOpsMinimalTuple;
    node.resultopsfixed = node.resultopsset = true;

    const PortionRow* outer_row = portion_row;
    volatile uint64 matched = 0;
    outerPlanState(modifier()) = &node;
    portion_row = &current_;
    PG_TRY();
    { matched = run_execution(execution_); }
    PG_FINALLY();
    { portion_row = outer_row; }
    PG_END_TRY();
    outerPlanState(modifier()) = scan;
    return matched;
  }

  // This comes before the AFTER triggers, so that they see no gap.
  void keep_leftovers() {
    matches_->rewind();
    while (TupleTableSlot* match = matches_->next()) {
      MemoryContextReset(scratch_);
      in_context(scratch_, [&] { keep_leftovers_of(row_of(match)); });
    }
    marks_.flush();
  }

  void keep_leftovers_of(PortionRow row) {
    Leaf& leaf = storage_.leaf(row.relation);
    const Period period = leaf.layout().valid_of(leaf.fetch(row.place));
    if (statement_.portion.contains(period) || is_repeat(row)) return;
    const CommandId command = execution_->estate->es_output_cid;
    if (!outcome_of(leaf, row.place, command).is_cut) return;
    const Split parts = split(period, statement_.portion);
    if (!parts.before.empty()) insert_leftover(leaf, row.place, command, parts.before);
    if (!parts.after.empty()) insert_leftover(leaf, row.place, command, parts.after);
    marks_.add(leaf, row.place);
  }

  // A join may match a row more than once. The executor writes it once.
  bool is_repeat(PortionRow row) {
    if (!statement_.has_join) return false;
    if (seen_ == nullptr) {
      HASHCTL options{};
      options.keysize = options.entrysize = offsetof(PortionRow, place) + sizeof(ItemPointerData);
      options.hcxt = storage_.state()->es_query_cxt;
      seen_ = hash_create("split rows", 256, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
    }
    bool found = false;
    hash_search(seen_, &row, HASH_ENTER, &found);
    return found;
  }

  void finish() {
    matches_->close();
    end_execution(execution_);
  }

  const PortionStatement& statement_;
  Storage storage_;
  Claim claim_;
  MemoryContext scratch_;
  SplitMarks marks_;
  QueryDesc* execution_ = nullptr;
  RowStore* matches_ = nullptr;
  HTAB* seen_ = nullptr;
  AttrNumber place_column_ = InvalidAttrNumber;
  AttrNumber relation_column_ = InvalidAttrNumber;  // only a partitioned table's scan has one
  PortionRow current_{};
};

}  // namespace
}  // namespace bitemporal::pg::table

using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_for_portion_of) {
  const PortionStatement statement = prepare_portion_statement(fcinfo);
  PortionCall call(statement);
  const uint64 matched = call.run();
  call.close();
  PG_RETURN_INT64(static_cast<int64>(matched));
}
