#include "pg/table/merge_input.hpp"

#include "pg/query/reader.hpp"
#include "pg/query/statement.hpp"
#include "pg/table/key_index.hpp"

extern "C" {
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg::table {
namespace {

constexpr int kTimeColumns = 3;

// Beyond this many rows, counting the keys is not worth a reading of them all.
constexpr uint64 kMostRowsToCount = 10000;

const TargetEntry* find_output(const Query* query, const char* name) {
  const TargetEntry* found = nullptr;
  ListCell* cell = nullptr;
  foreach (cell, query->targetList) {
    const auto* output = lfirst_node(TargetEntry, cell);
    if (output->resjunk || strcmp(output->resname, name) != 0) continue;
    if (found != nullptr) {
      ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN), errmsg("the query returns column \"%s\" twice", name),
              errhint("Give each column a name of its own with AS."));
    }
    found = output;
  }
  return found;
}

const TargetEntry* require_output(const Query* query, const char* name, const char* hint) {
  const TargetEntry* output = find_output(query, name);
  if (output == nullptr) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN), errmsg("the query returns no column \"%s\"", name),
            errhint("%s", hint));
  }
  return output;
}

void require_value(NullableDatum value, const char* column) {
  if (!value.isnull) return;
  ereport(ERROR, errcode(ERRCODE_NOT_NULL_VIOLATION), errmsg("the query returns a null in %s", column),
          errhint("Leave such rows out with WHERE."));
}

}  // namespace

MergeInput::MergeInput(const Table& table, Relation root, const char* text, const char* known_at, ArrayType* parameters)
    : table_(table),
      table_columns_(RelationGetDescr(root)),
      layout_(table, root),
      text_(text),
      cast_context_(CreateStandaloneExprContext()),
      scratch_(make_scratch_context()) {
  ParameterTypes types;
  query_ = analyze_select(text, "query", &types);
  parameters_ = bind_parameters(types, parameters);
  match_columns(known_at);
  describe_rows();
}

// As in an assignment, except that text goes through the type's input function: a bare literal in a query is text.
ExprState* MergeInput::cast(const TargetEntry* source, Oid type, int32 modifier) const {
  const auto* output = reinterpret_cast<const Node*>(source->expr);
  const Oid from = exprType(output);
  auto* value =
      reinterpret_cast<Node*>(makeVar(OUTER_VAR, source->resno, from, exprTypmod(output), exprCollation(output), 0));
  const auto coerce = [&](Node* node, Oid to, int32 to_modifier, CoercionContext context) {
    return coerce_to_target_type(nullptr, node, exprType(node), to, to_modifier, context, COERCE_IMPLICIT_CAST, -1);
  };
  Node* result = coerce(value, type, modifier, COERCION_ASSIGNMENT);
  if (result == nullptr && (from == TEXTOID || from == VARCHAROID)) {
    result = coerce(coerce(value, getBaseType(type), -1, COERCION_PLPGSQL), type, modifier, COERCION_ASSIGNMENT);
  }
  if (result == nullptr) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("column \"%s\" of the query must be of type %s, not %s", source->resname, format_type_be(type),
                   format_type_be(from)),
            errhint("Cast it in the query."));
  }
  assign_expr_collations(nullptr, result);
  return ExecInitExpr(expression_planner(reinterpret_cast<Expr*>(result)), nullptr);
}

void MergeInput::add_column(const TargetEntry* source, AttrNumber column) {
  const Form_pg_attribute target = TupleDescAttr(table_columns_, column - 1);
  if (column == layout_.sys || target->attgenerated != '\0') {
    ereport(ERROR, errcode(ERRCODE_GENERATED_ALWAYS),
            errmsg("cannot set column \"%s\" of table \"%s\"", source->resname, table_.name),
            errhint("Leave it out of the query."));
  }
  columns_.push_back(column);
  casts_.push_back(cast(source, target->atttypid, target->atttypmod));
}

void MergeInput::match_columns(const char* known_at) {
  const char* hint = "Return the table's key and period under their own names, with AS if need be.";
  for (std::size_t i = 0; i < layout_.key_count; ++i) {
    add_column(require_output(query_, table_.key[i], hint), layout_.key_columns[i]);
  }
  if (table_.valid != nullptr) {
    valid_cast_ = cast(require_output(query_, table_.valid, hint), layout_.valid_type->range_type(), -1);
  }
  if (known_at != nullptr) {
    known_cast_ = cast(require_output(query_, known_at, "Pass the name of one of its columns as \"known_at\"."),
                       TIMESTAMPTZOID, -1);
  }
  ListCell* cell = nullptr;
  foreach (cell, query_->targetList) {
    const auto* output = lfirst_node(TargetEntry, cell);
    if (output->resjunk) continue;
    const AttrNumber column = find_column(table_columns_, output->resname);
    const bool is_known_at = known_at != nullptr && strcmp(output->resname, known_at) == 0;
    if (is_known_at && (column == InvalidAttrNumber || column == layout_.sys)) continue;
    if (column == InvalidAttrNumber) {
      ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
              errmsg("the query returns column \"%s\", which table \"%s\" does not have", output->resname, table_.name),
              errhint("Columns match by name. Rename it with AS, or leave it out."));
    }
    if (column == layout_.valid || contains(table_.key, output->resname)) continue;
    add_column(find_output(query_, output->resname), column);
  }
}

void MergeInput::describe_rows() {
  const int width = static_cast<int>(columns_.size());
  TupleDesc row = CreateTemplateTupleDesc(width + kTimeColumns);
  for (int i = 0; i < width; ++i) TupleDescCopyEntry(row, i + 1, table_columns_, columns_[i]);
  for (int i = 1; i <= kTimeColumns; ++i) TupleDescInitEntry(row, width + i, nullptr, INT8OID, -1, 0);
  unsorted_ = MakeSingleTupleTableSlot(row, &TTSOpsVirtual);
  sorted_ = MakeSingleTupleTableSlot(row, &TTSOpsMinimalTuple);
  equalities_ = palloc_array(FmgrInfo, layout_.key_count);
  for (std::size_t i = 0; i < layout_.key_count; ++i) {
    fmgr_info(get_opcode(equality_of(TupleDescAttr(row, i))), &equalities_[i]);
  }
}

void MergeInput::read() {
  std::array<AttrNumber, kMaxKeyColumns> numbers{};
  std::array<Oid, kMaxKeyColumns> operators{};
  std::array<Oid, kMaxKeyColumns> collations{};
  std::array<bool, kMaxKeyColumns> nulls_first{};
  for (std::size_t i = 0; i < layout_.key_count; ++i) {
    const Form_pg_attribute column = TupleDescAttr(sorted_->tts_tupleDescriptor, i);
    numbers[i] = static_cast<AttrNumber>(i + 1);
    operators[i] = lookup_type_cache(column->atttypid, TYPECACHE_LT_OPR)->lt_opr;
    collations[i] = column->attcollation;
  }
  sorter_ = tuplesort_begin_heap(sorted_->tts_tupleDescriptor, layout_.key_count, numbers.data(), operators.data(),
                                 collations.data(), nulls_first.data(), work_mem, nullptr, TUPLESORT_RANDOMACCESS);
  row_count_ = 0;
  latest_known_ = kFirstTick;
  Reader reader(static_cast<Query*>(copyObjectImpl(query_)), text_, parameters_);
  reader.read_all([&](TupleTableSlot* row) { take(row); });
  reader.close();
  tuplesort_performsort(sorter_);
}

void MergeInput::take(TupleTableSlot* row) {
  ResetExprContext(cast_context_);
  cast_context_->ecxt_outertuple = row;
  const auto evaluate = [&](ExprState* expression) {
    NullableDatum result{};
    result.value = ExecEvalExprSwitchContext(expression, cast_context_, &result.isnull);
    return result;
  };
  ExecClearTuple(unsorted_);
  AttrNumber column = 0;
  for (ExprState* expression : casts_) set_value(unsorted_, ++column, evaluate(expression));
  for (std::size_t i = 0; i < layout_.key_count; ++i) {
    if (unsorted_->tts_isnull[i]) require_value({0, true}, psprintf("key column \"%s\"", table_.key[i]));
  }

  Period period = Period::all();
  if (valid_cast_ != nullptr) {
    const NullableDatum range = evaluate(valid_cast_);
    if (range.isnull) require_value(range, psprintf("column \"%s\"", table_.valid));
    period = layout_.valid_type->read(range.value);
    if (period.empty()) {
      ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
              errmsg("the query returns period %s, which holds at no instant",
                     describe_value(layout_.valid_type->range_type(), range.value)),
              errhint("Leave such rows out with WHERE NOT isempty(%s).", quote_identifier(table_.valid)));
    }
  }
  Tick known = kLastTick;
  if (known_cast_ != nullptr) {
    const NullableDatum time = evaluate(known_cast_);
    require_value(time, "the column for \"known_at\"");
    known = DatumGetTimestampTz(time.value);
    if (TIMESTAMP_NOT_FINITE(known)) {
      ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
              errmsg("cannot replay knowledge from %s", describe_value(TIMESTAMPTZOID, time.value)),
              errhint("Use a finite time in the past."));
    }
    latest_known_ = std::max(latest_known_, known);
  }
  for (const Tick tick : {period.first, period.last, known})
    set_value(unsorted_, ++column, {Int64GetDatum(tick), false});
  tuplesort_puttupleslot(sorter_, ExecStoreVirtualTuple(unsorted_));
  ++row_count_;
}

uint64 MergeInput::key_count() {
  if (row_count_ <= 1 || row_count_ > kMostRowsToCount) return row_count_;
  uint64 count = 0;
  each_key([&](const KeyChanges&) { ++count; });
  return count;
}

void MergeInput::rewind() {
  tuplesort_rescan(sorter_);
  advance();
}

void MergeInput::advance() {
  CHECK_FOR_INTERRUPTS();
  has_row_ = tuplesort_gettupleslot(sorter_, true, false, sorted_, nullptr);
  if (has_row_) slot_getallattrs(sorted_);
}

bool MergeInput::continues(const Key& key) const {
  for (std::size_t i = layout_.key_count; i-- > 0;) {
    const Oid collation = TupleDescAttr(sorted_->tts_tupleDescriptor, i)->attcollation;
    if (!DatumGetBool(FunctionCall2Coll(&equalities_[i], collation, key[i], sorted_->tts_values[i]))) return false;
  }
  return true;
}

const KeyChanges& MergeInput::next_key() {
  auto& key = *make<KeyChanges>();
  key.width = columns_.size();
  do {
    const bool is_first = key.changes.empty();
    for (std::size_t i = 0; i < key.width; ++i) {
      const Form_pg_attribute column = TupleDescAttr(sorted_->tts_tupleDescriptor, i);
      NullableDatum value{sorted_->tts_values[i], sorted_->tts_isnull[i]};
      if (i < layout_.key_count && !is_first) {
        value.value = key.key[i];
      } else if (!value.isnull) {
        value.value = datumCopy(value.value, column->attbyval, column->attlen);
      }
      if (i < layout_.key_count) key.key[i] = value.value;
      key.values.push_back(value);
    }
    const Datum* times = sorted_->tts_values + key.width;
    key.changes.push_back({{DatumGetInt64(times[0]), DatumGetInt64(times[1])},
                           DatumGetInt64(times[2]),
                           static_cast<Number>(key.changes.size())});
    advance();
  } while (has_row_ && continues(key.key));

  bitemporal::table::arrange(key.changes, [&](const Change& a, const Change& b) {
    if (!agree(key, a.values, b.values)) refuse_contradiction(key, a, b);
  });
  std::erase_if(key.changes, [](const Change& change) { return change.period.empty(); });
  return key;
}

void MergeInput::refuse_contradiction(const KeyChanges& key, const Change& a, const Change& b) const {
  const char* during = layout_.valid_type == nullptr
                           ? ""
                           : psprintf(" during %s", describe_period(*layout_.valid_type, a.period.intersect(b.period)));
  const char* known =
      known_cast_ == nullptr
          ? ""
          : psprintf(" as known at %s", describe_value(TIMESTAMPTZOID, TimestampTzGetDatum(a.known_at)));
  ereport(ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
          errmsg("rows of the query contradict each other for key %s%s%s",
                 describe_key(table_, layout_, table_columns_, key.key), during, known),
          errhint("Return one set of values for a key at each instant."));
}

bool MergeInput::agrees(const KeyChanges& key, Number change, const NullableDatum* row) const {
  const auto values = key.values_of(change);
  for (std::size_t i = layout_.key_count; i < columns_.size(); ++i) {
    if (!same_value(TupleDescAttr(table_columns_, columns_[i] - 1), values[i], row[columns_[i] - 1])) return false;
  }
  return true;
}

bool MergeInput::agree(const KeyChanges& key, Number a, Number b) const {
  for (std::size_t i = layout_.key_count; i < columns_.size(); ++i) {
    const Form_pg_attribute column = TupleDescAttr(table_columns_, columns_[i] - 1);
    if (!same_value(column, key.values_of(a)[i], key.values_of(b)[i])) return false;
  }
  return true;
}

void MergeInput::discard() {
  ExecClearTuple(sorted_);
  tuplesort_end(sorter_);
}

}  // namespace bitemporal::pg::table
