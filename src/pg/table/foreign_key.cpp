// add_temporal_foreign_key() and drop_temporal_foreign_key().
#include "pg/table/foreign_key.hpp"

#include "core/memory.hpp"
#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/table/foreign_key_check.hpp"
#include "pg/table/key_index.hpp"
#include "pg/table/sql.hpp"

extern "C" {
#include "access/relation.h"
#include "access/table.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "parser/parse_coerce.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
}

namespace bitemporal::pg::table {
namespace {

// A copy of a column's description.
FormData_pg_attribute column_of(const Table& table, const char* name) {
  Relation relation = table_open(table.oid, AccessShareLock);
  const FormData_pg_attribute column = *TupleDescAttr(relation->rd_att, require_column(relation, name) - 1);
  table_close(relation, NoLock);
  return column;
}

void require_valid_time(const Table& table) {
  if (table.valid != nullptr) return;
  ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
          errmsg("table \"%s\" has no valid time", table.name), errhint("Use an ordinary foreign key."));
}

Table with_valid_time(Oid oid) {
  Relation relation = relation_open(oid, AccessShareLock);
  const Table table = Table::of(relation);
  relation_close(relation, NoLock);
  require_root(oid);
  require_valid_time(table);
  return table;
}

// A table's owner can write such a trigger by hand, so nothing in it is taken on trust.
ForeignKey from_trigger(const Table& child, const StoredTrigger& trigger) {
  require_known_format(trigger.arguments, child.name);
  require_valid_time(child);
  if (!OidIsValid(trigger.other_relation)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("trigger \"%s\" belongs to no temporal foreign key", trigger.name), errhint("Drop it."));
  }
  return {trigger.name, child, trigger.arguments.subspan(1), with_valid_time(trigger.other_relation)};
}

std::optional<ForeignKey> find_foreign_key(const Table& child, const char* name) {
  std::optional<ForeignKey> found;
  each<StoredTrigger>(stored_triggers(child.oid), [&](const StoredTrigger* trigger) {
    if (strcmp(trigger->symbol, kChildSymbol) == 0 && strcmp(trigger->name, name) == 0) {
      found = from_trigger(child, *trigger);
    }
  });
  return found;
}

bool is_parents_trigger(const StoredTrigger& trigger) {
  return strcmp(trigger.symbol, kParentSymbol) == 0 && trigger.arguments.size() == 2;
}

// The server asks for the TRIGGER privilege on both tables, where a foreign key takes only REFERENCES.
// Making a trigger runs no code of the user's.
void create_trigger(const char* name, const char* events, const Table& table, const Table& other, const char* function,
                    Names arguments) {
  as_role(BOOTSTRAP_SUPERUSERID, [&] {
    run_sql("CREATE CONSTRAINT TRIGGER %s AFTER %s ON %s FROM %s FOR EACH ROW EXECUTE FUNCTION %s('%s', %s)",
            quote_identifier(name), events, table.sql_name(), other.sql_name(), function_sql(function), kSettingsFormat,
            join_literals(arguments));
  });
}

void create_parent_trigger(ForeignKey key) {
  create_trigger(ChooseConstraintName(key.name, nullptr, "parent", key.parent.schema, NIL), "UPDATE OR DELETE",
                 key.parent, key.child, kParentSymbol, {&key.name, 1});
}

void require_right_to_refer(const Table& parent) {
  const auto may_refer = [&](const char* column) {
    return pg_attribute_aclcheck(parent.oid, get_attnum(parent.oid, column), GetUserId(), ACL_REFERENCES) ==
           ACLCHECK_OK;
  };
  if (pg_class_aclcheck(parent.oid, GetUserId(), ACL_REFERENCES) == ACLCHECK_OK ||
      (std::ranges::all_of(parent.key, may_refer) && parent.valid != nullptr && may_refer(parent.valid))) {
    return;
  }
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE), errmsg("permission denied for table %s", parent.name),
          errhint("A temporal foreign key needs REFERENCES on the parent's key and period."));
}

void require_new(const ForeignKey& key) {
  each<ForeignKey>(foreign_keys_of(key.child), [&](const ForeignKey* other) {
    if (other->child.oid != key.child.oid || other->parent.oid != key.parent.oid ||
        !std::ranges::equal(other->columns, key.columns, [](auto a, auto b) { return strcmp(a, b) == 0; })) {
      return;
    }
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
            errmsg("table \"%s\" has that temporal foreign key already, as \"%s\"", key.child.name, other->name),
            errhint("There is nothing to add."));
  });
}

}  // namespace

ForeignKey ForeignKey::named(const Table& child, const char* name) {
  const std::optional<ForeignKey> key = find_foreign_key(child, name);
  if (!key) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("table \"%s\" has no temporal foreign key \"%s\"", child.name, name),
            errhint("Use the name that add_temporal_foreign_key() returned; psql's \\d shows it among the triggers."));
  }
  return *key;
}

void ForeignKey::require_matching_types() const {
  if (columns.size() != parent.key.size()) {
    ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
            errmsg("the foreign key has %zu columns, but the key of table \"%s\" has %zu", columns.size(), parent.name,
                   parent.key.size()),
            errhint("Name one column for each of: %s.", join_names(parent.key)));
  }
  const auto require_match = [&](const char* ours, const char* theirs) {
    const Oid from = getBaseType(column_of(child, ours).atttypid);
    const Oid to = getBaseType(column_of(parent, theirs).atttypid);
    if (IsBinaryCoercible(from, to) && IsBinaryCoercible(to, from)) return;
    ereport(
        ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
        errmsg("column \"%s\" of table \"%s\" has type %s, but column \"%s\" of table \"%s\" has type %s", ours,
               child.name, format_type_be(from), theirs, parent.name, format_type_be(to)),
        errhint("A temporal foreign key needs the same types. To change both, drop it, and add it again afterwards."));
  };
  for (std::size_t i = 0; i < columns.size(); ++i) require_match(columns[i], parent.key[i]);
  require_match(child.valid, parent.valid);
}

const char* ForeignKey::equality(std::size_t position, const char* left, const char* right) const {
  FormData_pg_attribute column = column_of(parent, parent.key[position]);
  const char* collation =
      OidIsValid(column.attcollation) ? psprintf(" COLLATE %s", generate_collation_name(column.attcollation)) : "";
  return psprintf("%s%s %s %s", left, collation, operator_sql(equality_of(&column)), right);
}

List* foreign_keys_of(const Table& table) {
  List* keys = NIL;
  each<StoredTrigger>(stored_triggers(table.oid), [&](const StoredTrigger* trigger) {
    std::optional<ForeignKey> key;
    if (strcmp(trigger->symbol, kChildSymbol) == 0 && Table::find(trigger->other_relation)) {
      key = from_trigger(table, *trigger);
    } else if (is_parents_trigger(*trigger) && trigger->other_relation != table.oid) {
      const std::optional<Table> child = Table::find(trigger->other_relation);
      if (child) key = find_foreign_key(*child, trigger->arguments[1]);
    }
    if (key) keys = lappend(keys, make<ForeignKey>(*key));
  });
  return keys;
}

void require_no_foreign_keys(const Table& table) {
  each<ForeignKey>(foreign_keys_of(table), [&](const ForeignKey* key) {
    ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
            errmsg("temporal foreign key \"%s\" of table \"%s\" depends on table \"%s\"", key->name, key->child.name,
                   table.name),
            errhint("Call drop_temporal_foreign_key() first."));
  });
}

void create_child_trigger(const ForeignKey& key) {
  create_trigger(key.name, "INSERT OR UPDATE", key.child, key.parent, kChildSymbol, key.columns);
}

void drop_foreign_key(const ForeignKey& key) {
  each<StoredTrigger>(stored_triggers(key.parent.oid), [&](const StoredTrigger* trigger) {
    if (!is_parents_trigger(*trigger) || trigger->other_relation != key.child.oid ||
        strcmp(trigger->arguments[1], key.name) != 0) {
      return;
    }
    as_role(key.parent.owner,
            [&] { run_sql("DROP TRIGGER %s ON %s", quote_identifier(trigger->name), key.parent.sql_name()); });
  });
  as_role(key.child.owner, [&] { run_sql("DROP TRIGGER %s ON %s", quote_identifier(key.name), key.child.sql_name()); });
}

}  // namespace bitemporal::pg::table

using namespace bitemporal::pg;
using namespace bitemporal::pg::table;

BITEMPORAL_FUNCTION(bitemporal_add_foreign_key) {
  require_argument(fcinfo, 0, "tbl");
  require_argument(fcinfo, 1, "columns");
  require_argument(fcinfo, 2, "parent");
  PreventCommandIfReadOnly("add_temporal_foreign_key()");
  const Oid child = Table::owned(PG_GETARG_OID(0), ShareRowExclusiveLock).oid;
  const Oid parent = PG_GETARG_OID(2);
  require_existing(parent);
  ForeignKey key{nullptr, with_valid_time(child), names_argument(fcinfo, 1, "columns"), with_valid_time(parent)};
  require_right_to_refer(key.parent);
  LockRelationOid(parent, ShareRowExclusiveLock);
  for (const Oid root : {child, parent}) find_all_inheritors(root, ShareRowExclusiveLock, nullptr);
  key.require_matching_types();
  require_new(key);
  key.name = ChooseConstraintName(key.child.name, key.columns[0], "tfkey", key.child.schema, NIL);
  create_child_trigger(key);
  create_parent_trigger(key);
  check_all_children(key);
  return DirectFunctionCall1(namein, CStringGetDatum(key.name));
}

BITEMPORAL_FUNCTION(bitemporal_drop_foreign_key) {
  require_argument(fcinfo, 0, "tbl");
  require_argument(fcinfo, 1, "name");
  PreventCommandIfReadOnly("drop_temporal_foreign_key()");
  const Table child = Table::owned(PG_GETARG_OID(0), AccessExclusiveLock);
  drop_foreign_key(ForeignKey::named(child, NameStr(*PG_GETARG_NAME(1))));
  PG_RETURN_VOID();
}
