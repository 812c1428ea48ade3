// Temporal foreign keys. Each is a pair of constraint triggers, whose FROM clauses name the other table. The
// child's bears the key's name and lists its columns; the parent's refers to it by that name.
#pragma once

#include "pg/table/table.hpp"

namespace bitemporal::pg::table {

inline constexpr const char* kChildSymbol = "bitemporal_check_child";
inline constexpr const char* kParentSymbol = "bitemporal_check_parent";

struct ForeignKey {
  const char* name;
  Table child;
  Names columns;  // of the child, in the order of the parent's key
  Table parent;

  // Raises an error if there is none.
  static ForeignKey named(const Table& child, const char* name);

  // Raises an error unless the columns and periods have the parent's types.
  void require_matching_types() const;

  // " AND <left> = <right>" for each column of the key. The functions write the i-th operands.
  template <typename Left, typename Right>
  const char* equalities(Left left, Right right) const {
    const char* text = "";
    for (std::size_t i = 0; i < columns.size(); ++i) text = psprintf("%s AND %s", text, equality(i, left(i), right(i)));
    return text;
  }

 private:
  const char* equality(std::size_t position, const char* left, const char* right) const;
};

// Those in which a table is the child or the parent, as a list of ForeignKey*.
List* foreign_keys_of(const Table& table);

void require_no_foreign_keys(const Table& table);

// The caller has checked the rights, and locked the child.
void create_child_trigger(const ForeignKey& key);
void drop_foreign_key(const ForeignKey& key);

}  // namespace bitemporal::pg::table
