#include "pg/query/statement.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/parse_param.h"
#include "parser/parser.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg {
namespace {

void name_parameter(void* number) { errcontext("parameter $%d", *static_cast<int*>(number)); }

}  // namespace

void point_into_text(void* text) {
  const int position = geterrposition();
  if (position <= 0) return;
  errposition(0);
  internalerrposition(position);
  internalerrquery(static_cast<const char*>(text));
}

RawStmt* parse_statement(const char* text, const char* name) {
  List* statements = NIL;
  with_positions_in(text, [&] { statements = raw_parser(text, RAW_PARSE_DEFAULT); });
  if (list_length(statements) != 1) {
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
            errmsg("argument \"%s\" holds %d statements", name, list_length(statements)),
            errhint("Pass exactly one statement."));
  }
  return linitial_node(RawStmt, statements);
}

Query* analyze_statement(RawStmt* statement, const char* text, ParameterTypes* parameters) {
  Query* query = nullptr;
  with_positions_in(
      text, [&] { query = parse_analyze_varparams(statement, text, &parameters->types, &parameters->count, nullptr); });
  return query;
}

Query* analyze_select(const char* text, const char* name, ParameterTypes* parameters, ParseState* scope) {
  RawStmt* statement = parse_statement(text, name);
  if (!IsA(statement->stmt, SelectStmt)) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("argument \"%s\" must be a SELECT, not %s", name, CreateCommandName(statement->stmt)),
            errhint("Pass a query that only reads."));
  }
  if (scope == nullptr) scope = make_parsestate(nullptr);
  scope->p_sourcetext = text;
  setup_parse_variable_parameters(scope, &parameters->types, &parameters->count);
  Query* query = nullptr;
  with_positions_in(text, [&] {
    query = transformTopLevelStmt(scope, statement);
    check_variable_parameters(scope, query);
  });

  const char* write = nullptr;
  if (query->commandType != CMD_SELECT) {
    write = "SELECT INTO";
  } else if (query->hasModifyingCTE) {
    write = "a data-modifying statement in WITH";
  } else if (query->rowMarks != NIL) {
    write = "FOR UPDATE or FOR SHARE";
  }
  if (write != nullptr) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s is not allowed in argument \"%s\"", write, name),
            errhint("Pass a query that only reads."));
  }
  return query;
}

ParamListInfo bind_parameters(const ParameterTypes& parameters, ArrayType* values) {
  Datum* texts = nullptr;
  bool* nulls = nullptr;
  int count = 0;
  if (values != nullptr) deconstruct_array(values, TEXTOID, -1, false, TYPALIGN_INT, &texts, &nulls, &count);
  if (count != parameters.count) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg_plural("the statement takes %d parameter, but \"params\" holds %d",
                          "the statement takes %d parameters, but \"params\" holds %d", parameters.count,
                          parameters.count, count),
            errhint("Pass one value for each of $1, $2 and so on, as in params => ARRAY['7']."));
  }

  ParamListInfo bound = makeParamList(count);
  int number = 0;
  ErrorContextCallback callback{error_context_stack, name_parameter, &number};
  error_context_stack = &callback;
  for (int i = 0; i < count; ++i) {
    number = i + 1;
    const Oid type = parameters.types[i];
    if (type == InvalidOid || type == UNKNOWNOID) {
      ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
              errmsg("could not determine data type of parameter $%d", number),
              errhint("Use it in the statement, with a cast if need be, as in $%d::integer.", number));
    }
    Oid input = InvalidOid;
    Oid input_parameter = InvalidOid;
    getTypeInputInfo(type, &input, &input_parameter);
    // A NULL goes through the input function too, so that a domain can refuse it.
    char* value = nulls[i] ? nullptr : TextDatumGetCString(texts[i]);
    bound->params[i] = {OidInputFunctionCall(input, value, input_parameter, -1), nulls[i], PARAM_FLAG_CONST, type};
  }
  error_context_stack = callback.previous;
  return bound;
}

ArrayType* parameter_values(FunctionCallInfo fcinfo, int position) {
  return PG_ARGISNULL(position) ? nullptr : PG_GETARG_ARRAYTYPE_P(position);
}

}  // namespace bitemporal::pg
