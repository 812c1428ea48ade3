// Numbers the distinct values of a key, by the equality that GROUP BY would use.
#pragma once

#include "core/aggregate/row.hpp"
#include "pg/query/projection.hpp"
#include "pg/sweep/storage.hpp"

namespace bitemporal::pg {

// The columns of a key. The first ones are compared; the others just go along.
class KeyType {
 public:
  // `clauses` has a SortGroupClause for each of the first `columns`.
  KeyType(List* columns, List* clauses);

  // From now on, keys also differ if one of the other columns is not identical.
  void compare_all_columns() { compares_all_ = true; }

  int width() const { return static_cast<int>(storage_.size()); }
  Storage storage(int column) const { return storage_[column]; }

  // Columns that cannot be hashed add nothing to the hash, which is slow but right.
  bool is_hashable() const { return hashable_; }
  uint32 hash(Columns key);
  bool equal(Columns a, Columns b);

 private:
  struct Compared {
    bool is_integer;  // its bits alone decide
    Oid collation;
    FmgrInfo equal;
    FmgrInfo hash;  // fn_addr is null if there is none
  };

  Vector<Storage> storage_;
  Vector<Compared> compared_;
  bool hashable_ = true;
  bool compares_all_ = false;
};

class KeyTable {
 public:
  static constexpr GroupId kAbsent = ~GroupId{0};

  explicit KeyTable(KeyType& type) : type_(type) {}

  // The number of an equal key, or kAbsent.
  GroupId find(Columns key, uint32 hash);

  // Copies a key that is absent. Numbers are small: those of removed keys are used again.
  GroupId add(Columns key, uint32 hash);

  GroupId find_or_add(Columns key) {
    const uint32 hash = type_.hash(key);
    const GroupId id = find(key, hash);
    return id != kAbsent ? id : add(key, hash);
  }

  void remove(GroupId id);
  void clear();

  // It lasts until the next add().
  Columns key(GroupId id) {
    const std::size_t start = std::size_t{id} * type_.width();
    return {values_.data() + start, reinterpret_cast<bool*>(nulls_.data()) + start};
  }

  std::size_t size() const { return hashes_.size() - unused_.size(); }
  std::size_t bytes() const;

 private:
  struct Bucket {
    uint32 hash = 0;
    GroupId id = kAbsent;
  };

  std::size_t next(std::size_t bucket) const { return (bucket + 1) & (buckets_.size() - 1); }
  std::size_t home(uint32 hash) const { return hash & (buckets_.size() - 1); }
  void place(Bucket bucket);
  void grow();
  void free_values(GroupId id);

  KeyType& type_;
  MemoryContext context_ = CurrentMemoryContext;
  Vector<Bucket> buckets_;  // open addressing, a power of two, at most half full
  Vector<uint32> hashes_;   // by number
  Vector<Datum> values_;
  Vector<char> nulls_;
  Vector<GroupId> unused_;
  std::size_t value_bytes_ = 0;
};

}  // namespace bitemporal::pg
