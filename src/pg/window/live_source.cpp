#include "pg/window/live_source.hpp"

#include "pg/support/startup.hpp"
#include "pg/sweep/storage.hpp"

extern "C" {
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg {
namespace {

// Counts the changes to the catalogs that could matter to a window.
uint64 generation = 1;

const AtStartup kWatchCatalogs([] {
  CacheRegisterRelcacheCallback([](Datum, Oid) { ++generation; }, 0);
  for (const int cache :
       {PROCOID, TYPEOID, OPEROID, AUTHOID, AUTHMEMROLEMEM, FOREIGNSERVEROID, FOREIGNDATAWRAPPEROID}) {
    CacheRegisterSyscacheCallback(
        cache, [](Datum, int, uint32) { ++generation; }, 0);
  }
});

Oid function_without_arguments(const char* name, Oid schema) {
  return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                         PointerGetDatum(buildoidvector(nullptr, 0)), ObjectIdGetDatum(schema));
}

// The <tbl>_versions() of a bitemporal table.
Oid versions_function_of(Oid table) {
  const Oid function =
      function_without_arguments(psprintf("%s_versions", get_rel_name(table)), get_rel_namespace(table));
  return OidIsValid(function) && get_func_rettype(function) == get_rel_type_id(table) ? function : InvalidOid;
}

[[noreturn]] void refuse_source() {
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("a live window must read one table or one <tbl>_versions(), without joins, views or subqueries"),
          errhint("Use sliding_window() for this query, or join to the result of move_window()."));
}

// Whether an expression can change while a version stays: it reads the end of the system time, or a system column.
bool reads_changing_column(Node* node, void* system_time) {
  if (node == nullptr) return false;
  if (IsA(node, Var)) {
    const AttrNumber number = castNode(Var, node)->varattno;
    return number <= 0 || number == static_cast<const Var*>(system_time)->varattno;
  }
  if (IsA(node, FuncExpr) && castNode(FuncExpr, node)->funcid == F_LOWER_ANYRANGE &&
      IsA(strip_implicit_coercions(as_node(linitial(castNode(FuncExpr, node)->args))), Var)) {
    return false;
  }
  return expression_tree_walker(node, callback(reads_changing_column), system_time);
}

List* with_periods(List* columns, const Axes& axes, int first_axis) {
  columns = list_copy(columns);
  for (int i = first_axis; i < axes.count(); ++i) columns = lappend(columns, axes[i].over().expression);
  return columns;
}

// The name of a table's system-time column; null if it is not bitemporal on this server.
const char* system_time_name(Oid table, Oid schema) {
  const char* text = psprintf("SELECT sys FROM %s WHERE tbl OPERATOR(pg_catalog.=) '%u'::pg_catalog.oid",
                              quote_qualified_identifier(get_namespace_name(schema), "bitemporal_tables"), table);
  ParameterTypes none;
  Reader reader(analyze_select(text, "query", &none), text, nullptr, Reader::Order::kSerial);
  const char* name = nullptr;
  reader.read_all([&](TupleTableSlot* row) { name = pstrdup(NameStr(*DatumGetName(row->tts_values[0]))); });
  reader.close();
  return name;
}

}  // namespace

LiveSource::LiveSource(const TimedQuery& query, const Axes& axes, List* columns, Oid schema)
    : query_(query),
      sys_(axes[0]),
      columns_(with_periods(columns, axes, 0)),
      schema_(schema),
      table_(find_table()),
      name_(get_rel_name(table_)),
      footprint_(as_node(list_make4(columns_, query.query()->jointree->quals, query.query()->targetList,
                                    query.query()->havingQual)),
                 table_),
      news_(sys_, query.parameters()),
      plan_context_(AllocSetContextCreate(CurrentMemoryContext, "bitemporal window plan", ALLOCSET_START_SMALL_SIZES)) {
  const Var* system_time = require_system_time();
  Node* contents = as_node(list_make2(with_periods(columns, axes, 1), query.query()->jointree->quals));
  if (contain_mutable_functions(contents)) never_settled_ = "The query calls a function that is not immutable.";
  if (reads_changing_column(contents, const_cast<Var*>(system_time))) {
    never_settled_ = "The query reads a system column, or more of the system time than its lower().";
  }
}

const Var* LiveSource::require_system_time() {
  Node* period = strip_implicit_coercions(as_node(sys_.over().expression));
  if (!IsA(period, Var)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("axis \"sys\" of a live window must be a column of its source"),
            errhint("Store the period in a column, or use sliding_window()."));
  }
  const Var* column = castNode(Var, period);
  if (!OidIsValid(versions_function_)) return column;

  // The window's own context would keep all that planning leaves behind.
  MemoryContext temporary = scratch_context();
  in_context(temporary, [&] {
    const char* name = system_time_name(table_, schema_);
    if (name == nullptr) {
      never_settled_ = "The table is not bitemporal on this server.";
    } else if (get_attnum(table_, name) != column->varattno) {
      ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
              errmsg("axis \"sys\" must be the system time of table \"%s\"", name_),
              errhint("Use column \"%s\" there, and pass valid time as axis \"app\".", name));
    }
  });
  MemoryContextDelete(temporary);
  return column;
}

Oid LiveSource::find_table() {
  Oid table = InvalidOid;
  const Query* query = query_.query();
  if (list_length(query->rtable) != 1 || query->hasSubLinks || query->cteList != NIL) refuse_source();
  const auto* entry = linitial_node(RangeTblEntry, query->rtable);
  if (entry->rtekind == RTE_RELATION && entry->relkind != RELKIND_VIEW && entry->tablesample == nullptr) {
    table = entry->relid;
    if (const Oid function = versions_function_of(table); OidIsValid(function)) {
      ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
              errmsg("table \"%s\" holds only the current versions", get_rel_name(table)),
              errhint("Read %s() instead.", quote_identifier(get_func_name(function))));
    }
  } else if (entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1 && !entry->funcordinality) {
    Node* call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
    table = get_typ_typrelid(exprType(call));
    if (OidIsValid(table)) versions_function_ = versions_function_of(table);
    if (!IsA(call, FuncExpr) || castNode(FuncExpr, call)->funcid != versions_function_) refuse_source();
  } else {
    refuse_source();
  }
  return table;
}

void LiveSource::require_unaltered() const {
  const char* problem = nullptr;
  if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(table_))) {
    problem = "The table was dropped.";
  } else if (versions_function_of(table_) != versions_function_) {
    problem = "Its versioning was turned on or off, or its functions were made anew.";
  } else {
    problem = footprint_.broken();
  }
  if (problem != nullptr) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("the window on table \"%s\" uses something that was dropped or altered", name_),
            errdetail("%s", problem), errhint("Close the window and open it again."));
  }
}

// Other files mean that the rows may have been replaced, as by TRUNCATE, ALTER TABLE or a detached partition.
void LiveSource::replan(LiveIndex& index) {
  plan_ = nullptr;
  MemoryContextReset(plan_context_);
  PlannedStmt* plan = Reader::plan(query_.input(columns_, news_.conditions()), query_.text(), news_.parameters(),
                                   Reader::Order::kSerial);

  Vector<uint32>& fingerprint = *make<Vector<uint32>>();
  foreign_ = false;
  for (int i = 0; i < list_length(plan->relationOids); ++i) {
    Relation relation = relation_open(list_nth_oid(plan->relationOids, i), AccessShareLock);
    foreign_ |= relation->rd_rel->relkind == RELKIND_FOREIGN_TABLE;
    fingerprint.insert(fingerprint.end(), {RelationGetRelid(relation), relation->rd_rel->relfilenode});
    relation_close(relation, NoLock);
  }
  footprint_.add_function_versions(fingerprint);
  if (fingerprint != fingerprint_) index.unsettle();
  fingerprint_.assign(fingerprint.begin(), fingerprint.end());
  in_context(plan_context_, [&] { plan_ = copy_node(plan); });
}

void LiveSource::check(LiveIndex& index) {
  // Taking a lock is what lets in the news of a change.
  LockRelationOid(table_, AccessShareLock);
  for (int i = 0; plan_ != nullptr && i < list_length(plan_->relationOids); ++i) {
    LockRelationOid(list_nth_oid(plan_->relationOids, i), AccessShareLock);
  }
  if (const uint64 now = generation;
      now != checked_generation_ || plan_ == nullptr || plan_->transientPlan || row_security_) {
    require_unaltered();
    replan(index);
    checked_generation_ = now;
  }
  row_security_ = check_enable_rls(table_, InvalidOid, false) == RLS_ENABLED;
  if (why_unsettled() != nullptr) index.unsettle();
}

// A policy can depend on anything, and another server's open transactions cannot be seen from here.
const char* LiveSource::why_unsettled() const {
  if (row_security_) return "Row security applies to the source.";
  return foreign_ ? "The source is on another server." : never_settled_;
}

Reader* LiveSource::read(Settled since) {
  if (!since || *since <= sys_.type().min_tick())
    return make<Reader>(query_.input(columns_, NIL), query_.text(), query_.parameters());
  news_.set_since(*since);
  return make<Reader>(plan_, query_.text(), news_.parameters(), Reader::Order::kSerial);
}

Settled LiveSource::settled_now(Settled greatest_start) const {
  const bool versioned = OidIsValid(versions_function_);
  if (why_unsettled() != nullptr || (versioned && RecoveryInProgress())) return std::nullopt;
  Tick settled = kLastTick;
  if (sys_.type().element_type() == TIMESTAMPTZOID && !RecoveryInProgress()) {
    settled = DatumGetTimestampTz(OidFunctionCall0(function_without_arguments("bitemporal_settled", schema_)));
  }
  if (versioned) return settled;

  // In a plain table, more rows with the latest start may follow, and this transaction's own may be rolled back.
  if (!greatest_start || *greatest_start == kFirstTick || TransactionIdIsValid(GetTopTransactionIdIfAny()))
    return std::nullopt;
  return std::min(settled, *greatest_start - 1);
}

}  // namespace bitemporal::pg
