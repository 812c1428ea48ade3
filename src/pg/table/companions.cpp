#include "pg/table/companions.hpp"

#include "pg/table/checks.hpp"
#include "pg/table/history.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "commands/defrem.h"
#include "commands/extension.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace bitemporal::pg::table {
namespace {

// False if there is no such function.
template <typename Test>
bool function_has(Oid function, Test test) {
  HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
  return tuple != nullptr && test(*reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple)));
}

struct Function {
  const char* suffix;
  bool takes_instant;
  const char* comment;

  const char* signature(const Table& table) const {
    return psprintf("%s(%s)", table.sql_name(suffix), takes_instant ? "known_at timestamptz" : "");
  }

  Oid find(const Table& table) const {
    const Oid instant = TIMESTAMPTZOID;
    return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(table.companion(suffix)),
                           PointerGetDatum(buildoidvector(&instant, takes_instant ? 1 : 0)),
                           ObjectIdGetDatum(table.schema));
  }

  // A function that someone has made SECURITY DEFINER, or written in another language, is no longer ours. It must not
  // get our body, nor the table's next owner.
  bool is_present(const Table& table) const {
    return function_has(find(table), [&](const FormData_pg_proc& function) {
      return function.prorettype == get_rel_type_id(table.oid) && function.prolang == SQLlanguageId &&
             !function.prosecdef;
    });
  }

  // A body in text depends on no column, so it is never in the way of ALTER TABLE. The planner flattens a union, and
  // so lets join conditions reach the indexes, only if its branches have no filter of their own.
  const char* body(const Table& table) const {
    const char* columns = join_names(column_names(table.oid));
    const char* versions = psprintf("SELECT %s FROM %s UNION ALL SELECT %s FROM %s", columns, table.sql_name(), columns,
                                    table.sql_name(kHistorySuffix));
    if (!takes_instant) return versions;
    return psprintf("SELECT * FROM (%s) versions WHERE %s OPERATOR(pg_catalog.@>) $1", versions,
                    quote_identifier(table.sys));
  }
};

constexpr std::array<Function, 2> kFunctions{{
    {kAsOfSuffix, true, "the rows of the table as they were believed at an instant of system time"},
    {kVersionsSuffix, false, "every version of the rows of the table, current and closed"},
}};

// Each column as "name type COLLATE collation", in the table's order, for a query on pg_attribute a.
constexpr const char* kColumnDefinition =
    "format('%I %s', a.attname, format_type(a.atttypid, a.atttypmod)) || "
    "CASE WHEN a.attcollation <> 0 THEN ' COLLATE ' || a.attcollation::regcollation::text ELSE '' END";

const char* key_constraint(const Table& table, Relation relation, const Layout& layout) {
  if (table.valid == nullptr) return psprintf("UNIQUE (%s)", join_names(table.key));
  StringInfo text = makeStringInfo();
  for (std::size_t i = 0; i < layout.key_count; ++i) {
    const Form_pg_attribute column = TupleDescAttr(relation->rd_att, layout.key_columns[i] - 1);
    const auto has_opclass = [&] { return OidIsValid(GetDefaultOpClass(column->atttypid, GIST_AM_OID)); };
    if (!has_opclass() && !OidIsValid(get_extension_oid("btree_gist", true))) {
      run_sql("CREATE EXTENSION btree_gist SCHEMA %s", extension_schema_sql());
    }
    if (!has_opclass()) {
      ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
              errmsg("key column \"%s\" has type %s, which GiST cannot index", table.key[i],
                     format_type_be(column->atttypid)),
              errhint("Use another type, or first add an exclusion constraint of your own on the key and the period."));
    }
    appendStringInfo(text, "%s WITH %s, ", quote_identifier(table.key[i]), operator_sql(equality_of(column)));
  }
  return psprintf("EXCLUDE USING gist (%s%s WITH &&)", text->data, quote_identifier(table.valid));
}

void constrain_key(const Table& table, Oid leaf) {
  Relation relation = table_open(leaf, AccessShareLock);
  const Layout layout(table, relation);
  const bool has_one = OidIsValid(find_key_index(relation, layout));
  const char* constraint = has_one ? nullptr : key_constraint(table, relation, layout);
  table_close(relation, NoLock);
  if (has_one) return;
  with_hint("Correct or delete those rows first: a key may hold only once at an instant.",
            [&] { run_sql("ALTER TABLE %s ADD %s", relation_sql(leaf), constraint); });
}

// A subscriber cannot look for a row that has a column such as json, with no equality. And from PostgreSQL 18, an
// identity that includes an unpublished generated column blocks writes.
bool whole_row_identifies(TupleDesc columns) {
  for (int i = 0; i < columns->natts; ++i) {
    const Form_pg_attribute column = TupleDescAttr(columns, i);
    if (column->attisdropped) continue;
    if (column->attgenerated != '\0' || !OidIsValid(lookup_type_cache(column->atttypid, TYPECACHE_EQ_OPR)->eq_opr)) {
      return false;
    }
  }
  return true;
}

// A whole row costs no index. A partitioned table's identity is only announced, under publish_via_partition_root, and
// must include those of its leaves.
void give_replica_identity(const Table& table, Oid part, bool is_history) {
  Relation relation = table_open(part, AccessShareLock);
  const bool has_one =
      relation->rd_rel->relreplident == REPLICA_IDENTITY_FULL || OidIsValid(RelationGetReplicaIndex(relation));
  const bool by_whole_row =
      relation->rd_rel->relkind == RELKIND_PARTITIONED_TABLE || whole_row_identifies(RelationGetDescr(relation));
  table_close(relation, NoLock);
  if (has_one) return;
  const char* name = relation_sql(part);
  if (by_whole_row) {
    run_sql("ALTER TABLE %s REPLICA IDENTITY FULL", name);
    return;
  }
  const Names columns = make_names(table.key.size() + (table.valid != nullptr ? 1 : 0) + (is_history ? 1 : 0));
  auto next = std::ranges::copy(table.key, columns.begin()).out;
  if (table.valid != nullptr) *next++ = table.valid;
  if (is_history) *next = table.sys;
  const char* index =
      quote_identifier(ChooseRelationName(get_rel_name(part), nullptr, "identity", get_rel_namespace(part), false));
  with_hint("Give every row a key and a period.",
            [&] { run_sql("ALTER TABLE %s %s", name, join_names(columns, "ALTER %s SET NOT NULL")); });
  run_sql("CREATE UNIQUE INDEX %s ON %s (%s)", index, name, join_names(columns));
  run_sql("ALTER TABLE %s REPLICA IDENTITY USING INDEX %s", name, index);
}

// Statement triggers do not pass from a partitioned table to its partitions. The guard comes last, and marks a
// relation as equipped.
void equip_tree(const Table& table, Oid root, bool is_history) {
  each_oid(find_all_inheritors(root, NoLock, nullptr), [&](Oid relation) {
    if (has_trigger(relation, kGuardTrigger)) return;
    require_storage(table, relation, is_history);
    if (!is_history && get_rel_relkind(relation) == RELKIND_RELATION) constrain_key(table, relation);
    give_replica_identity(table, relation, is_history);
    run_sql("CREATE TRIGGER %s BEFORE %sTRUNCATE ON %s EXECUTE FUNCTION %s()", kGuardTrigger,
            is_history ? "INSERT OR UPDATE OR DELETE OR " : "", relation_sql(relation),
            function_sql("bitemporal_guard"));
  });
}

// A partition may have another owner.
void drop_trigger(Oid relation, const char* name) {
  if (!has_trigger(relation, name)) return;
  as_superuser([&] { run_sql("DROP TRIGGER %s ON %s", quote_identifier(name), relation_sql(relation)); });
}

}  // namespace

void create_history(const Table& table) {
  const List* columns = query_texts(
      "SELECT string_agg(%s, ', ' ORDER BY attnum) FROM pg_attribute a "
      "WHERE attrelid = %u AND attnum > 0 AND NOT attisdropped",
      kColumnDefinition, table.oid);
  const char* name = table.sql_name(kHistorySuffix);
  run_sql("CREATE %sTABLE %s (%s)", get_rel_persistence(table.oid) == RELPERSISTENCE_UNLOGGED ? "UNLOGGED " : "", name,
          static_cast<char*>(linitial(columns)));
  run_sql("ALTER TABLE %s OWNER TO %s", name, role_sql(table.owner));
  run_sql("COMMENT ON TABLE %s IS 'the closed versions of a bitemporal table'", name);
}

// Closed versions get NULL, or the column's default if a domain may refuse that.
void add_missing_columns(const Table& table) {
  run_generated(
      "SELECT format(step, %2$u::regclass, %3$s, a.attname, pg_get_expr(d.adbin, d.adrelid)) "
      "FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid "
      "LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (a.attrelid, a.attnum) AND t.typtype = 'd' "
      "  AND a.attgenerated = '', "
      "unnest(CASE WHEN d.oid IS NULL THEN ARRAY['ALTER TABLE %%s ADD %%s'] "
      "       ELSE ARRAY['ALTER TABLE %%s ADD %%s DEFAULT %%4$s', 'ALTER TABLE %%s ALTER %%3$I DROP DEFAULT'] END) "
      "  WITH ORDINALITY s (step, nth) "
      "WHERE a.attrelid = %1$u AND a.attnum > 0 AND NOT a.attisdropped "
      "  AND NOT EXISTS (SELECT FROM pg_attribute h WHERE h.attrelid = %2$u AND h.attname = a.attname) "
      "ORDER BY a.attnum, nth",
      table.oid, table.history(), kColumnDefinition);
}

void index_history(const Table& table) {
  Relation history = table_open(table.history(), AccessShareLock);
  const bool has_one = OidIsValid(find_history_index(history, Layout(table, history)));
  table_close(history, NoLock);
  if (has_one) return;
  run_sql("CREATE INDEX ON %s (%s, upper(%s))", table.sql_name(kHistorySuffix), join_names(table.key),
          quote_identifier(table.sys));
}

void create_functions(const Table& table) {
  for (const Function& function : kFunctions) {
    const char* signature = function.signature(table);
    if (OidIsValid(function.find(table))) {
      ereport(ERROR, errcode(ERRCODE_DUPLICATE_FUNCTION), errmsg("function %s already exists", signature),
              errhint("Rename or drop it: a bitemporal table needs that name."));
    }
    run_sql("CREATE FUNCTION %s RETURNS SETOF %s LANGUAGE sql STABLE PARALLEL SAFE AS %s", signature, table.sql_name(),
            quote_literal_cstr(function.body(table)));
    run_sql("ALTER FUNCTION %s OWNER TO %s", signature, role_sql(table.owner));
    run_sql("COMMENT ON FUNCTION %s IS '%s'", signature, function.comment);
  }
}

List* existing_functions(const Table& table) {
  List* signatures = NIL;
  for (const Function& function : kFunctions) {
    if (function.is_present(table)) signatures = lappend(signatures, const_cast<char*>(function.signature(table)));
  }
  return signatures;
}

void rename_functions(const Table& before, const Table& table) {
  for (const Function& function : kFunctions) {
    if (!function.is_present(before)) continue;
    if (before.schema != table.schema) {
      run_sql("ALTER FUNCTION %s SET SCHEMA %s", function.signature(before),
              quote_identifier(get_namespace_name(table.schema)));
    } else {
      run_sql("ALTER FUNCTION %s RENAME TO %s", function.signature(before),
              quote_identifier(table.companion(function.suffix)));
    }
  }
}

// CREATE OR REPLACE would need the right to create in the schema, which the table's owner may lack.
void rewrite_functions(const Table& table) {
  for (const Function& function : kFunctions) {
    const Oid oid = function.find(table);
    const bool is_owners =
        function_has(oid, [&](const FormData_pg_proc& form) { return form.proowner == table.owner; });
    if (!is_owners || !function.is_present(table)) continue;
    set_catalog_text(ProcedureRelationId, ProcedureOidIndexId, Anum_pg_proc_oid, oid, Anum_pg_proc_prosrc,
                     function.body(table));
  }
}

void store_settings(const Table& table) {
  constexpr const char* kEvents = "INSERT OR UPDATE OR DELETE";
  run_sql("CREATE OR REPLACE TRIGGER %s BEFORE %s ON %s FOR EACH ROW EXECUTE FUNCTION %s()",
          quote_identifier(kStampTrigger), kEvents, table.sql_name(), function_sql("bitemporal_stamp"));
  run_sql("CREATE OR REPLACE TRIGGER %s AFTER %s ON %s FOR EACH ROW EXECUTE FUNCTION %s('%s', %s, %s, %s)",
          kRecordTrigger, kEvents, table.sql_name(), function_sql("bitemporal_record"), kSettingsFormat,
          quote_literal_cstr(table.sys), quote_literal_cstr(table.valid != nullptr ? table.valid : ""),
          join_literals(table.key));
}

void equip_partitions(const Table& table) {
  equip_tree(table, table.oid, false);
  if (OidIsValid(table.find_history())) equip_tree(table, table.history(), true);
}

void drop_guards(Oid root) {
  each_oid(find_all_inheritors(root, NoLock, nullptr), [](Oid relation) { drop_trigger(relation, kGuardTrigger); });
}

void drop_triggers(const Table& table) {
  drop_trigger(table.oid, kStampTrigger);
  drop_trigger(table.oid, kRecordTrigger);
  drop_guards(table.oid);
  if (OidIsValid(table.find_history())) drop_guards(table.history());
}

}  // namespace bitemporal::pg::table
