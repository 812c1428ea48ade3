#include "pg/sweep/key_table.hpp"

#include "core/error.hpp"

extern "C" {
#include "common/hashfn.h"
#include "utils/fmgroids.h"
}

namespace bitemporal::pg {
namespace {

constexpr std::size_t kMaxKeys = std::size_t{1} << 30;

bool compares_bits(Oid function) {
  constexpr Oid kFunctions[] = {F_BOOLEQ,  F_INT2EQ,  F_INT4EQ,  F_INT8EQ,       F_OIDEQ,         F_DATE_EQ,
                                F_TIME_EQ, F_CASH_EQ, F_ENUM_EQ, F_TIMESTAMP_EQ, F_TIMESTAMPTZ_EQ};
  return std::find(std::begin(kFunctions), std::end(kFunctions), function) != std::end(kFunctions);
}

}  // namespace

KeyType::KeyType(List* columns, List* clauses) : compared_(list_length(clauses)) {
  for (const Expr* column : Each<Expr>(columns)) storage_.push_back(Storage::of(column));
  for (int i = 0; i < list_length(clauses); ++i) {
    const SortGroupClause* clause = list_nth_node(SortGroupClause, clauses, i);
    Compared& compared = compared_[i];
    compared.collation = exprCollation(as_node(list_nth(columns, i)));
    fmgr_info(get_opcode(clause->eqop), &compared.equal);
    compared.is_integer = compares_bits(compared.equal.fn_oid);
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    if (clause->hashable && get_op_hash_functions(clause->eqop, &left, &right)) fmgr_info(left, &compared.hash);
    hashable_ &= compared.is_integer || compared.hash.fn_addr != nullptr;
  }
}

uint32 KeyType::hash(Columns key) {
  uint32 result = 0;
  for (std::size_t i = 0; i < compared_.size(); ++i) {
    Compared& compared = compared_[i];
    uint32 part = 0;
    if (!key.nulls[i] && compared.is_integer) {
      part = storage_[i].plain(key.values[i]) * UINT64CONST(0x9e3779b97f4a7c15) >> 32;
    } else if (!key.nulls[i] && compared.hash.fn_addr != nullptr) {
      part = DatumGetUInt32(FunctionCall1Coll(&compared.hash, compared.collation, key.values[i]));
    }
    result = murmurhash32(result * 31 + part);
  }
  return result;
}

bool KeyType::equal(Columns a, Columns b) {
  for (std::size_t i = 0; i < compared_.size(); ++i) {
    if (a.nulls[i] != b.nulls[i]) return false;
    if (a.nulls[i]) continue;
    Compared& compared = compared_[i];
    const bool same =
        compared.is_integer
            ? storage_[i].plain(a.values[i]) == storage_[i].plain(b.values[i])
            : DatumGetBool(FunctionCall2Coll(&compared.equal, compared.collation, a.values[i], b.values[i]));
    if (!same) return false;
  }
  for (std::size_t i = compared_.size(); compares_all_ && i < storage_.size(); ++i) {
    const Storage storage = storage_[i];
    if (a.nulls[i] != b.nulls[i]) return false;
    if (!a.nulls[i] && !storage.identical(storage.plain(a.values[i]), storage.plain(b.values[i]))) return false;
  }
  return true;
}

GroupId KeyTable::find(Columns wanted, uint32 hash) {
  if (buckets_.empty()) return kAbsent;
  for (std::size_t at = home(hash); buckets_[at].id != kAbsent; at = next(at)) {
    if (buckets_[at].hash == hash && type_.equal(wanted, key(buckets_[at].id))) return buckets_[at].id;
    CHECK_FOR_INTERRUPTS();
  }
  return kAbsent;
}

GroupId KeyTable::add(Columns added, uint32 hash) {
  if (2 * (size() + 1) > buckets_.size()) grow();
  const int width = type_.width();
  if (unused_.empty()) {
    const std::size_t count = hashes_.size() + 1;
    values_.resize(count * width);
    nulls_.resize(count * width, 1);
    unused_.reserve(1);
    hashes_.resize(count);
    unused_.push_back(static_cast<GroupId>(count - 1));
  }

  // The table changes only once nothing can fail any more.
  const GroupId id = unused_.back();
  const Columns stored = key(id);
  for (int i = 0; i < width; ++i) {
    const Storage storage = type_.storage(i);
    stored.values[i] = added.nulls[i] ? 0 : storage.copy(storage.plain(added.values[i]), context_);
    stored.nulls[i] = added.nulls[i];
    if (!added.nulls[i] && !storage.by_value) value_bytes_ += GetMemoryChunkSpace(DatumGetPointer(stored.values[i]));
  }
  unused_.pop_back();
  hashes_[id] = hash;
  place({hash, id});
  return id;
}

void KeyTable::place(Bucket bucket) {
  std::size_t at = home(bucket.hash);
  while (buckets_[at].id != kAbsent) at = next(at);
  buckets_[at] = bucket;
}

// It calls nothing that could raise a server error, and cannot be interrupted halfway.
void KeyTable::grow() {
  if (size() >= kMaxKeys) throw Error(Fault::kLimitExceeded, "Lower work_mem.", "more than 2^30 groups in memory");
  Vector<Bucket> old(std::max<std::size_t>(2 * buckets_.size(), 4), buckets_.get_allocator());
  buckets_.swap(old);
  for (const Bucket& bucket : old) {
    if (bucket.id != kAbsent) place(bucket);
  }
}

void KeyTable::free_values(GroupId id) {
  const Columns stored = key(id);
  for (int i = 0; i < type_.width(); ++i) {
    if (!stored.nulls[i] && !type_.storage(i).by_value) {
      value_bytes_ -= GetMemoryChunkSpace(DatumGetPointer(stored.values[i]));
      type_.storage(i).free(stored.values[i]);
    }
    stored.nulls[i] = true;
  }
}

void KeyTable::remove(GroupId id) {
  unused_.push_back(id);
  free_values(id);
  std::size_t hole = home(hashes_[id]);
  while (buckets_[hole].id != id) hole = next(hole);
  // Later buckets move up unless that would put them before their home.
  const std::size_t mask = buckets_.size() - 1;
  for (std::size_t at = next(hole); buckets_[at].id != kAbsent; at = next(at)) {
    if (((at - home(buckets_[at].hash)) & mask) >= ((at - hole) & mask)) {
      buckets_[hole] = buckets_[at];
      hole = at;
    }
  }
  buckets_[hole] = {};
}

void KeyTable::clear() {
  for (GroupId id = 0; value_bytes_ > 0 && id < hashes_.size(); ++id) free_values(id);
  buckets_.clear();
  hashes_.clear();
  values_.clear();
  nulls_.clear();
  unused_.clear();
}

std::size_t KeyTable::bytes() const {
  return buckets_.size() * sizeof(Bucket) + hashes_.size() * sizeof(uint32) + values_.size() * (sizeof(Datum) + 1) +
         value_bytes_;
}

}  // namespace bitemporal::pg
