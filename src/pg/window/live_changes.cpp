// The rows that have entered and left a live window since its last successful move.
#include <optional>

#include "pg/window/changed_rows.hpp"
#include "pg/window/live_result.hpp"

namespace bitemporal::pg {
namespace {

class LiveChanges final : public LiveResult {
 public:
  explicit LiveChanges(const Grouping& grouping)
      : columns_(grouping, layout_),
        context_(AllocSetContextCreate(CurrentMemoryContext, "bitemporal window changes", ALLOCSET_START_SMALL_SIZES)) {
  }

  RowLayout& layout() override { return layout_; }
  List* input_columns() override { return list_copy(layout_.expressions()); }
  Word* encode(Columns input, Period period) override { return layout_.encode(input, period, 0); }

  // What a failed move took in stays in the index, so those changes are still owed. Its delta is not.
  void begin() override {
    if (changes_ == nullptr) in_context(context_, [&] { changes_ = make<Vector<Change>>(); });
    for (; delta_start_ && changes_->size() > *delta_start_; changes_->pop_back()) host::release(changes_->back().row);
    delta_start_.reset();
  }

  void changed(const Word* row, VersionId /*id*/, int sign) override {
    changes_->push_back({layout_.shape().clone(row, changes_->get_allocator().arena()), sign});
  }

  void renumbered() override {}
  void rereading() override {}
  bool start_over_if_stale() override { return false; }
  void begin_delta() override { delta_start_ = changes_->size(); }

  // What is not settled leaves and enters again at each move, so like versions cancel out.
  void output(Sink& sink) override {
    Vector<Change>& net = *make<Vector<Change>>(changes_->begin(), changes_->end());
    Poller poller;
    std::sort(net.begin(), net.end(), [&](const Change& a, const Change& b) {
      poller.step();
      return compare(a, b) < 0;
    });
    for (std::size_t i = 1; i < net.size(); ++i) {
      if (compare(net[i - 1], net[i]) == 0) net[i].count += std::exchange(net[i - 1].count, 0);
      poller.step();
    }
    for (const int sign : {-1, 1}) {
      for (const Change& change : net) {
        for (int64 left = change.count * sign; left > 0; --left) {
          CHECK_FOR_INTERRUPTS();
          columns_.write(change.row, sign, sink.columns());
          sink.put();
        }
      }
    }
  }

  void commit() noexcept override {
    changes_ = nullptr;
    delta_start_.reset();
    MemoryContextReset(context_);
  }

 private:
  struct Change {
    Word* row;
    int64 count;
  };

  // A version is the same one after it has got its end.
  int compare(const Change& a, const Change& b) const {
    if (first_of(a.row) != first_of(b.row)) return first_of(a.row) < first_of(b.row) ? -1 : 1;
    return layout_.shape().compare_contents(a.row, b.row);
  }

  RowLayout layout_;
  ChangedRows columns_;
  MemoryContext context_;
  Vector<Change>* changes_ = nullptr;
  std::optional<std::size_t> delta_start_;
};

}  // namespace

LiveResult* live_changes(const Grouping& grouping) { return make<LiveChanges>(grouping); }

}  // namespace bitemporal::pg
