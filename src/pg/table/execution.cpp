#include "pg/table/execution.hpp"

#include "pg/query/statement.hpp"

extern "C" {
#include "executor/executor.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/lsyscache.h"
#include "utils/queryenvironment.h"
#include "utils/snapmgr.h"
}

namespace bitemporal::pg::table {

PlannedStmt* plan_statement(Query* query, const char* text, ParamListInfo parameters) {
  const Oid target = query->resultRelation == 0 ? InvalidOid : rt_fetch(query->resultRelation, query->rtable)->relid;
  PlannedStmt* plan = nullptr;
  with_positions_in(text, [&] {
    const List* rewritten = QueryRewrite(query);
    if (list_length(rewritten) != 1 || linitial_node(Query, rewritten)->querySource != QSRC_ORIGINAL) {
      ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
              errmsg("a rule on table \"%s\" rewrites the statement", get_rel_name(target)),
              errhint("Use a trigger in place of the rule."));
    }
    plan = pg_plan_query(linitial_node(Query, rewritten), text, 0, parameters);
  });
  return plan;
}

QueryDesc* start_execution(PlannedStmt* plan, const char* text, ParamListInfo parameters, QueryEnvironment* environment,
                           int flags) {
  QueryDesc* execution =
      CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot, None_Receiver, parameters, environment, 0);
  ExecutorStart(execution, flags);
  return execution;
}

uint64 run_execution(QueryDesc* execution) {
#if PG_VERSION_NUM >= 180000
  ExecutorRun(execution, ForwardScanDirection, 0);
#else
  ExecutorRun(execution, ForwardScanDirection, 0, true);
#endif
  return execution->estate->es_processed;
}

void end_execution(QueryDesc* execution) {
  ExecutorFinish(execution);
  ExecutorEnd(execution);
  FreeQueryDesc(execution);
}

RowStore::RowStore(TupleDesc columns)
    : rows_(tuplestore_begin_heap(false, false, work_mem)),
      slot_(MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple)) {}

TupleTableSlot* RowStore::next() {
  CHECK_FOR_INTERRUPTS();
  // A row that is read from disk is allocated here, and freed by the slot.
  MemoryContext caller = MemoryContextSwitchTo(slot_->tts_mcxt);
  const bool found = tuplestore_gettupleslot(rows_, true, false, slot_);
  MemoryContextSwitchTo(caller);
  if (!found) return nullptr;
  slot_getallattrs(slot_);
  return slot_;
}

QueryEnvironment* RowStore::as_table(const char* name) const {
  auto* relation = palloc0_object(EphemeralNamedRelationData);
  relation->md = {pstrdup(name), InvalidOid, slot_->tts_tupleDescriptor, ENR_NAMED_TUPLESTORE,
                  static_cast<double>(size())};
  relation->reldata = rows_;
  QueryEnvironment* environment = create_queryEnv();
  register_ENR(environment, relation);
  return environment;
}

void RowStore::clear() {
  ExecClearTuple(slot_);
  tuplestore_clear(rows_);
}

void RowStore::close() {
  ExecDropSingleTupleTableSlot(slot_);
  tuplestore_end(rows_);
}

}  // namespace bitemporal::pg::table
