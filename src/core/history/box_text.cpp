#include "core/history/box_text.hpp"

#include "core/error.hpp"

namespace bitemporal::history {
namespace {

constexpr std::string_view kSpace = " \t\n\v\f\r";

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text), rest_(text) {}

  std::optional<BoxText> box() {
    const std::optional<PeriodText> valid = period();
    if (!valid && trim(rest_).empty()) return std::nullopt;
    expect("xX");
    const std::optional<PeriodText> sys = period();
    if (!trim(rest_).empty()) fail();
    if (!valid || !sys) return std::nullopt;
    return BoxText{*valid, *sys};
  }

 private:
  std::optional<PeriodText> period() {
    if (accept_empty()) return std::nullopt;
    PeriodText period{};
    period.lower.inclusive = expect("[(") == '[';
    period.lower.timestamp = timestamp();
    expect(",");
    period.upper.timestamp = timestamp();
    period.upper.inclusive = expect("])") == ']';
    return period;
  }

  bool accept_empty() {
    constexpr std::string_view kWord = "empty";
    rest_ = trim(rest_);
    const std::string_view word = rest_.substr(0, kWord.size());
    const auto same_letter = [](char given, char lower) { return given == lower || given == lower - 'a' + 'A'; };
    if (!std::equal(word.begin(), word.end(), kWord.begin(), kWord.end(), same_letter)) return false;
    rest_.remove_prefix(kWord.size());
    return true;
  }

  std::string_view timestamp() {
    rest_ = trim(rest_);
    if (!rest_.starts_with('"')) return take_until(",[]()\"");
    rest_.remove_prefix(1);
    const std::string_view quoted = take_until("\"");
    expect("\"");
    if (quoted.empty()) fail();
    return quoted;
  }

  std::string_view take_until(std::string_view stops) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_of(stops));
    rest_.remove_prefix(taken.size());
    return trim(taken);
  }

  char expect(std::string_view choices) {
    rest_ = trim(rest_);
    if (rest_.empty() || choices.find(rest_.front()) == std::string_view::npos) fail();
    const char found = rest_.front();
    rest_.remove_prefix(1);
    return found;
  }

  // The message quotes ASCII only, which is whole characters in every server encoding.
  [[noreturn]] void fail() const {
    int shown = 0;
    while (shown < std::min<std::ptrdiff_t>(std::ssize(text_), 160) && (text_[shown] & 0x80) == 0) ++shown;
    throw Error(Fault::kInvalidText,
                "Write the valid period, \"x\" and the system period, as in \"[2024-01-01,2024-06-01) x "
                "[2024-02-01,)\".",
                "malformed btbox literal: \"%.*s%s\"", shown, text_.empty() ? "" : text_.data(),
                shown < std::ssize(text_) ? "..." : "");
  }

  std::string_view text_;
  std::string_view rest_;
};

}  // namespace

std::optional<BoxText> parse_box(std::string_view text) { return Parser(text).box(); }

Period period_of(const PeriodText& text, Tick lower, Tick upper) {
  const auto next = [](Tick tick) { return tick >= kFiniteTime.last ? kLastTick : tick + 1; };
  if (!text.lower.inclusive && lower != kFirstTick) lower = next(lower);
  if (text.upper.inclusive && upper != kFirstTick) upper = next(upper);
  return between(lower, upper);
}

}  // namespace bitemporal::history
