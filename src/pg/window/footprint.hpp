// What the expressions of a live window rely on in the catalogs. They outlast the locks that would keep that still.
#pragma once

#include "core/memory.hpp"
#include "pg/support/server.hpp"

extern "C" {
#include "access/attnum.h"
#include "nodes/nodes.h"
}

namespace bitemporal::pg {

class Footprint {
 public:
  // The expressions' Vars are columns of `table`.
  Footprint(Node* expressions, Oid table);

  // A sentence on what is gone or has another type; null if all is as it was.
  const char* broken() const;

  // Appends numbers that change when one of the functions is redefined.
  void add_function_versions(Vector<uint32>& versions) const;

 private:
  struct Column {
    Oid relation;
    AttrNumber number;
    Oid type = InvalidOid;  // if there is no such column
    int32 typmod = 0;
    Oid collation = InvalidOid;

    static Column current(Oid relation, AttrNumber number);
    bool operator==(const Column&) const = default;
  };

  static bool walk(Node* node, void* footprint);
  void add_type(Oid type);

  Oid table_;
  Vector<Column> columns_;  // of the table, and of composite types
  Vector<Oid> functions_;   // other than built-in ones
};

}  // namespace bitemporal::pg
