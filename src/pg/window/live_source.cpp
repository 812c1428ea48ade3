#include "pg/window/live_source.hpp"

#include "pg/support/startup.hpp"
#include "pg/sweep/storage.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/stratnum.h"
#include "access/xlog.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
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

Expr* compare(Expr* left, int16 strategy, Expr* right) {
  const Oid type = exprType(as_node(left));
  const Oid family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
  return make_opclause(get_opfamily_member(family, type, type, strategy), BOOLOID, false, left, right, InvalidOid,
                       InvalidOid);
}

}  // namespace

LiveSource::LiveSource(const TimedQuery& query, const Axis& sys, List* columns, Oid schema)
    : query_(query),
      sys_(sys),
      columns_(columns),
      schema_(schema),
      plan_context_(AllocSetContextCreate(CurrentMemoryContext, "bitemporal window plan", ALLOCSET_START_SMALL_SIZES)) {
  find_source();
  Node* period = as_node(sys.over().expression);
  if (!IsA(IsA(period, RelabelType) ? as_node(castNode(RelabelType, period)->arg) : period, Var)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("axis \"sys\" of a live window must be a column of its source"),
            errhint("Store the period in a column, or use sliding_window()."));
  }

  Node* used = as_node(list_make2(columns, query.query()->jointree->quals));
  mutable_ = contain_mutable_functions(used);
  Bitmapset* numbers = nullptr;
  pull_varattnos(used, 1, &numbers);
  whole_row_ = bms_is_member(-FirstLowInvalidHeapAttributeNumber, numbers);
  // An update changes a row's system columns, such as ctid.
  mutable_ |= !bms_is_empty(numbers) && bms_next_member(numbers, -1) < -FirstLowInvalidHeapAttributeNumber;
  Relation table = relation_open(table_, AccessShareLock);
  for (AttrNumber number = 1; number <= RelationGetNumberOfAttributes(table); ++number) {
    const bool is_read = whole_row_ || bms_is_member(number - FirstLowInvalidHeapAttributeNumber, numbers);
    column_types_.push_back(is_read ? column_type(number) : ColumnType());
  }
  relation_close(table, NoLock);

  const int count = query.parameters() == nullptr ? 0 : query.parameters()->numParams;
  parameters_ = makeParamList(count + 1);
  for (int i = 0; i < count; ++i) parameters_->params[i] = query.parameters()->params[i];
  // It is no constant, so a plan fits any value. The planner still estimates with the one that it sees.
  parameters_->params[count] = {sys.type().element_of(sys.type().max_tick()), false, 0, sys.type().element_type()};
}

void LiveSource::find_source() {
  const Query* query = query_.query();
  if (list_length(query->rtable) != 1 || query->hasSubLinks || query->cteList != NIL) refuse_source();
  const auto* entry = linitial_node(RangeTblEntry, query->rtable);
  if (entry->rtekind == RTE_RELATION && entry->relkind != RELKIND_VIEW && entry->tablesample == nullptr) {
    table_ = entry->relid;
    if (const Oid function = versions_function_of(table_); OidIsValid(function)) {
      ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
              errmsg("table \"%s\" holds only the current versions", get_rel_name(table_)),
              errhint("Read %s() instead.", quote_identifier(get_func_name(function))));
    }
  } else if (entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1 && !entry->funcordinality) {
    Node* call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
    table_ = get_typ_typrelid(exprType(call));
    if (OidIsValid(table_)) versions_function_ = versions_function_of(table_);
    if (!IsA(call, FuncExpr) || castNode(FuncExpr, call)->funcid != versions_function_) refuse_source();
  } else {
    refuse_source();
  }
  name_ = get_rel_name(table_);
}

LiveSource::ColumnType LiveSource::column_type(AttrNumber number) const {
  HeapTuple tuple = SearchSysCacheAttNum(table_, number);
  if (!HeapTupleIsValid(tuple)) return {};
  const auto* column = reinterpret_cast<Form_pg_attribute>(GETSTRUCT(tuple));
  const ColumnType type{column->atttypid, column->atttypmod, column->attcollation};
  ReleaseSysCache(tuple);
  return type;
}

void LiveSource::require_unaltered() const {
  const char* problem = nullptr;
  if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(table_))) {
    problem = "The table was dropped.";
  } else if (versions_function_of(table_) != versions_function_) {
    problem = "Its versioning was turned on or off, or its functions were made anew.";
  }
  const auto count = static_cast<AttrNumber>(column_types_.size());
  for (AttrNumber number = 1; number <= count && problem == nullptr; ++number) {
    const ColumnType& known = column_types_[number - 1];
    if (OidIsValid(known.type) && column_type(number) != known)
      problem = "A column that the window reads was dropped or retyped.";
  }
  if (problem == nullptr && whole_row_ && OidIsValid(column_type(static_cast<AttrNumber>(count + 1)).type)) {
    problem = "The window reads whole rows, and a column was added.";
  }
  if (problem != nullptr) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("table \"%s\" was dropped or altered after the window was opened", name_), errdetail("%s", problem),
            errhint("Close the window and open it again."));
  }
}

// lower(sys) >= $n OR upper(sys) BETWEEN $n AND the greatest finite value. That allows for any brackets.
List* LiveSource::filters_after() const {
  const PeriodType& type = sys_.type();
  const Oid element = type.element_type();
  Param* since = makeNode(Param);
  *since = {since->xpr, PARAM_EXTERN, parameters_->numParams, element, -1, InvalidOid, -1};
  const auto bound = [&](Oid function) {
    return as_expr(makeFuncExpr(function, element, list_make1(sys_.over().expression), InvalidOid, InvalidOid,
                                COERCE_EXPLICIT_CALL));
  };
  Const* greatest =
      makeConst(element, -1, InvalidOid, get_typlen(element), type.element_of(type.max_tick()), false, true);
  Expr* starts = compare(bound(F_LOWER_ANYRANGE), BTGreaterEqualStrategyNumber, as_expr(since));
  Expr* ends =
      make_andclause(list_make2(compare(bound(F_UPPER_ANYRANGE), BTGreaterEqualStrategyNumber, as_expr(since)),
                                compare(bound(F_UPPER_ANYRANGE), BTLessEqualStrategyNumber, as_expr(greatest))));
  return list_make1(sys_.match() == Match::kStarted ? starts : make_orclause(list_make2(starts, ends)));
}

// Other files mean that the rows may have been replaced, as by TRUNCATE, ALTER TABLE or a detached partition.
void LiveSource::replan(LiveIndex& index) {
  plan_ = nullptr;
  MemoryContextReset(plan_context_);
  PlannedStmt* plan =
      Reader::plan(query_.input(columns_, filters_after()), query_.text(), parameters_, Reader::Order::kSerial);

  foreign_ = false;
  std::size_t count = 0;
  const auto note = [&](Oid value) {
    if (count == storage_.size()) storage_.push_back(InvalidOid);
    if (std::exchange(storage_[count++], value) != value) index.unsettle();
  };
  for (int i = 0; i < list_length(plan->relationOids); ++i) {
    Relation relation = relation_open(list_nth_oid(plan->relationOids, i), AccessShareLock);
    foreign_ |= relation->rd_rel->relkind == RELKIND_FOREIGN_TABLE;
    note(RelationGetRelid(relation));
    note(relation->rd_rel->relfilenode);
    relation_close(relation, NoLock);
  }
  if (count != storage_.size()) index.unsettle();
  storage_.resize(count);
  in_context(plan_context_, [&] { plan_ = copy_node(plan); });
}

void LiveSource::check(LiveIndex& index) {
  // Taking a lock is what lets in the news of a change.
  LockRelationOid(table_, AccessShareLock);
  for (std::size_t i = 0; i < storage_.size(); i += 2) LockRelationOid(storage_[i], AccessShareLock);
  if (const uint64 now = generation;
      now != checked_generation_ || plan_ == nullptr || plan_->transientPlan || row_security_) {
    require_unaltered();
    replan(index);
    checked_generation_ = now;
  }

  // A policy can depend on anything: a setting, another table, the clock.
  row_security_ = check_enable_rls(table_, InvalidOid, false) == RLS_ENABLED;
  if (is_unsettled()) index.unsettle();
}

Reader* LiveSource::read(Settled since) {
  if (!since) return make<Reader>(query_.input(columns_, NIL), query_.text(), query_.parameters());
  parameters_->params[parameters_->numParams - 1].value =
      sys_.type().element_of(std::max(*since, sys_.type().min_tick()));
  return make<Reader>(plan_, query_.text(), parameters_, Reader::Order::kSerial);
}

Settled LiveSource::settled_now(Settled greatest_start) const {
  const bool versioned = OidIsValid(versions_function_);
  if (is_unsettled() || (versioned && RecoveryInProgress())) return std::nullopt;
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
