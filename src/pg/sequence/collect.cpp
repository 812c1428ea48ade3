// The aggregate timeseq_agg.
#include <limits>
#include <string_view>

#include "core/sequence/collector.hpp"
#include "pg/sequence/stored.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "nodes/pg_list.h"
#include "storage/buffile.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

using sequence::Collector;
using sequence::OnDuplicate;
using sequence::Position;
using sequence::Sample;

// The workspace of the groups whose states share a memory context. It lives in that context, and ends with them.
// Grouping sets have several contexts at once, so an aggregate keeps a list of workspaces in its fn_extra.
class GroupWorkspace final : public sequence::Workspace {
 public:
  GroupWorkspace(FmgrInfo* owner, std::size_t budget) : Workspace(budget), owner_(owner) {}

  // Requires the groups' context to be current.
  static GroupWorkspace& of(FunctionCallInfo fcinfo) {
    FmgrInfo* owner = fcinfo->flinfo;
    // A window has no callback in which to close a file.
    if (AggCheckCallContext(fcinfo, nullptr) == AGG_CONTEXT_WINDOW) {
      return *make<GroupWorkspace>(owner, std::numeric_limits<std::size_t>::max());
    }
    auto* open = static_cast<List*>(owner->fn_extra);
    ListCell* cell = nullptr;
    foreach (cell, open) {
      auto* workspace = static_cast<GroupWorkspace*>(lfirst(cell));
      if (workspace->context_ == CurrentMemoryContext) return *workspace;
    }
    auto* workspace = make<GroupWorkspace>(owner, static_cast<std::size_t>(work_mem) * 1024);
    AggRegisterCallback(fcinfo, close, PointerGetDatum(workspace));
    MemoryContextSwitchTo(owner->fn_mcxt);
    owner->fn_extra = lappend(open, workspace);
    MemoryContextSwitchTo(workspace->context_);
    return *workspace;
  }

  Position spill(std::span<const Sample> samples) override {
    call([&] {
      MemoryContext caller = MemoryContextSwitchTo(context_);
      if (file_ == nullptr) file_ = BufFileCreateTemp(false);
      seek(spilled_);
      for (std::size_t done = 0; done < samples.size(); done += kWriteSamples) {
        CHECK_FOR_INTERRUPTS();
        const auto part = samples.subspan(done, std::min(kWriteSamples, samples.size() - done));
        BufFileWrite(file_, const_cast<Sample*>(part.data()), part.size_bytes());
      }
      MemoryContextSwitchTo(caller);
    });
    return std::exchange(spilled_, spilled_ + std::ssize(samples));
  }

  void read(Position position, std::span<Sample> samples) override {
    call([&] {
      seek(position);
      if (BufFileRead(file_, samples.data(), samples.size_bytes()) != samples.size_bytes()) {
        ereport(ERROR, errcode(ERRCODE_IO_ERROR), errmsg("could not read from the temporary file of timeseq_agg"));
      }
    });
  }

 private:
  static constexpr std::size_t kWriteSamples = 65536;

  // Not called after an error: the abort then closes the file.
  static void close(Datum argument) {
    auto* workspace = reinterpret_cast<GroupWorkspace*>(DatumGetPointer(argument));
    workspace->owner_->fn_extra = list_delete_ptr(static_cast<List*>(workspace->owner_->fn_extra), workspace);
    if (workspace->file_ != nullptr) BufFileClose(workspace->file_);
  }

  // BufFileSeek carries an offset beyond the first segment of the file into the later ones.
  void seek(Position position) {
    if (BufFileSeek(file_, 0, static_cast<off_t>(position * sizeof(Sample)), SEEK_SET) != 0) {
      ereport(ERROR, errcode(ERRCODE_IO_ERROR), errmsg("could not seek in the temporary file of timeseq_agg"));
    }
  }

  FmgrInfo* owner_;
  MemoryContext context_ = CurrentMemoryContext;
  BufFile* file_ = nullptr;
  Position spilled_ = 0;
};

OnDuplicate on_duplicate_argument(FunctionCallInfo fcinfo) {
  if (PG_NARGS() < 4 || PG_ARGISNULL(3)) return OnDuplicate::kRefuse;
  const text* argument = PG_GETARG_TEXT_PP(3);
  const std::string_view rule(VARDATA_ANY(argument), VARSIZE_ANY_EXHDR(argument));
  if (rule == "first") return OnDuplicate::kKeepFirst;
  if (rule == "last") return OnDuplicate::kKeepLast;
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
          errmsg("unknown on_duplicate rule \"%.*s\"", static_cast<int>(rule.size()), rule.data()),
          errhint("Use 'first' or 'last', or leave it out to refuse conflicting samples."));
}

Collector* start_group(FunctionCallInfo fcinfo, OnDuplicate on_duplicate) {
  MemoryContext groups = nullptr;
  if (AggCheckCallContext(fcinfo, &groups) == 0) elog(ERROR, "timeseq_agg_step called outside an aggregate");
  MemoryContext caller = MemoryContextSwitchTo(groups);
  auto* collector = make<Collector>(GroupWorkspace::of(fcinfo), on_duplicate);
  MemoryContextSwitchTo(caller);
  return collector;
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_timeseq_agg_step) {
  const OnDuplicate on_duplicate = on_duplicate_argument(fcinfo);
  auto* collector =
      PG_ARGISNULL(0) ? start_group(fcinfo, on_duplicate) : reinterpret_cast<Collector*>(PG_GETARG_POINTER(0));
  if (on_duplicate != collector->on_duplicate()) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("on_duplicate differs between the rows of a group"),
            errhint("Pass a constant."));
  }
  if (!PG_ARGISNULL(1)) {
    collector->add({PG_GETARG_TIMESTAMPTZ(1), PG_ARGISNULL(2) ? sequence::kNoData : PG_GETARG_FLOAT8(2)});
  }
  PG_RETURN_POINTER(collector);
}

BITEMPORAL_FUNCTION(bitemporal_timeseq_agg_final) {
  sequence::Writer writer;
  reinterpret_cast<Collector*>(PG_GETARG_POINTER(0))->write(writer);
  return make_timeseq(writer);
}

}  // namespace bitemporal::pg
