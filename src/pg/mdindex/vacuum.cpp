#include "core/mdindex/tree.hpp"
#include "pg/mdindex/buffers.hpp"
#include "pg/mdindex/columns.hpp"

extern "C" {
#include "storage/indexfsm.h"
}

namespace bitemporal::mdindex {
namespace {

// Looks at every page, because a crash can lose the free space map or leave a new page unwritten.
void record_free_pages(Relation index, Buffers& buffers, IndexBulkDeleteResult& result) {
  result.num_pages = RelationGetNumberOfBlocks(index);
  result.pages_free = 0;
  for (BlockId block = kRootBlock + 1; block < result.num_pages; ++block) {
    const bool free = enter(index, [&] {
      buffers.pause();
      const LockedPage page = buffers.lock(block, Lock::kShared);
      const bool unused = is_free(page.words);
      buffers.unlock(page);
      return unused;
    });
    if (!free) continue;
    RecordFreeIndexPage(index, block);
    ++result.pages_free;
  }
  result.pages_deleted = result.pages_free;
  IndexFreeSpaceMapVacuum(index);
}

}  // namespace

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state) {
  if (result == nullptr) result = static_cast<IndexBulkDeleteResult*>(palloc0(sizeof(IndexBulkDeleteResult)));
  const Shape shape = columns_of(info->index).shape();
  Buffers buffers(info->index, {.ring = info->strategy});
  const auto survivors = [&](std::span<const Word> addresses, Buffer<Slot>& alive) {
    pg::call([&] {
      for (std::size_t slot = 0; slot < addresses.size(); ++slot) {
        ItemPointerData tid;
        set_tid(info->index, addresses[slot], tid);
        if (!is_dead(&tid, state)) alive.push_back(slot);
      }
    });
  };
  const Removal removal = enter(info->index, [&] { return remove({shape, buffers}, survivors); });
  result->tuples_removed += static_cast<double>(removal.removed);
  result->num_index_tuples = static_cast<double>(removal.kept);
  return result;
}

IndexBulkDeleteResult* vacuum_cleanup(IndexVacuumInfo* info, IndexBulkDeleteResult* result) {
  if (info->analyze_only || result == nullptr) return result;
  const Shape shape = columns_of(info->index).shape();
  Buffers buffers(info->index, {.ring = info->strategy});
  result->pages_newly_deleted = enter(info->index, [&] { return compact({shape, buffers}); });
  record_free_pages(info->index, buffers, *result);
  return result;
}

}  // namespace bitemporal::mdindex
