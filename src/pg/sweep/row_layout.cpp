#include "pg/sweep/row_layout.hpp"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace bitemporal::pg {

Field RowLayout::field(Expr* expression, bool needs_value) {
  if (!contain_volatile_functions(as_node(expression))) {
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      if ((inputs_[i].has_value || !needs_value) && equal(list_nth(expressions_, static_cast<int>(i)), expression)) {
        return inputs_[i].field;
      }
    }
  }
  const Storage storage = Storage::of(expression);
  const Field added = !needs_value ? shape_.add_flag() : storage.by_value ? shape_.add_value() : shape_.add_blob();
  if (added.flag == 1) extra_flag_words_.push_back(added.flag_word);
  inputs_.push_back({added, storage, needs_value});
  expressions_ = lappend(expressions_, expression);
  return added;
}

std::uint32_t RowLayout::id_word() {
  if (id_word_ == 0) id_word_ = shape_.add_word();
  return id_word_;
}

Word RowLayout::blob(Storage storage, Datum value) {
  value = storage.plain(value);
  const Size size = storage.bytes(value);
  return write_blob(Allocator<Word>().allocate(blob_words(size)), DatumGetPointer(value), size);
}

}  // namespace bitemporal::pg
