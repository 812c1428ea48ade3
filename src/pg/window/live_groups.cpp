// The groups of a live window. An error can leave accumulators in any state, so after one they are all made anew.
#include "pg/sweep/group_output.hpp"
#include "pg/window/live_result.hpp"

namespace bitemporal::pg {
namespace {

class LiveGroups final : public LiveResult {
 public:
  LiveGroups(const Grouping& grouping, const TimedQuery& query)
      : grouping_(grouping),
        query_(query),
        input_(grouping, Ends::kUnknown),
        group_word_(input_.layout().add_word()),
        keys_(input_.key_type()),
        state_context_(
            AllocSetContextCreate(CurrentMemoryContext, "bitemporal window groups", ALLOCSET_START_SMALL_SIZES)) {
    // What a key determines can change with a row that is rolled back and written again.
    input_.key_type().compare_all_columns();
  }

  RowLayout& layout() override { return input_.layout(); }
  List* input_columns() override { return input_.input_columns(); }

  Word* encode(Columns input, Period period) override {
    Word* row = layout().encode(input.from(input_.key_type().width()), period, 0);
    row[group_word_] = grouping_.is_global ? 0 : keys_.find_or_add(input);
    return row;
  }

  void begin() override {
    for (const Aggref* aggregate : Each<Aggref>(grouping_.aggregates))
      require_execute(aggregate->aggfnoid, GetUserId(), OBJECT_AGGREGATE);
    if (moving_) state_ = nullptr;
    moving_ = true;
    scratch_ = scratch_context();
  }

  void changed(const Word* row, VersionId id, int sign) override {
    if (state_ == nullptr) return;
    Word* numbered = state_->row.data();
    std::copy_n(row, state_->row.size(), numbered);
    layout().set_id(numbered, id);
    Group& group = open_group(static_cast<GroupId>(row[group_word_]));
    in_context(scratch_, [&] { sign > 0 ? group.add(numbered) : group.remove(numbered); });
    reset_if_used(scratch_);
  }

  void renumbered() override { state_ = nullptr; }

  void rereading() override {
    state_ = nullptr;
    keys_.clear();
  }

  bool start_over_if_stale() override {
    if (state_ != nullptr) return false;
    MemoryContextReset(state_context_);
    in_context(state_context_, [&] { state_ = make<State>(grouping_, layout().shape().width()); });
    if (grouping_.is_global) open_group(0);
    return true;
  }

  void begin_delta() override {}

  void output(Sink& sink) override {
    retire_empty_groups();
    auto* output = make<GroupOutput>(grouping_, state_->aggregates, query_);
    KeyTable* seen =
        grouping_.distinct == NIL ? nullptr : make<KeyTable>(*make<KeyType>(grouping_.outputs, grouping_.distinct));
    in_context(scratch_, [&] {
      for (const GroupId id : state_->open) {
        CHECK_FOR_INTERRUPTS();
        reset_if_used(scratch_);
        Columns row;
        if (!output->compute(*state_->groups[id], keys_.key(id), 0, &row)) continue;
        if (seen != nullptr) {
          const std::size_t earlier = seen->size();
          if (seen->find_or_add(row) < earlier) continue;
        }
        sink.columns().assign(row, list_length(grouping_.outputs));
        sink.put();
      }
    });
    output->close();
  }

  void commit() noexcept override { moving_ = false; }

 private:
  struct State {
    State(const Grouping& grouping, std::size_t width) : aggregates(grouping, Ends::kUnknown), row(width) {}

    Aggregates aggregates;  // with the same layout as input_
    Vector<Word> row;
    Vector<Group*> groups;  // by number; null unless it is open
    Vector<GroupId> open;
    Vector<Group*> spare;
  };

  Group& open_group(GroupId id) {
    if (id >= state_->groups.size()) state_->groups.resize(id + 1);
    Group*& group = state_->groups[id];
    if (group != nullptr) return *group;
    if (state_->spare.empty()) {
      in_context(state_context_, [&] { state_->aggregates.equip(*state_->spare.emplace_back(make<Group>())); });
    }
    group = state_->spare.back();
    state_->spare.pop_back();
    state_->open.push_back(id);
    return *group;
  }

  void retire_empty_groups() {
    if (grouping_.is_global) return;
    std::size_t kept = 0;
    for (const GroupId id : state_->open) {
      CHECK_FOR_INTERRUPTS();
      if (state_->groups[id]->members() > 0) {
        state_->open[kept++] = id;
      } else {
        state_->groups[id]->begin();
        state_->spare.push_back(std::exchange(state_->groups[id], nullptr));
      }
    }
    state_->open.resize(kept);
  }

  const Grouping& grouping_;
  const TimedQuery& query_;
  Aggregates input_;  // for its layout and key alone
  std::uint32_t group_word_;
  KeyTable keys_;
  MemoryContext state_context_;
  State* state_ = nullptr;  // null if it is stale
  bool moving_ = false;
  MemoryContext scratch_ = nullptr;  // of this move
};

}  // namespace

LiveResult* live_groups(const Grouping& grouping, const TimedQuery& query) { return make<LiveGroups>(grouping, query); }

}  // namespace bitemporal::pg
