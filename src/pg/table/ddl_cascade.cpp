// DROP SCHEMA, DROP OWNED and DROP EXTENSION, which reach tables that they do not name. A table may go together with
// its history. One that stays keeps every version, and becomes an ordinary table if the extension goes.
#include "pg/table/ddl.hpp"
#include "pg/table/enable.hpp"
#include "pg/table/sql.hpp"

extern "C" {
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "lib/stringinfo.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

const char* oid_array_sql(const List* oids) {
  StringInfo text = makeStringInfo();
  each_oid(oids, [&](Oid oid) { appendStringInfo(text, "%s%u", text->len > 0 ? "," : "", oid); });
  return psprintf("'{%s}'::oid[]", text->data);
}

// What a command drops all of. It holds only what the current user may drop; otherwise the command is about to fail.
struct Doomed {
  List* schemas = NIL;
  List* owners = NIL;

  bool has(Oid relation) const {
    return list_member_oid(schemas, get_rel_namespace(relation)) || list_member_oid(owners, owner_of(relation));
  }

  // The same as an SQL condition on a catalog's columns.
  const char* condition(const char* schema, const char* owner) const {
    return psprintf("(%s = ANY (%s) OR %s = ANY (%s))", schema, oid_array_sql(schemas), owner, oid_array_sql(owners));
  }
};

bool extension_meets(const char* condition) {
  return run_sql("SELECT FROM pg_extension WHERE extname = 'bitemporal' AND %s", condition) > 0;
}

// Left as they are, they would refuse every INSERT for want of a stamp, and later changes would pass for the past.
void release_tables(const Doomed& doomed) {
  each_oid(tables_where("true"), [&](Oid oid) {
    if (doomed.has(oid) || isOtherTempNamespace(get_rel_namespace(oid))) return;
    LockRelationOid(oid, AccessExclusiveLock);
    const std::optional<Table> table = Table::find(oid);
    if (!table) return;
    release(*table);
    ereport(NOTICE, errmsg("table \"%s\" is no longer bitemporal", table->name),
            errdetail("All its versions are kept in table \"%s\".", table->companion(kHistorySuffix)));
  });
}

// Releasing a table writes to its history, so the partitions are looked into afterwards.
void protect_tables(const Doomed& doomed, bool cascade, bool announce) {
  List* partitions = NIL;
  each_oid(tables_where(doomed.condition("c.relnamespace", "c.relowner")), [&](Oid oid) {
    const std::optional<Table> table = Table::find(oid);
    if (!table) return;
    if (doomed.has(oid)) {
      each<ForeignKey>(cascade ? NIL : foreign_keys_of(*table), [&](const ForeignKey* key) {
        if (!doomed.has(key->child.oid)) refuse_dropping_parent(*key);
      });
      if (announce) ereport(NOTICE, errmsg("bitemporal table \"%s\" is dropped with its history", table->name));
      return;
    }
    for (const Oid root : {oid, table->find_history()}) {
      if (!OidIsValid(root)) continue;
      each_oid(find_all_inheritors(root, AccessShareLock, nullptr), [&](Oid part) {
        if (doomed.has(part)) partitions = lappend_oid(partitions, part);
      });
    }
  });
  if (cascade && extension_meets(doomed.condition("extnamespace", "extowner"))) release_tables(doomed);
  each_oid(partitions, require_droppable_partition);
}

}  // namespace

void before_drop_schemas(const DropStmt* command) {
  if (command->behavior != DROP_CASCADE) return;
  Doomed doomed;
  each<String>(command->objects, [&](const String* name) {
    const Oid schema = get_namespace_oid(name->sval, true);
    if (owns_schema(schema)) doomed.schemas = lappend_oid(doomed.schemas, schema);
  });
  as_role(GetUserId(), [&] { protect_tables(doomed, true, false); });
}

void before_drop_extensions(const DropStmt* command) {
  if (command->behavior != DROP_CASCADE) return;
  each<String>(command->objects, [](const String* name) {
    if (strcmp(name->sval, "bitemporal") != 0) return;
    as_role(GetUserId(), [] {
      if (extension_meets("pg_has_role(extowner, 'USAGE')")) release_tables({});
    });
  });
}

// Unlike the other two, this command does not list what it drops.
void before_drop_owned(const DropOwnedStmt* command) {
  Doomed doomed;
  each<RoleSpec>(command->roles, [&](const RoleSpec* name) {
    const Oid role = get_rolespec_oid(name, false);
    if (has_privs_of_role(GetUserId(), role)) doomed.owners = lappend_oid(doomed.owners, role);
  });
  const bool cascade = command->behavior == DROP_CASCADE;
  as_role(GetUserId(), [&] {
    if (cascade) {
      each<char>(query_texts("SELECT oid FROM pg_namespace WHERE nspowner = ANY (%s)", oid_array_sql(doomed.owners)),
                 [&](const char* schema) { doomed.schemas = lappend_oid(doomed.schemas, atooid(schema)); });
    }
    protect_tables(doomed, cascade, true);
  });
}

}  // namespace bitemporal::pg::table
