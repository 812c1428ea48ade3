#include "pg/query/streaming_scan.hpp"

#include "pg/query/nodes.hpp"
#include "pg/support/startup.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#endif
#include "executor/executor.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/tuplestore.h"
}

// It answers no request. Its presence is the mark.
BITEMPORAL_FUNCTION(bitemporal_streaming_support) { PG_RETURN_POINTER(nullptr); }

namespace bitemporal::pg {
namespace {

constexpr const char* kName = "Streaming Function";

struct StreamingScan {
  CustomScanState base;
  SetExprState* call;
  MemoryContext context;  // of one call
  RowSource* source;
  // A scan that is repeated with the same arguments keeps its rows the second time, and replays them from then on.
  bool keep_rows;
  Tuplestorestate* kept;
  TupleTableSlot* kept_row;
};

StreamingScan* scan_of(void* node) { return static_cast<StreamingScan*>(node); }

void begin_scan(CustomScanState* node, EState* state, int /*flags*/) {
  StreamingScan* scan = scan_of(node);
  auto* call = static_cast<Expr*>(linitial(castNode(CustomScan, node->ss.ps.plan)->custom_exprs));
  scan->call = ExecInitTableFunctionResult(call, node->ss.ps.ps_ExprContext, &node->ss.ps);
  scan->context = AllocSetContextCreate(CurrentMemoryContext, "bitemporal streaming scan", ALLOCSET_DEFAULT_SIZES);
  scan->kept_row = ExecInitExtraTupleSlot(state, node->ss.ss_ScanTupleSlot->tts_tupleDescriptor, &TTSOpsMinimalTuple);
}

void call_function(StreamingScan* scan) {
  ExprContext* expressions = scan->base.ss.ps.ps_ExprContext;
  TupleDesc columns = scan->base.ss.ss_ScanTupleSlot->tts_tupleDescriptor;
  MemoryContext caller = MemoryContextSwitchTo(scan->context);
  ReturnSetInfo* request = makeNode(ReturnSetInfo);
  request->econtext = expressions;
  request->expectedDesc = columns;
  request->allowedModes = SFRM_Materialize;

  FunctionCallInfo fcinfo = scan->call->fcinfo;
  fcinfo->context = as_node(scan);
  fcinfo->resultinfo = as_node(request);
  NullableDatum* argument = fcinfo->args;
  for (ExprState* expression : Each<ExprState>(scan->call->args)) {
    argument->value = ExecEvalExpr(expression, expressions, &argument->isnull);
    ++argument;
  }
  FunctionCallInvoke(fcinfo);
  if (scan->source == nullptr) elog(ERROR, "function did not return a row source");

  if (scan->keep_rows) {
    scan->kept = tuplestore_begin_heap(false, false, work_mem);
    const Columns row = Columns::allocate(columns->natts);
    while (scan->source->next(row)) {
      CHECK_FOR_INTERRUPTS();
      tuplestore_putvalues(scan->kept, columns, row.values, row.nulls);
    }
  }
  MemoryContextSwitchTo(caller);
}

TupleTableSlot* next_row(ScanState* node) {
  StreamingScan* scan = scan_of(node);
  TupleTableSlot* slot = ExecClearTuple(node->ss_ScanTupleSlot);
  if (scan->source == nullptr) call_function(scan);
  if (scan->kept == nullptr) return scan->source->next(Columns::of(slot)) ? ExecStoreVirtualTuple(slot) : slot;
  return tuplestore_gettupleslot(scan->kept, true, false, scan->kept_row) ? ExecCopySlot(slot, scan->kept_row) : slot;
}

// While the server rechecks a concurrently updated row, it asks a scan without a relation for its rows this way.
bool recheck_row(ScanState* node, TupleTableSlot* /*slot*/) { return !TTS_EMPTY(next_row(node)); }

TupleTableSlot* execute_scan(CustomScanState* node) {
  return entry([&] { return ExecScan(&node->ss, next_row, recheck_row); });
}

void end_scan(CustomScanState* node) {
  StreamingScan* scan = scan_of(node);
  ExecClearTuple(scan->kept_row);
  if (scan->kept != nullptr) tuplestore_end(scan->kept);
  if (scan->source != nullptr) entry([&] { scan->source->close(); });
  scan->kept = nullptr;
  scan->source = nullptr;
  MemoryContextReset(scan->context);
}

// Whether an expression may depend on one of a set of the executor's parameters.
bool depends_on(Node* node, void* changed) {
  if (node == nullptr) return false;
  if (IsA(node, SubPlan)) return true;
  if (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC) {
    return bms_is_member(castNode(Param, node)->paramid, static_cast<Bitmapset*>(changed));
  }
  return expression_tree_walker(node, callback(depends_on), changed);
}

void repeat_scan(CustomScanState* node) {
  StreamingScan* scan = scan_of(node);
  const bool same_arguments = !depends_on(as_node(scan->call->expr), node->ss.ps.chgParam);
  ExecScanReScan(&node->ss);
  if (same_arguments && scan->kept != nullptr) return tuplestore_rescan(scan->kept);
  scan->keep_rows = same_arguments && scan->source != nullptr;
  end_scan(node);
}

void explain_scan(CustomScanState* node, List* /*ancestors*/, ExplainState* output) {
  ExplainPropertyText("Function", get_func_name(scan_of(node)->call->func.fn_oid), output);
}

const CustomExecMethods kExecMethods = [] {
  CustomExecMethods methods{};
  methods.CustomName = kName;
  methods.BeginCustomScan = begin_scan;
  methods.ExecCustomScan = execute_scan;
  methods.EndCustomScan = end_scan;
  methods.ReScanCustomScan = repeat_scan;
  methods.ExplainCustomScan = explain_scan;
  return methods;
}();

Node* create_scan(CustomScan* /*plan*/) {
  auto* scan = static_cast<StreamingScan*>(palloc0(sizeof(StreamingScan)));
  NodeSetTag(scan, T_CustomScanState);
  scan->base.methods = &kExecMethods;
  return as_node(scan);
}

const CustomScanMethods kScanMethods{kName, create_scan};

Plan* create_plan(PlannerInfo* root, RelOptInfo* relation, CustomPath* /*path*/, List* targets, List* clauses,
                  List* /*children*/) {
  const RangeTblEntry* entry = planner_rt_fetch(relation->relid, root);
  const auto* function = linitial_node(RangeTblFunction, entry->functions);
  CustomScan* scan = makeNode(CustomScan);
  scan->methods = &kScanMethods;
  scan->scan.plan.targetlist = targets;
  scan->scan.plan.qual = extract_actual_clauses(clauses, false);
  scan->custom_exprs = list_make1(copy_node(function->funcexpr));
  for (int i = 0; i < function->funccolcount; ++i) {
    const auto number = static_cast<AttrNumber>(i + 1);
    Var* column = makeVar(static_cast<int>(relation->relid), number, list_nth_oid(function->funccoltypes, i),
                          list_nth_int(function->funccoltypmods, i), list_nth_oid(function->funccolcollations, i), 0);
    scan->custom_scan_tlist =
        lappend(scan->custom_scan_tlist,
                makeTargetEntry(as_expr(column), number, strVal(list_nth(function->funccolnames, i)), false));
  }
  return &scan->scan.plan;
}

const CustomPathMethods kPathMethods{kName, create_plan, nullptr};

bool can_stream(Oid function) {
  HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(tuple)) return false;
  const auto* row = reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple));
  // A definer's rights and a function's own settings would end before the rows are computed.
  const bool plain = !row->prosecdef && !row->proisstrict && heap_attisnull(tuple, Anum_pg_proc_proconfig, nullptr);
  const Oid support = row->prosupport;
  ReleaseSysCache(tuple);
  if (!plain || !OidIsValid(support)) return false;
  FmgrInfo info;
  fmgr_info(support, &info);
  return info.fn_addr == bitemporal_streaming_support;
}

// The node has no relation behind it, so it cannot form a whole row.
bool needs_whole_row(RelOptInfo* relation) {
  Bitmapset* columns = nullptr;
  pull_varattnos(as_node(relation->reltarget->exprs), relation->relid, &columns);
  for (const RestrictInfo* filter : Each<RestrictInfo>(relation->baserestrictinfo)) {
    pull_varattnos(as_node(filter->clause), relation->relid, &columns);
  }
  return bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, columns);
}

set_rel_pathlist_hook_type next_hook = nullptr;

void offer_path(PlannerInfo* root, RelOptInfo* relation, Index index, RangeTblEntry* entry) {
  if (next_hook != nullptr) next_hook(root, relation, index, entry);
  if (entry->rtekind != RTE_FUNCTION || entry->funcordinality || list_length(entry->functions) != 1) return;
  const auto* function = linitial_node(RangeTblFunction, entry->functions);
  if (function->funccolnames == NIL || !IsA(function->funcexpr, FuncExpr)) return;
  if (relation->reloptkind != RELOPT_BASEREL || bms_membership(root->all_baserels) != BMS_SINGLETON) return;
  if (IS_DUMMY_REL(relation) || needs_whole_row(relation) ||
      !can_stream(castNode(FuncExpr, function->funcexpr)->funcid))
    return;

  // The Function Scan's estimates, less the copying.
  CustomPath* path = makeNode(CustomPath);
  path->path = *static_cast<Path*>(linitial(relation->pathlist));
  path->path.type = T_CustomPath;
  path->path.pathtype = T_CustomScan;
  path->path.parallel_safe = false;
  path->path.total_cost = (path->path.startup_cost + path->path.total_cost) / 2;
  path->methods = &kPathMethods;
  add_path(relation, &path->path);
}

const AtStartup kInstall([] {
  RegisterCustomScanMethods(&kScanMethods);
  next_hook = set_rel_pathlist_hook;
  set_rel_pathlist_hook = offer_path;
});

}  // namespace

bool hand_to_streaming_scan(FunctionCallInfo fcinfo, RowSource* source) {
  if (fcinfo->context == nullptr || !IsA(fcinfo->context, CustomScanState)) return false;
  StreamingScan* scan = scan_of(fcinfo->context);
  if (scan->base.methods != &kExecMethods) return false;
  scan->source = source;
  return true;
}

}  // namespace bitemporal::pg
