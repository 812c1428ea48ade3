// Feeds arbitrary bytes to the parser of btbox text. The first byte picks how the text is made, and the second the
// timestamps that its bounds stand for: reading those is the server's job.
//
// The parser may refuse its input, with a message in ASCII. What it accepts must survive a round trip, and hold at just
// the instants that its brackets say.
#include "core/history/box.hpp"

#include <array>
#include <cstdlib>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/history/box_text.hpp"

namespace bitemporal::history {
namespace {

constexpr std::array<Tick, 8> kTicks{kFirstTick, kFiniteTime.first,    kFiniteTime.first + 1, 0,
                                     1,          kFiniteTime.last - 1, kFiniteTime.last,      kLastTick};

void require(bool holds) {
  if (!holds) std::abort();
}

std::string text_of(const PeriodText& period) {
  const auto quoted = [](std::string_view bound) { return bound.empty() ? "" : '"' + std::string(bound) + '"'; };
  return (period.lower.inclusive ? '[' : '(') + quoted(period.lower.timestamp) + ',' + quoted(period.upper.timestamp) +
         (period.upper.inclusive ? ']' : ')');
}

std::string text_of(const BoxText& box) { return text_of(box.valid) + " x " + text_of(box.sys); }

void check_period(const PeriodText& text, std::string_view input, unsigned choice) {
  for (const std::string_view bound : {text.lower.timestamp, text.upper.timestamp}) {
    require(bound.empty() || (bound.data() >= input.data() && &bound.back() <= &input.back()));
  }
  const auto [lower, upper] = std::minmax(kTicks[choice % 8], kTicks[choice / 8 % 8]);
  const Period period = period_of(text, lower, upper);
  require(period == Period::none() || (is_timestamp(period.first) && is_timestamp(upper_of(period))));
  for (const Tick tick : kTicks) {
    if (is_infinite(tick)) continue;
    const bool inside =
        (text.lower.inclusive ? lower <= tick : lower < tick) && (text.upper.inclusive ? tick <= upper : tick < upper);
    require(period.contains(tick) == inside);
  }
}

void fuzz_text(std::string_view text, unsigned choice) {
  // With no terminator after it, a read past the end is noticed.
  const std::vector<char> bytes(text.begin(), text.end());
  const std::string_view input(bytes.data(), bytes.size());
  std::optional<BoxText> box;
  try {
    box = parse_box(input);
  } catch (const Error& error) {
    require(error.fault() == Fault::kInvalidText && error.hint() != nullptr);
    return require(std::ranges::none_of(std::string_view(error.what()), [](char byte) { return (byte & 0x80) != 0; }));
  }
  if (!box) return;
  check_period(box->valid, input, choice);
  check_period(box->sys, input, choice);
  const std::string written = text_of(*box);
  const std::optional<BoxText> again = parse_box(written);
  require(again && text_of(*again) == written);
}

// Each byte picks a piece of the syntax, which random bytes take long to put together.
std::string as_tokens(std::string_view input) {
  static constexpr std::array kTokens{"[", "(", "]",     ")",     ",",          "\"",       " ",   "\n",
                                      "x", "X", "empty", "EMPTY", "2024-01-01", "\xc3\xa9", "(,)", "[a,b] x"};
  std::string text;
  for (const unsigned char byte : input) text += kTokens[byte % kTokens.size()];
  return text;
}

void fuzz(unsigned form, unsigned choice, std::string_view input) {
  switch (form % 3) {
    case 0:
      return fuzz_text(input, choice);
    case 1:
      return fuzz_text("(,) x [" + std::string(input) + ")", choice);
    default:
      return fuzz_text(as_tokens(input), choice);
  }
}

}  // namespace
}  // namespace bitemporal::history

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size >= 2) bitemporal::history::fuzz(data[0], data[1], {reinterpret_cast<const char*>(data) + 2, size - 2});
  return 0;
}
