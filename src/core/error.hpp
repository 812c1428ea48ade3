#pragma once

#include <array>
#include <exception>

namespace bitemporal {

// What went wrong. The server side gives each kind its SQLSTATE.
enum class Fault {
  kInvalidArgument,
  kInvalidText,
  kInvalidBinary,
  kOutOfRange,
  kLimitExceeded,
  kWrongState,
  kCorruptData,
  kCorruptIndex,
  kInternal,
};

// An error that the core raises. It holds its text itself, so that raising and reporting it allocate nothing.
class Error : public std::exception {
 public:
  // `hint` is a string literal, or null.
  Error(Fault fault, const char* hint, const char* format, ...) __attribute__((format(printf, 4, 5)));

  Fault fault() const { return fault_; }
  const char* hint() const { return hint_; }
  const char* what() const noexcept override { return message_.data(); }

 private:
  Fault fault_;
  const char* hint_;
  std::array<char, 256> message_{};
};

}  // namespace bitemporal
