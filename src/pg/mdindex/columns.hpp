// How an index's columns map to the words and the payload of an entry, in both directions.
#pragma once

#include "core/mdindex/query.hpp"
#include "pg/mdindex/access_method.hpp"

extern "C" {
#include "access/itup.h"
}

namespace bitemporal::mdindex {

// The bytes of a key of this type if the index stores its value as an integer; else zero.
int integer_width(Oid type);

// Room for one entry.
struct EntryBuffer {
  Words words;
  std::array<std::byte, BLCKSZ / 3> payload;
};

// A plain value, so that a copy outlives the relation's cache entry.
class Columns {
 public:
  // Raises an error if the access method cannot index such columns.
  explicit Columns(Relation index);

  const Shape& shape() const { return shape_; }

  Entry encode(Relation index, const Datum* values, const bool* nulls, ItemPointerData tid, EntryBuffer& buffer) const;

  // Writes the columns' values into BLCKSZ aligned bytes.
  void decode(Relation index, Entry entry, IndexTuple tuple) const;

  // Returns false if an entry may meet the new condition though its row does not.
  bool add_condition(Relation index, const ScanKeyData& key, Query& query) const;

 private:
  enum class Storage : std::uint8_t {
    kPeriod,   // two words
    kInteger,  // a word
    kHashed,   // a word for the hash; the value is in the payload
    kPayload,
  };

  struct Column {
    Storage storage;
    std::uint8_t word;
    std::int16_t length;  // of a value, as in pg_type; of a period's element
    char alignment;
    bool by_value;
    bool toastable;  // by its type: the column's own setting can change while entries stay
    Oid range_type;
    Word null_bit;  // none for a period
  };

  void add_period(Relation index, int column);
  void add_key(Relation index, int column);

  Shape shape_;
  int count_;
  std::array<Column, kMaxColumns> columns_;
};

// What a connection remembers about an index. Any lock request may free it.
struct Cache {
  Columns columns;
  BlockNumber known_blocks;
};

const Columns& columns_of(Relation index);

}  // namespace bitemporal::mdindex
