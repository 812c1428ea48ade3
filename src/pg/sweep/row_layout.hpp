// Which expressions a query's aggregates read, and where the core's rows keep them.
#pragma once

#include "core/aggregate/row.hpp"
#include "pg/query/projection.hpp"
#include "pg/sweep/storage.hpp"

namespace bitemporal::pg {

class RowLayout {
 public:
  // The field that holds an expression. Equal expressions share one.
  Field value_of(Expr* expression) { return field(expression, true); }

  // A field that tells only whether an expression is NULL.
  Field null_test_of(Expr* expression) { return field(expression, false); }

  // The word that holds a number which tells rows apart. Rows have one only once it has been asked for.
  std::uint32_t id_word();

  // A word that the caller fills in.
  std::uint32_t add_word() { return shape_.add_word(); }

  const RowShape& shape() const { return shape_; }
  List* expressions() const { return expressions_; }

  // A row from the values of expressions(). It lasts until the next call or a reset of the current memory context.
  Word* encode(Columns input, Period period, GroupId group, Word id = 0) {
    if (row_.empty()) row_.resize(shape_.width());
    Word* row = row_.data();
    for (const std::uint32_t word : extra_flag_words_) row[word] = 0;
    set_id(row, id);
    set_period(row, period);
    row[kGroupWord] = group;
    for (const Input& in : inputs_) {
      const bool is_null = *input.nulls++;
      const Datum value = *input.values++;
      if (is_null) row[in.field.flag_word] |= in.field.flag;
      if (in.has_value)
        row[in.field.word] = is_null ? 0 : in.storage.by_value ? in.storage.plain(value) : blob(in.storage, value);
    }
    return row;
  }

  // Sets the id of a row, if rows have one.
  void set_id(Word* row, Word id) const {
    if (id_word_ != 0) row[id_word_] = id;
  }

 private:
  struct Input {
    Field field;
    Storage storage;
    bool has_value;
  };

  Field field(Expr* expression, bool needs_value);
  static Word blob(Storage storage, Datum value);

  RowShape shape_;
  List* expressions_ = NIL;
  Vector<Input> inputs_;
  Vector<std::uint32_t> extra_flag_words_;
  std::uint32_t id_word_ = 0;
  Vector<Word> row_;
};

}  // namespace bitemporal::pg
