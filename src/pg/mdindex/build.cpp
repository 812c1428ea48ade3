#include "core/mdindex/loader.hpp"
#include "core/mdindex/sorter.hpp"
#include "pg/mdindex/buffers.hpp"
#include "pg/mdindex/columns.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xloginsert.h"
#include "commands/progress.h"
#include "storage/buffile.h"
#include "utils/backend_progress.h"
}

namespace bitemporal::mdindex {
namespace {

enum Phase { kInitializing = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE, kScanning, kSorting, kLoading };

void report(Phase phase) { pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase); }

class TemporaryFile final : public SpillFile {
 public:
  void write(std::uint64_t offset, Bytes bytes) override {
    pg::call([&] {
      if (file_ == nullptr) file_ = BufFileCreateTemp(false);
      seek(offset);
      BufFileWrite(file_, const_cast<std::byte*>(bytes.data()), bytes.size());
    });
  }

  void read(std::uint64_t offset, std::span<std::byte> bytes) override {
    pg::call([&] {
      seek(offset);
      if (BufFileRead(file_, bytes.data(), bytes.size()) != bytes.size()) {
        ereport(ERROR, errcode_for_file_access(), errmsg("could not read from a temporary file of an index build"));
      }
    });
  }

  void close() {
    if (file_ != nullptr) BufFileClose(file_);
  }

 private:
  void seek(std::uint64_t offset) {
    if (BufFileSeek(file_, 0, static_cast<off_t>(offset), SEEK_SET) != 0) {
      ereport(ERROR, errcode_for_file_access(), errmsg("could not seek in a temporary file of an index build"));
    }
  }

  BufFile* file_ = nullptr;
};

struct Intake {
  const Columns& columns;
  Sorter& sorter;
  int64 entries = 0;
};

void take_row(Relation index, ItemPointer tid, Datum* values, bool* nulls, bool /*alive*/, void* state) {
  Intake& intake = *static_cast<Intake*>(state);
  EntryBuffer buffer;
  const Entry entry = intake.columns.encode(index, values, nulls, *tid, buffer);
  pg::entry([&] { intake.sorter.add(entry); });
  ++intake.entries;
}

void load(Relation index, const Shape& shape, Sorter& sorter) {
  Buffers buffers(index, {.building = true});
  Loader loader({shape, buffers}, fill_percent(index));
  int64 loaded = 0;
  sorter.drain([&](Entry entry) {
    loader.add(entry);
    if (++loaded % 1024 == 0) pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, loaded);
  });
  loader.finish();
  pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, loaded);
}

}  // namespace

IndexBuildResult* build(Relation table, Relation index, IndexInfo* info) {
  if (RelationGetNumberOfBlocks(index) != 0) {
    elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
  }
  const Columns columns(index);
  const std::size_t most_rows = std::size_t{RelationGetNumberOfBlocks(table)} * MaxHeapTuplesPerPage;
  auto* result = static_cast<IndexBuildResult*>(palloc(sizeof(IndexBuildResult)));
  TemporaryFile file;

  enter(index, [&] {
    Sorter sorter(columns.shape(), file, static_cast<std::size_t>(maintenance_work_mem) * 1024, most_rows);
    Intake intake{columns, sorter};
    report(kScanning);
    result->heap_tuples =
        pg::call([&] { return table_index_build_scan(table, index, info, true, true, take_row, &intake, nullptr); });
    result->index_tuples = static_cast<double>(intake.entries);
    report(kSorting);
    sorter.finish();
    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, intake.entries);
    report(kLoading);
    load(index, columns.shape(), sorter);
  });

  file.close();
  if (RelationNeedsWAL(index)) log_newpage_range(index, MAIN_FORKNUM, 0, RelationGetNumberOfBlocks(index), true);
  return result;
}

void build_empty(Relation index) {
  const Columns columns(index);
  Buffers buffers(index, {.fork = INIT_FORKNUM, .building = true});
  enter(index, [&] { Loader({columns.shape(), buffers}, 100).finish(); });
  log_newpage_range(index, INIT_FORKNUM, 0, RelationGetNumberOfBlocksInFork(index, INIT_FORKNUM), true);
}

char* build_phase_name(int64 phase) {
  static constexpr std::array kNames{"initializing", "scanning table", "sorting entries", "loading entries in tree"};
  return phase >= kInitializing && phase <= kLoading ? const_cast<char*>(kNames[phase - kInitializing]) : nullptr;
}

}  // namespace bitemporal::mdindex
