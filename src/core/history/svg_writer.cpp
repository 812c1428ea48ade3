#include "core/history/svg_writer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdarg>
#include <cstdio>

namespace bitemporal::history {
namespace {

constexpr char32_t kReplacement = 0xFFFD;
constexpr char32_t kEllipsis = 0x2026;

// Removes the first character of a text that is not empty.
char32_t take_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  const int length = std::countl_one(lead);
  if (length == 0) return lead;
  if (length == 1 || length > 4) return kReplacement;
  char32_t code = lead & (0x7F >> length);
  for (int i = 1; i < length; ++i) {
    if (text.empty() || (text.front() & 0xC0) != 0x80) return kReplacement;
    code = code << 6 | (text.front() & 0x3F);
    text.remove_prefix(1);
  }
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
  return code < kLeast[length] ? kReplacement : code;
}

bool is_xml_character(char32_t code) {
  if (code < 0x20) return code == '\t' || code == '\n' || code == '\r';
  return code < 0xD800 || (code >= 0xE000 && code <= 0xFFFD) || (code >= 0x10000 && code <= 0x10FFFF);
}

// The widest Latin characters, the East Asian scripts and the emoji count double.
int columns_of(char32_t code) {
  return code >= 0x2E80 || std::u32string_view(U"MWmw@%").find(code) != std::u32string_view::npos ? 2 : 1;
}

}  // namespace

int columns_of(std::string_view utf8) {
  int columns = 0;
  // No picture is wider than this.
  while (!utf8.empty() && columns < 1000) columns += columns_of(take_character(utf8));
  return columns;
}

void SvgWriter::markup(const char* format, ...) {
  poller_.step();
  std::array<char, 512> buffer{};
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(buffer.data(), buffer.size(), format, arguments);
  va_end(arguments);
  out_.insert(out_.end(), buffer.begin(), buffer.begin() + std::clamp<int>(length, 0, buffer.size() - 1));
}

void SvgWriter::character(char32_t code) {
  poller_.step();
  if (code == '<') return markup("&lt;");
  if (code == '>') return markup("&gt;");
  if (code == '&') return markup("&amp;");
  if (code == '"') return markup("&quot;");
  if (code >= ' ' && code <= '~' && code != '\'') return out_.push_back(static_cast<char>(code));
  markup("&#%u;", static_cast<unsigned>(is_xml_character(code) ? code : kReplacement));
}

void SvgWriter::text(std::string_view utf8) {
  while (!utf8.empty()) character(take_character(utf8));
}

void SvgWriter::text_within(std::string_view utf8, int columns) {
  if (columns_of(utf8) <= columns) return text(utf8);
  while (!utf8.empty()) {
    const char32_t code = take_character(utf8);
    columns -= columns_of(code);
    if (columns < 1) break;
    character(code);
  }
  character(kEllipsis);
}

}  // namespace bitemporal::history
