// How times and values are written: in ASCII, exactly, and the same whatever the session's settings.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include "core/time/period.hpp"

namespace bitemporal::sequence {

inline constexpr std::size_t kMaxTimeChars = sizeof "4714-11-24 00:00:00.000001+00 BC" - 1;
inline constexpr std::size_t kMaxValueChars = sizeof "-2.2250738585072014e-308" - 1;

// These return the end of what they wrote. A time must be in kAllTime, and is written in UTC.
char* write_time(char* out, Tick time);
char* write_value(char* out, double value);

struct WrittenTime {
  Tick time;      // in kAllTime
  bool has_zone;  // if not, `time` is the reading of a local clock
};

// These take the whole text, and return nothing if it is malformed or out of range.
std::optional<WrittenTime> read_time(std::string_view text);
std::optional<double> read_value(std::string_view text);

// A few words for an error message.
class Label {
 public:
  static Label time(Tick time);
  static Label value(double value);

  // The start of a user's text. Bytes outside ASCII become '?', so that no character is cut in two.
  static Label excerpt(std::string_view text);

  const char* c_str() const { return text_.data(); }

 private:
  std::array<char, 64> text_{};
};

}  // namespace bitemporal::sequence
