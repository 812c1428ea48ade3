#pragma once

#include "core/aggregate/row.hpp"

namespace bitemporal {

struct Value {
  Word word = 0;
  bool is_null = true;

  static Value of(Word word) { return {word, false}; }
};

// One aggregate over the rows that hold now, as rows come and go. It lives in an arena and is never destroyed.
class Accumulator {
 public:
  // A row lasts only for the call. remove() gets a row with the contents of one that was added.
  virtual void add(const Word* row) = 0;
  virtual void remove(const Word* row) = 0;

  // In a sweep, `now` never decreases, and is an instant at which all rows added and not removed hold.
  virtual Value value(Tick now) = 0;

  // Back to no rows, and to the start of time.
  virtual void clear() = 0;

 protected:
  ~Accumulator() = default;
};

}  // namespace bitemporal
