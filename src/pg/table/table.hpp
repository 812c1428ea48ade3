// What makes a table bitemporal, and where its columns are.
//
// A table's settings are the arguments of its recording trigger, so they travel with it through any dump. Its
// history and its functions are found by name, in its schema. The event triggers in ddl.cpp keep the names in step.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "pg/support/period_type.hpp"
#include "pg/support/server.hpp"

extern "C" {
#include "executor/tuptable.h"
#include "nodes/pg_list.h"
#include "storage/lockdefs.h"
#include "utils/rel.h"
}

namespace bitemporal::pg::table {

// Triggers fire in the order of their names, and the one that stamps a row should see it last.
inline constexpr const char* kStampTrigger = "~bitemporal_stamp";
inline constexpr const char* kRecordTrigger = "bitemporal_record";
inline constexpr const char* kGuardTrigger = "bitemporal_guard";

// The first argument of a trigger that stores settings.
inline constexpr const char* kSettingsFormat = "1";

inline constexpr const char* kHistorySuffix = "_history";
inline constexpr const char* kAsOfSuffix = "_as_of";
inline constexpr const char* kVersionsSuffix = "_versions";

// An index holds the key and up to two periods.
inline constexpr int kMaxKeyColumns = INDEX_MAX_KEYS - 2;

using Names = std::span<const char*>;

struct Table {
  Oid oid;  // the root, if it is partitioned
  Oid owner;
  Oid schema;
  const char* name;
  const char* sys;
  const char* valid;  // null for system time only
  Names key;

  // A relation with no settings yet.
  static Table named(Oid relation);

  // The bitemporal table that a relation is, or is a partition of. Reads the catalogs and locks nothing.
  static std::optional<Table> find(Oid relation);

  // As find(), and faster, for an open relation. Raises an error if there is none.
  static Table of(Relation relation);

  // Locks a table that the current user must own, and that must be bitemporal and no partition.
  static Table owned(Oid relation, LOCKMODE lock);

  // The bitemporal table whose history a relation is, or is a partition of.
  static std::optional<Table> find_by_history(Oid relation);

  // Who acts for the table when a command reaches it: the current user if that may, otherwise the owner.
  Oid agent() const;

  // InvalidOid if it is missing.
  Oid find_history() const;
  Oid history() const;

  // The table's name and a suffix; an error if that is too long for a name.
  const char* companion(const char* suffix) const;

  // The same, qualified and quoted.
  const char* sql_name(const char* suffix = "") const;

  // Whether a column is the key's or one of the periods.
  bool relies_on(const char* column) const;
};

// The table's columns in one relation: the table, its history, or a partition of either.
struct Layout {
  Layout(const Table& table, Relation relation);

  std::span<const AttrNumber> key() const { return {key_columns.data(), key_count}; }

  // All of time if the table has no valid time; Period::none() for NULL.
  Period valid_of(TupleTableSlot* row) const;
  Period sys_of(TupleTableSlot* row) const;

  // A value for the valid column, checked against its domain.
  Datum make_valid(Period period) const;

  AttrNumber sys;
  AttrNumber valid = InvalidAttrNumber;
  const PeriodType* valid_type = nullptr;
  Oid valid_domain = InvalidOid;
  std::array<AttrNumber, kMaxKeyColumns> key_columns{};
  std::size_t key_count;
};

// A trigger as the catalog has it.
struct StoredTrigger {
  const char* name;
  const char* symbol;  // of its function, or "" if that is not written in C
  Oid other_relation;  // of a constraint trigger
  Names arguments;
};

// A relation's triggers, as a list of StoredTrigger*.
List* stored_triggers(Oid relation);
bool has_trigger(Oid relation, const char* name);

// The C symbol behind a function, or "".
const char* symbol_of(Oid function);

// Raises an error unless a trigger's first argument is a format that this version reads.
void require_known_format(Names arguments, const char* relation);

// Raises an error unless the table's triggers fire for writes to `relation`.
void require_active(const Table& table, Relation relation);

Oid root_of(Oid relation);
Oid owner_of(Oid relation);
void require_owner(Oid relation);
void require_root(Oid relation);
void require_existing(Oid relation);

// Those relations of a partition tree that hold rows.
List* leaves_of(Oid root, LOCKMODE lock);

// InvalidAttrNumber if there is no such column.
AttrNumber find_column(TupleDesc columns, const char* name);
AttrNumber require_column(Relation relation, const char* name);

Names make_names(std::size_t count);
bool contains(Names names, const char* name);

// The elements of a name[] argument, which must be distinct and not null.
Names names_argument(FunctionCallInfo fcinfo, int position, const char* argument);

}  // namespace bitemporal::pg::table
