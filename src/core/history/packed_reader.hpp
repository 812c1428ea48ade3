// Reading a packed history in place. Any bytes are safe: what is not a packed history throws Error.
#pragma once

#include <optional>

#include "core/error.hpp"
#include "core/history/changes.hpp"
#include "core/history/packed_format.hpp"

namespace bitemporal::history {

// It owns nothing, and neither do the values that it returns: they point into the bytes.
class PackedReader {
 public:
  // Checks the header and the sizes, in constant time. `fault` is the kind of the errors that the reader throws.
  explicit PackedReader(std::string_view bytes, Fault fault = Fault::kCorruptData);

  const Shape& shape() const { return shape_; }

  // The atoms as they were packed. Only this call checks the whole history.
  Atoms atoms() const;

  // The value of the last atom that holds at the two times. It builds no atom.
  std::optional<Value> value_at(Tick valid_at, Tick known_at) const;

  // Whether some atom overlaps the box.
  bool overlaps(const Box& box) const;

  // The least box that contains every atom.
  Box extent() const;

 private:
  // Numbers of one width, side by side.
  struct Column {
    std::uint64_t first_bit = 0;
    unsigned width = 0;
    bool is_signed = false;
  };

  [[noreturn]] void fail(const char* reason) const;

  std::uint64_t peek(std::uint64_t position) const;
  std::uint64_t bits_at(std::uint64_t position, unsigned width) const;
  std::uint64_t number_at(const Column& column, std::size_t index) const;

  std::uint64_t read_bits(unsigned width);
  std::uint64_t read_number();
  std::size_t read_count();
  Column read_column(std::size_t count);
  void read_rows();
  void read_shape();
  void read_dictionary();

  // Calls `visit(row, stamp)` for the rows in turn, while it returns true.
  template <typename Visit>
  void scan(Visit visit) const;

  Bounds bounds_of(std::size_t row, Tick stamp) const;
  Value value_of(std::size_t row) const;
  bool deletes(std::size_t row) const;
  Change checked_row(std::size_t row, Tick stamp) const;
  Atoms reorder(const Atoms& replayed) const;

  std::string_view bytes_;
  Fault fault_;
  std::uint64_t tail_ = 0;           // the last 8 bytes, or all if there are fewer
  std::uint64_t tail_position_ = 0;  // in bits
  std::uint64_t cursor_ = 0;         // in bits, while the header is read

  std::uint64_t flags_ = 0;
  std::size_t rows_ = 0;
  Tick sys_unit_ = 1;
  Tick valid_unit_ = 1;
  std::uint64_t first_stamp_ = 0;
  Column steps_, kinds_, lifetimes_, starts_, lengths_, values_;
  std::size_t moved_atoms_ = 0;
  Column moves_;
  Shape shape_;
  std::size_t strings_ = 0;
  Column string_ends_;
  std::string_view string_bytes_;
};

}  // namespace bitemporal::history
