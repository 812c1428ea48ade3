// Writing SVG text, in which a user's words can only ever be character data.
#pragma once

#include <string_view>

#include "core/memory.hpp"

namespace bitemporal::history {

class SvgWriter {
 public:
  // Our own markup, of at most 500 bytes. It takes integers, which no locale affects.
  void markup(const char* format, ...) __attribute__((format(printf, 2, 3)));

  // UTF-8 as escaped ASCII. Bad bytes, and characters that XML forbids, become U+FFFD.
  void text(std::string_view utf8);

  // As text(), cut short with an ellipsis if it is wider than `columns`.
  void text_within(std::string_view utf8, int columns);

  Vector<char> finish() { return std::move(out_); }

 private:
  void character(char32_t code);

  Vector<char> out_;
  Poller poller_;
};

// About how wide a text is, in digits.
int columns_of(std::string_view utf8);

}  // namespace bitemporal::history
