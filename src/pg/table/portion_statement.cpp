#include "pg/table/portion_statement.hpp"

#include "pg/query/statement.hpp"
#include "pg/support/arguments.hpp"
#include "pg/table/execution.hpp"

extern "C" {
#include "access/table.h"
#include "catalog/pg_operator.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "tcop/utility.h"
#include "utils/fmgroids.h"
}

namespace bitemporal::pg::table {
namespace {

[[noreturn]] void refuse(const char* what, const char* hint) {
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s is not allowed in a statement for a portion", what),
          errhint("%s", hint));
}

Query* analyze_write(const char* text, ParameterTypes* types) {
  RawStmt* statement = parse_statement(text, "statement");
  const Node* where = nullptr;
  if (IsA(statement->stmt, UpdateStmt)) {
    where = castNode(UpdateStmt, statement->stmt)->whereClause;
  } else if (IsA(statement->stmt, DeleteStmt)) {
    where = castNode(DeleteStmt, statement->stmt)->whereClause;
  } else {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("argument \"statement\" must be an UPDATE or a DELETE, not %s", CreateCommandName(statement->stmt)),
            errhint("To write rows over whatever is there, use temporal_merge()."));
  }
  if (where != nullptr && IsA(where, CurrentOfExpr)) refuse("WHERE CURRENT OF", "Select the rows by their key.");
  Query* query = analyze_statement(statement, text, types);
  if (query->returningList != NIL) refuse("RETURNING", "Read the rows with a query afterwards.");
  if (query->hasModifyingCTE) refuse("a data-modifying statement in WITH", "Run it as a statement of its own.");
  return query;
}

bool assigns(const Query* query, AttrNumber column) { return get_tle_by_resno(query->targetList, column) != nullptr; }

void limit_to_portion(Query* query, Relation relation, const Layout& layout, Period portion) {
  const Form_pg_attribute column = TupleDescAttr(RelationGetDescr(relation), layout.valid - 1);
  const Oid range = layout.valid_type->range_type();
  const auto arguments = [&] {
    auto* valid = reinterpret_cast<Expr*>(
        makeVar(query->resultRelation, layout.valid, column->atttypid, column->atttypmod, InvalidOid, 0));
    if (column->atttypid != range) {
      valid = reinterpret_cast<Expr*>(makeRelabelType(valid, range, -1, InvalidOid, COERCE_IMPLICIT_CAST));
    }
    return lappend(lappend(NIL, valid),
                   makeConst(range, -1, InvalidOid, -1, layout.valid_type->make(portion), false, false));
  };

  auto* overlaps = makeNode(OpExpr);
  overlaps->opno = OID_RANGE_OVERLAP_OP;
  overlaps->opfuncid = F_RANGE_OVERLAPS;
  overlaps->opresulttype = BOOLOID;
  overlaps->args = arguments();
  overlaps->location = -1;
  AddQual(query, reinterpret_cast<Node*>(overlaps));
  if (query->commandType != CMD_UPDATE) return;

  auto* clipped = reinterpret_cast<Node*>(
      makeFuncExpr(F_RANGE_INTERSECT, range, arguments(), InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
  clipped = coerce_to_target_type(nullptr, clipped, range, column->atttypid, -1, COERCION_ASSIGNMENT,
                                  COERCE_IMPLICIT_CAST, -1);
  query->targetList = lappend(query->targetList, makeTargetEntry(reinterpret_cast<Expr*>(clipped), layout.valid,
                                                                 pstrdup(NameStr(column->attname)), false));
}

}  // namespace

PortionStatement prepare_portion_statement(FunctionCallInfo fcinfo) {
  require_argument(fcinfo, 0, "portion");
  const char* text = text_argument(fcinfo, 1, "statement");
  ParameterTypes types;
  Query* query = analyze_write(text, &types);
  ParamListInfo parameters = bind_parameters(types, parameter_values(fcinfo, 2));

  Relation relation = table_open(rt_fetch(query->resultRelation, query->rtable)->relid, NoLock);
  if (relation->rd_rel->relkind == RELKIND_VIEW) refuse("writing to a view", "Name the bitemporal table itself.");
  const Table table = Table::of(relation);
  require_active(table, relation);
  if (table.valid == nullptr) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("table \"%s\" has no valid time", table.name),
            errhint("Run the statement by itself, or enable the table with the argument \"valid\"."));
  }
  const Layout layout(table, relation);
  if (assigns(query, layout.valid)) {
    refuse(psprintf("assigning to column \"%s\"", table.valid), "To move a period, run a plain UPDATE.");
  }
  const Period portion = layout.valid_type->read(any_argument(fcinfo, 0, layout.valid_type->range_type(), "portion"));
  const bool keeps_keys = std::ranges::none_of(layout.key(), [&](AttrNumber key) { return assigns(query, key); });
  const bool has_join = list_length(query->jointree->fromlist) > 1;
  limit_to_portion(query, relation, layout, portion);
  table_close(relation, NoLock);
  return {table, portion, text, parameters, plan_statement(query, text, parameters), keeps_keys, has_join};
}

}  // namespace bitemporal::pg::table
