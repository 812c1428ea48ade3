#include "core/sequence/source.hpp"

namespace bitemporal::sequence {

void ReadAhead::fetch(std::size_t offset, std::size_t length) {
  constexpr std::size_t kNear = 4096;
  constexpr std::size_t kMaxExtra = 65536;

  const bool near = start_ < end_ && offset <= end_ + kNear && offset + length + kNear >= start_;
  extra_ = near ? std::min(2 * extra_ + 1024, kMaxExtra) : 0;
  const bool backward = offset < start_;
  const std::size_t start = backward ? offset - std::min(offset, extra_) : offset;
  const std::size_t end = backward ? offset + length : std::min(offset + length + extra_, source_.size());

  start_ = end_ = 0;
  buffer_.clear();
  buffer_.resize(end - start);
  source_.read(start, end - start, buffer_.data());
  start_ = start;
  end_ = end;
}

}  // namespace bitemporal::sequence
