#include "core/mdindex/tree.hpp"
#include "pg/mdindex/buffers.hpp"
#include "pg/mdindex/columns.hpp"

namespace bitemporal::mdindex {

bool insert_row(Relation index, Datum* values, bool* nulls, ItemPointer tid, Relation /*table*/,
                IndexUniqueCheck /*unique*/, bool /*unchanged*/, IndexInfo* info) {
  if (info->ii_AmCache == nullptr) {
    info->ii_AmCache = ::new (MemoryContextAlloc(info->ii_Context, sizeof(Columns))) Columns(columns_of(index));
  }
  const Columns& columns = *static_cast<const Columns*>(info->ii_AmCache);
  EntryBuffer buffer;
  const Entry entry = columns.encode(index, values, nulls, *tid, buffer);
  Buffers buffers(index, {});
  enter(index, [&] { insert({columns.shape(), buffers}, entry); });
  return false;
}

}  // namespace bitemporal::mdindex
