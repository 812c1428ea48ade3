#include "pg/sweep/aggregate_calls.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "executor/nodeAgg.h"
#include "nodes/makefuncs.h"
#include "parser/parse_agg.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/expandeddatum.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg {
namespace {

ExprContext* expression_context(MemoryContext memory) {
  auto* context = static_cast<ExprContext*>(MemoryContextAllocZero(memory, sizeof(ExprContext)));
  NodeSetTag(context, T_ExprContext);
  context->ecxt_per_query_memory = context->ecxt_per_tuple_memory = memory;
  return context;
}

// As much of an Agg node as AggCheckCallContext(), AggGetAggref() and their kin look at.
AggState* stand_in_node(Aggref* aggregate) {
  AggState* node = makeNode(AggState);
  node->tmpcontext = expression_context(CurrentMemoryContext);
  node->curpertrans = make<AggStatePerTransData>();
  node->curpertrans->aggref = aggregate;
  return node;
}

Value initial_state(char* text, Oid type) {
  if (text == nullptr) return {};
  Oid input = InvalidOid;
  Oid parameter = InvalidOid;
  getTypeInputInfo(type, &input, &parameter);
  return Value::of(OidInputFunctionCall(input, text, parameter, -1));
}

bool has_null_argument(FunctionCallInfo call) {
  return std::any_of(call->args, call->args + call->nargs,
                     [](const NullableDatum& argument) { return argument.isnull; });
}

}  // namespace

AggregateDefinition::AggregateDefinition(Oid aggregate) {
  HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));
  HeapTuple function = SearchSysCache1(PROCOID, ObjectIdGetDatum(aggregate));
  if (!HeapTupleIsValid(tuple) || !HeapTupleIsValid(function))
    elog(ERROR, "cache lookup failed for aggregate %u", aggregate);
  std::memcpy(&functions, GETSTRUCT(tuple), sizeof functions);
  owner = reinterpret_cast<Form_pg_proc>(GETSTRUCT(function))->proowner;
  const auto text_of = [&](AttrNumber column) {
    bool is_null = false;
    const Datum value = SysCacheGetAttr(AGGFNOID, tuple, column, &is_null);
    return is_null ? nullptr : TextDatumGetCString(value);
  };
  initial = text_of(Anum_pg_aggregate_agginitval);
  moving_initial = text_of(Anum_pg_aggregate_aggminitval);
  ReleaseSysCache(function);
  ReleaseSysCache(tuple);
}

AggregateCalls::AggregateCalls(Aggref* aggregate, const AggregateDefinition& definition, Use use, RowLayout& layout,
                               Columns direct)
    : aggregate_(aggregate), owner_(definition.owner), node_(stand_in_node(aggregate)), direct_(direct) {
  const FormData_pg_aggregate& functions = definition.functions;
  const bool moving = use == Use::kMoving;
  Oid types[FUNC_MAX_ARGS];
  const int count = get_aggregate_argtypes(aggregate, types);
  const int direct_count = list_length(aggregate->aggdirectargs);
  arguments_ = count - direct_count;

  if (aggregate->aggfilter != nullptr)
    filter_ = layout.null_test_of(filtered(aggregate, as_expr(makeBoolConst(true, false))));
  for (Expr* expression : Each<Expr>(aggregated_expressions(aggregate))) {
    fields_.push_back(layout.value_of(filtered(aggregate, expression)));
  }

  state_type_ = resolve_aggregate_transtype(aggregate->aggfnoid,
                                            moving ? functions.aggmtranstype : functions.aggtranstype, types, count);
  aggregate->aggtranstype = state_type_;
  state_storage_ = Storage::of(state_type_);
  result_storage_ = Storage::of(aggregate->aggtype);
  initial_ = initial_state(moving ? definition.moving_initial : definition.initial, state_type_);
  // Only its own context can free a state of type internal.
  if (use != Use::kWhole && state_type_ != INTERNALOID) shared_memory_ = expression_context(context_);

  prepare_transitions(moving ? functions.aggmtransfn : functions.aggtransfn,
                      moving ? functions.aggminvtransfn : InvalidOid, types, count);
  if (use == Use::kPartials) prepare_combination(functions);
  if (const Oid final = moving ? functions.aggmfinalfn : functions.aggfinalfn; OidIsValid(final)) {
    const int arguments = 1 + ((moving ? functions.aggmfinalextra : functions.aggfinalextra) ? count : direct_count);
    Expr* expression = nullptr;
    build_aggregate_finalfn_expr(types, arguments, state_type_, aggregate->aggtype, aggregate->inputcollid, final,
                                 &expression);
    final_ = prepare(final, expression, arguments);
  }
}

FunctionCallInfo AggregateCalls::prepare(Oid function, Expr* expression, int arguments) {
  require_execute(function, owner_, OBJECT_FUNCTION);
  auto* info = make<FmgrInfo>();
  fmgr_info(function, info);
  fmgr_info_set_expr(as_node(expression), info);
  auto* call = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(arguments)));
  InitFunctionCallInfoData(*call, info, arguments, aggregate_->inputcollid, as_node(node_), nullptr);
  return call;
}

void AggregateCalls::prepare_transitions(Oid forward, Oid inverse, Oid* types, int count) {
  Expr* forward_expression = nullptr;
  Expr* inverse_expression = nullptr;
  build_aggregate_transfn_expr(types, count, count - arguments_, aggregate_->aggvariadic, state_type_,
                               aggregate_->inputcollid, forward, inverse, &forward_expression, &inverse_expression);
  forward_ = prepare(forward, forward_expression, 1 + arguments_);
  if (OidIsValid(inverse)) inverse_ = prepare(inverse, inverse_expression, 1 + arguments_);
  if (forward_->flinfo->fn_strict && initial_.is_null &&
      (arguments_ == 0 || !IsBinaryCoercible(types[count - arguments_], state_type_))) {
    ereport(ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
            errmsg("aggregate %s cannot take its first input as its state", get_func_name(aggregate_->aggfnoid)),
            errhint("Give it an initial condition, or a transition function that is not strict."));
  }
}

void AggregateCalls::prepare_combination(const FormData_pg_aggregate& functions) {
  Oid types[] = {state_type_};
  Expr* expression = nullptr;
  build_aggregate_transfn_expr(types, 1, 0, aggregate_->aggvariadic, state_type_, aggregate_->inputcollid,
                               functions.aggcombinefn, InvalidOid, &expression, nullptr);
  combine_ = prepare(functions.aggcombinefn, expression, 2);
  if (state_type_ != INTERNALOID) return;
  build_aggregate_serialfn_expr(functions.aggserialfn, &expression);
  serialize_ = prepare(functions.aggserialfn, expression, 1);
  build_aggregate_deserialfn_expr(functions.aggdeserialfn, &expression);
  deserialize_ = prepare(functions.aggdeserialfn, expression, 2);
}

bool AggregateCalls::takes(const Word* row) const {
  if (filter_.is_null(row)) return false;
  return !forward_->flinfo->fn_strict || std::none_of(fields_.begin(), fields_.begin() + arguments_,
                                                      [&](const Field& field) { return field.is_null(row); });
}

AggregateCalls::State AggregateCalls::start() {
  State state{0, shared_memory_, true, initial_.is_null};
  if (state.memory == nullptr) {
    state.memory =
        expression_context(AllocSetContextCreate(context_, "bitemporal aggregate state", ALLOCSET_START_SMALL_SIZES));
  }
  if (!initial_.is_null) adopt(state, initial_.word, false);
  return state;
}

Datum AggregateCalls::invoke(FunctionCallInfo call, const State& state) {
  CHECK_FOR_INTERRUPTS();
  node_->curaggcontext = state.memory;
  node_->tmpcontext->ecxt_per_tuple_memory = CurrentMemoryContext;
  call->isnull = false;
  return FunctionCallInvoke(call);
}

Datum AggregateCalls::invoke_on_row(FunctionCallInfo call, const State& state, const Word* row) {
  call->args[0] = {state.value, state.is_null};
  for (int i = 0; i < arguments_; ++i) call->args[1 + i] = {fields_[i].value(row), fields_[i].is_null(row)};
  return invoke(call, state);
}

void AggregateCalls::free_value(const State& state) const {
  if (state.is_null || state_storage_.by_value) return;
  if (DatumIsReadWriteExpandedObject(state.value, false, state_storage_.length))
    return DeleteExpandedObject(state.value);
  pfree(DatumGetPointer(state.value));
}

// Makes a function's result the state: as it is if it already lives in the state's memory, else as a copy.
void AggregateCalls::adopt(State& state, Datum value, bool is_null) {
  if (!state_storage_.by_value && (is_null || state.is_null || value != state.value)) {
    MemoryContext memory = state.memory->ecxt_per_tuple_memory;
    if (!is_null && !(DatumIsReadWriteExpandedObject(value, false, state_storage_.length) &&
                      MemoryContextGetParent(DatumGetEOHP(value)->eoh_context) == memory)) {
      in_context(memory, [&] { value = datumCopy(value, false, state_storage_.length); });
    }
    free_value(state);
  }
  state = {value, state.memory, is_null, false};
}

void AggregateCalls::advance(State& state, const Word* row) {
  if (forward_->flinfo->fn_strict) {
    if (state.awaits_value) return adopt(state, fields_[0].value(row), false);
    if (state.is_null) return;
  }
  const Datum value = invoke_on_row(forward_, state, row);
  adopt(state, value, forward_->isnull);
}

bool AggregateCalls::retreat(State& state, const Word* row) {
  if (state.is_null) return false;
  const Datum value = invoke_on_row(inverse_, state, row);
  if (!inverse_->isnull) adopt(state, value, false);
  return !inverse_->isnull;
}

void AggregateCalls::combine(State& into, const State& other) {
  NullableDatum added{MakeExpandedObjectReadOnly(other.value, other.is_null, state_storage_.length), other.is_null};
  // A combine function may take an internal state apart, so it gets a copy, as it would from a parallel worker.
  if (serialize_ != nullptr && !added.isnull) {
    serialize_->args[0] = added;
    deserialize_->args[0].value = invoke(serialize_, other);
    added.isnull = serialize_->isnull;
    if (!added.isnull) added = {invoke(deserialize_, into), deserialize_->isnull};
  }
  if (combine_->flinfo->fn_strict) {
    if (added.isnull) return;
    if (into.awaits_value) return adopt(into, added.value, false);
    if (into.is_null) return;
  }
  combine_->args[0] = {into.value, into.is_null};
  combine_->args[1] = added;
  const Datum value = invoke(combine_, into);
  // An empty state stays one that a strict transition function can start from.
  if (!(into.awaits_value && combine_->isnull)) adopt(into, value, combine_->isnull);
}

bool AggregateCalls::starts_neutral() {
  if (initial_.is_null) return true;
  State twice = start();
  State once = start();
  without_writes([&] { combine(twice, once); });
  const bool neutral =
      !twice.is_null && state_storage_.identical(state_storage_.plain(twice.value), state_storage_.plain(once.value));
  discard(twice);
  discard(once);
  return neutral;
}

Value AggregateCalls::finish(State& state) {
  Value result{MakeExpandedObjectReadOnly(state.value, state.is_null, state_storage_.length), state.is_null};
  if (final_ != nullptr) {
    final_->args[0] = {result.word, result.is_null};
    const int direct_count = list_length(aggregate_->aggdirectargs);
    for (int i = 0; i + 1 < final_->nargs; ++i) {
      final_->args[1 + i] =
          i < direct_count ? NullableDatum{direct_.values[i], direct_.nulls[i]} : NullableDatum{0, true};
    }
    if (final_->flinfo->fn_strict && has_null_argument(final_)) return {};
    result = {invoke(final_, state), final_->isnull};
  }
  return result.is_null ? Value() : Value::of(datumCopy(result.word, result_storage_.by_value, result_storage_.length));
}

void AggregateCalls::discard(State& state) {
  if (state.memory == shared_memory_) return free_value(state);
  MemoryContext memory = state.memory->ecxt_per_tuple_memory;
  // This runs the callbacks of AggRegisterCallback(), such as the one that ends a percentile's sort.
  ReScanExprContext(state.memory);
  MemoryContextDelete(memory);
}

}  // namespace bitemporal::pg
