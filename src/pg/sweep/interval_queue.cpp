#include "pg/sweep/interval_queue.hpp"

namespace bitemporal::pg {

IntervalQueue::IntervalQueue(List* outputs)
    : width_(list_length(outputs)),
      plain_(Columns::allocate(width_)),
      periods_(kBatch + 2),
      rows_(Columns::allocate((kBatch + 2) * width_)) {
  for (const Expr* output : Each<Expr>(outputs)) {
    storage_.push_back(Storage::of(output));
    has_references_ |= !storage_.back().by_value;
  }
}

void IntervalQueue::keep_references(Columns output) {
  for (int i = 0; i < width_; ++i) {
    if (output.nulls[i] || storage_[i].by_value) continue;
    bytes_ += storage_[i].bytes(output.values[i]);
    output.values[i] = storage_[i].copy(output.values[i], context_);
  }
}

void IntervalQueue::clear() {
  for (int row = 0; has_references_ && row < count_; ++row) {
    const Columns output = rows_.from(row * width_);
    for (int i = 0; i < width_; ++i) {
      if (!output.nulls[i]) storage_[i].free(output.values[i]);
    }
  }
  count_ = taken_ = 0;
  bytes_ = 0;
}

}  // namespace bitemporal::pg
