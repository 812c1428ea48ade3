#include "core/aggregate/row.hpp"

#include <cstring>

namespace bitemporal {
namespace {

int compare_blobs(Word a, Word b) {
  if (a == 0 || b == 0) return static_cast<int>(a != 0) - static_cast<int>(b != 0);
  if (blob_size(a) != blob_size(b)) return blob_size(a) < blob_size(b) ? -1 : 1;
  return std::memcmp(reinterpret_cast<const void*>(a), reinterpret_cast<const void*>(b), blob_size(a));
}

}  // namespace

Word write_blob(Word* storage, const void* bytes, std::size_t size) {
  storage[blob_words(size) - 1] = 0;  // the padding may go to a file
  storage[0] = size;
  std::memcpy(storage + 1, bytes, size);
  return reinterpret_cast<Word>(storage + 1);
}

Field RowShape::add_flag() {
  last_flag_.flag <<= 1;
  if (last_flag_.flag == 0) last_flag_ = {0, add_word(), 1};
  return last_flag_;
}

Field RowShape::add_value() {
  Field field = add_flag();
  field.word = add_word();
  return field;
}

Field RowShape::add_blob() {
  const Field field = add_value();
  blobs_.push_back(field.word);
  return field;
}

std::size_t RowShape::flat_words(const Word* row) const {
  std::size_t words = width_;
  for (const std::uint32_t word : blobs_) {
    if (row[word] != 0) words += blob_words(blob_size(row[word]));
  }
  return words;
}

void RowShape::flatten(const Word* row, Word* flat) const {
  Word* next = std::copy_n(row, width_, flat);
  for (const std::uint32_t word : blobs_) {
    if (row[word] == 0) continue;
    const std::size_t size = blob_size(row[word]);
    flat[word] = write_blob(next, reinterpret_cast<const void*>(row[word]), size);
    next += blob_words(size);
  }
}

void RowShape::relink(Word* flat) const {
  Word* next = flat + width_;
  for (const std::uint32_t word : blobs_) {
    if (flat[word] == 0) continue;
    flat[word] = reinterpret_cast<Word>(next + 1);
    next += blob_words(*next);
  }
}

Word* RowShape::clone(const Word* row, host::Arena* arena) const {
  auto* flat = static_cast<Word*>(host::allocate(arena, flat_words(row) * sizeof(Word)));
  flatten(row, flat);
  return flat;
}

int RowShape::compare_contents(const Word* a, const Word* b) const {
  auto blob = blobs_.begin();
  for (std::uint32_t word = kGroupWord; word < width_; ++word) {
    if (blob != blobs_.end() && *blob == word) {
      ++blob;
      if (const int order = compare_blobs(a[word], b[word]); order != 0) return order;
    } else if (a[word] != b[word]) {
      return a[word] < b[word] ? -1 : 1;
    }
  }
  return 0;
}

}  // namespace bitemporal
