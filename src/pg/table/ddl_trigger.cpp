// CREATE TRIGGER, and renaming a trigger.
#include "pg/table/ddl.hpp"
#include "pg/table/sql.hpp"

extern "C" {
#include "parser/parse_func.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace bitemporal::pg::table {
namespace {

bool is_reserved_trigger(const char* name) {
  return std::ranges::any_of(std::array{kStampTrigger, kRecordTrigger, kGuardTrigger},
                             [&](const char* ours) { return strcmp(name, ours) == 0; });
}

bool is_our_symbol(std::string_view symbol) { return symbol.starts_with("bitemporal_"); }

bool calls_our_function(const CreateTrigStmt* command) {
  return is_our_symbol(symbol_of(LookupFuncName(command->funcname, 0, nullptr, true)));
}

// A parallel restore may create a partitioned table's row triggers before it loads a partition, whose stamped rows
// they would refuse. The partition's guard always comes after its rows. Both commands hold a lock on the partition.
void suspend_until_guarded(Oid root, const char* trigger) {
  each_oid(leaves_of(root, NoLock), [&](Oid leaf) {
    if (has_trigger(leaf, kGuardTrigger)) return;
    as_superuser([&] { run_sql("ALTER TABLE %s DISABLE TRIGGER %s", relation_sql(leaf), quote_identifier(trigger)); });
  });
}

void resume_triggers(Oid leaf) {
  as_superuser([&] {
    run_generated(
        "SELECT format('ALTER TABLE %%s ENABLE TRIGGER %%I', t.tgrelid::regclass, t.tgname) "
        "FROM pg_trigger t JOIN pg_trigger parent ON parent.oid = t.tgparentid JOIN pg_proc f ON f.oid = t.tgfoid "
        "WHERE t.tgrelid = %u AND t.tgenabled = 'D' AND parent.tgenabled = 'O' AND starts_with(prosrc, 'bitemporal_')",
        leaf);
  });
}

}  // namespace

// The server lets anyone with the TRIGGER privilege replace a trigger.
void before_create_trigger(const CreateTrigStmt* command) {
  const Oid relation = find_relation(command->relation);
  if (!OidIsValid(relation)) return;
  if (calls_our_function(command) || is_reserved_trigger(command->trigname)) require_owner(relation);
}

void after_create_trigger(const CreateTrigStmt* command) {
  if (!calls_our_function(command)) return;
  const Oid relation = find_relation(command->relation);
  // Settings that cannot be read would make bitemporal_tables fail for everyone.
  if (strcmp(command->trigname, kRecordTrigger) == 0) {
    if (const std::optional<Table> table = Table::find(relation)) table->companion(kVersionsSuffix);
  }
  if (in_own_command()) return;
  if (get_rel_relkind(relation) == RELKIND_PARTITIONED_TABLE) {
    if (command->row) suspend_until_guarded(relation, command->trigname);
  } else if (strcmp(command->trigname, kGuardTrigger) == 0) {
    resume_triggers(relation);
  }
}

void before_rename_trigger(const RenameStmt* command) {
  each<StoredTrigger>(stored_triggers(find_own_relation(command->relation)), [&](const StoredTrigger* trigger) {
    if (strcmp(trigger->name, command->subname) != 0) return;
    const bool is_found_by_name = is_reserved_trigger(trigger->name) || is_reserved_trigger(command->newname) ||
                                  strcmp(trigger->symbol, kChildSymbol) == 0;
    if (!is_found_by_name || !is_our_symbol(trigger->symbol)) return;
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("cannot rename trigger \"%s\"", trigger->name),
            errhint("The bitemporal extension finds it by that name. Rename your own triggers to change the order."));
  });
}

}  // namespace bitemporal::pg::table
