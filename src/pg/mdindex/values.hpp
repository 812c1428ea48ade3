// Single values as an entry holds them.
#pragma once

#include "core/mdindex/query.hpp"
#include "pg/mdindex/access_method.hpp"

namespace bitemporal::mdindex {

// A value of `length` bytes that is passed by value.
inline Word integer_word(Datum value, int length) {
  const int unused = 64 - 8 * length;
  return word_of(static_cast<int64>(value << unused) >> unused);
}

// Unlike PeriodType::read, this keeps brackets and infinities as they are. `length` is the element's.
Range read_range(Datum range, int length);

// Returns the end of the value.
char* write_range(Range range, Oid type, int length, char* position);

Word hash_word(FmgrInfo* function, Oid collation, Datum value, bool is_varlena);

// A payload is the non-NULL values without padding, then a checksum: the types' own functions trust their input.
class PayloadWriter {
 public:
  PayloadWriter(Relation index, std::span<std::byte> room) : index_(index), room_(room) {}

  // `toastable` says whether the type allows short headers and compression.
  void add(Datum value, int column, bool toastable);
  Bytes finish();

 private:
  void put(const void* bytes, std::size_t length);
  void add_varlena(varlena* value, bool toastable);

  Relation index_;
  std::span<std::byte> room_;
  std::size_t length_ = 0;
};

class PayloadReader {
 public:
  PayloadReader(Relation index, Bytes payload);

  // The next value, with its header if `length` is -1.
  Bytes next(int length);

 private:
  Relation index_;
  Bytes rest_;
};

}  // namespace bitemporal::mdindex
