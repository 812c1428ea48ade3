// Where the bytes of a stored sequence come from.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "core/memory.hpp"
#include "core/sequence/bytes.hpp"

namespace bitemporal::sequence {

class Source {
 public:
  virtual std::size_t size() const = 0;

  // Requires offset + length <= size().
  virtual void read(std::size_t offset, std::size_t length, Byte* out) = 0;

 protected:
  ~Source() = default;
};

class MemorySource final : public Source {
 public:
  explicit MemorySource(std::span<const Byte> bytes) : bytes_(bytes) {}

  std::size_t size() const override { return bytes_.size(); }
  void read(std::size_t offset, std::size_t length, Byte* out) override {
    std::copy_n(bytes_.data() + offset, length, out);
  }

 private:
  std::span<const Byte> bytes_;
};

// The slice of a source that was read last. A read costs far more than its bytes do, so slices grow while requests
// follow each other closely, in either direction, and shrink again after a jump.
class ReadAhead {
 public:
  explicit ReadAhead(Source& source) : source_(source) {}

  bool holds(std::size_t offset, std::size_t length) const { return offset >= start_ && offset + length <= end_; }

  // Valid until the next call. Requires offset + length <= the source's size.
  const Byte* get(std::size_t offset, std::size_t length) {
    if (!holds(offset, length)) fetch(offset, length);
    return buffer_.data() + (offset - start_);
  }

 private:
  void fetch(std::size_t offset, std::size_t length);

  Source& source_;
  Buffer<Byte> buffer_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  std::size_t extra_ = 0;
};

}  // namespace bitemporal::sequence
