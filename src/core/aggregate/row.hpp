// A row as the sweep sees it: a fixed number of words, which start with its period and its group.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/memory.hpp"
#include "core/time/period.hpp"

namespace bitemporal {

using Word = std::uint64_t;
using GroupId = std::uint32_t;

// The words that every row has. The group shares its word with the first 32 NULL flags.
enum RowWord : std::size_t { kFirstWord, kLastWord, kGroupWord, kHeaderWords };

inline Tick first_of(const Word* row) { return static_cast<Tick>(row[kFirstWord]); }
inline Tick last_of(const Word* row) { return static_cast<Tick>(row[kLastWord]); }
inline Period period_of(const Word* row) { return {first_of(row), last_of(row)}; }
inline GroupId group_of(const Word* row) { return static_cast<GroupId>(row[kGroupWord]); }

inline void set_period(Word* row, Period period) {
  row[kFirstWord] = static_cast<Word>(period.first);
  row[kLastWord] = static_cast<Word>(period.last);
}

// A blob is a value longer than a word. The row holds its address, or 0 for NULL; the word before it holds its size.
constexpr std::size_t blob_words(std::size_t bytes) { return 1 + (bytes + sizeof(Word) - 1) / sizeof(Word); }
inline std::size_t blob_size(Word blob) { return reinterpret_cast<const Word*>(blob)[-1]; }

// Writes a blob into blob_words(size) words.
Word write_blob(Word* storage, const void* bytes, std::size_t size);

// Where a row keeps one value, and whether it is NULL.
struct Field {
  std::uint32_t word = 0;
  std::uint32_t flag_word = kGroupWord;
  Word flag = 0;  // 0 for a value that is never NULL

  bool is_null(const Word* row) const { return (row[flag_word] & flag) != 0; }
  Word value(const Word* row) const { return row[word]; }
};

class RowShape {
 public:
  Field add_flag();  // only whether a value is NULL
  Field add_value();
  Field add_blob();
  std::uint32_t add_word() { return width_++; }

  std::size_t width() const { return width_; }
  const Vector<std::uint32_t>& blobs() const { return blobs_; }

  // A flat row has its blobs right behind its words.
  std::size_t flat_words(const Word* row) const;
  void flatten(const Word* row, Word* flat) const;

  // Makes a flat row that was moved point at its own blobs again.
  void relink(Word* flat) const;

  // A flat copy in one allocation, which host::release() frees.
  Word* clone(const Word* row, host::Arena* arena) const;

  // A total order on all of two rows but their periods. Blobs are compared by their bytes.
  int compare_contents(const Word* a, const Word* b) const;

 private:
  std::uint32_t width_ = kHeaderWords;
  Field last_flag_{0, kGroupWord, Word{1} << 31};
  Vector<std::uint32_t> blobs_;  // ascending
};

}  // namespace bitemporal
