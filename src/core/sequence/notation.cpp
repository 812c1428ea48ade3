#include "core/sequence/notation.hpp"

#include <algorithm>
#include <charconv>

#include "core/sequence/sample.hpp"

namespace bitemporal::sequence {
namespace {

constexpr Tick kSecond = 1'000'000;
constexpr Tick kDay = 86'400 * kSecond;

constexpr std::int64_t floor_divide(std::int64_t a, std::int64_t b) { return a / b - (a % b < 0 ? 1 : 0); }

// A day of the proleptic Gregorian calendar. Year 0 is 1 BC.
struct Date {
  std::int64_t year;
  std::int64_t month;
  std::int64_t day;

  bool operator==(const Date&) const = default;
};

// The calendar is regular in years that start in March, as the leap day then comes last. Days count from 2000-01-01.
constexpr std::int64_t first_of_march(std::int64_t year) {
  const std::int64_t years = year - 2000;
  return 60 + 365 * years + floor_divide(years, 4) - floor_divide(years, 100) + floor_divide(years, 400);
}

constexpr std::int64_t days_in_months_from_march(std::int64_t months) { return (153 * months + 2) / 5; }

std::int64_t day_of(Date date) {
  const bool early = date.month < 3;
  return first_of_march(date.year - (early ? 1 : 0)) + days_in_months_from_march(date.month + (early ? 9 : -3)) +
         date.day - 1;
}

Date date_of(std::int64_t day) {
  std::int64_t year = 2001 + floor_divide(day * 400, 146'097);
  while (first_of_march(year) > day) --year;
  const std::int64_t in_year = day - first_of_march(year);
  const std::int64_t months = (5 * in_year + 2) / 153;
  const bool early = months >= 10;
  return {year + (early ? 1 : 0), months + (early ? -9 : 3), in_year - days_in_months_from_march(months) + 1};
}

char* write_text(char* out, std::string_view text) { return std::copy(text.begin(), text.end(), out); }

char* write_digits(char* out, std::int64_t number, int digits) {
  for (int i = digits - 1; i >= 0; --i, number /= 10) out[i] = static_cast<char>('0' + number % 10);
  return out + digits;
}

char* write_field(char* out, char separator, std::int64_t number) {
  *out = separator;
  return write_digits(out + 1, number, 2);
}

// Consumes a text from the front. A failure is remembered, so that a caller checks once, at the end.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool succeeded() const { return !failed_ && rest_.empty(); }
  bool at_digit(std::size_t ahead = 0) const {
    return ahead < rest_.size() && rest_[ahead] >= '0' && rest_[ahead] <= '9';
  }

  // Takes `word`, which is in lower case, in either case.
  bool take(std::string_view word) {
    const auto same = [](char wanted, char c) { return wanted == (c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c); };
    if (rest_.size() < word.size() || !std::equal(word.begin(), word.end(), rest_.begin(), same)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  void expect(std::string_view word) { failed_ |= !take(word); }

  std::int64_t number(int min_digits, int max_digits, std::int64_t least, std::int64_t greatest) {
    std::int64_t value = 0;
    int digits = 0;
    for (; digits < max_digits && at_digit(); ++digits, rest_.remove_prefix(1)) value = value * 10 + (rest_[0] - '0');
    failed_ |= digits < min_digits || value < least || value > greatest;
    return std::clamp(value, least, greatest);
  }

 private:
  std::string_view rest_;
  bool failed_ = false;
};

// The digits after the point, to the nearest microsecond.
Tick read_fraction(Scanner& in) {
  Tick tenths = in.number(1, 1, 0, 9) * kSecond;
  for (Tick unit = kSecond / 10; in.at_digit(); unit /= 10) tenths += in.number(1, 1, 0, 9) * unit;
  return (tenths + 5) / 10;
}

Tick read_clock(Scanner& in) {
  Tick time = in.number(1, 2, 0, 23) * 3600 * kSecond;
  in.expect(":");
  time += in.number(2, 2, 0, 59) * 60 * kSecond;
  if (!in.take(":")) return time;
  time += in.number(2, 2, 0, 59) * kSecond;
  return in.take(".") ? time + read_fraction(in) : time;
}

// How far the zone is ahead of UTC.
std::optional<Tick> read_zone(Scanner& in) {
  if (in.take("z") || in.take(" utc")) return 0;
  const bool ahead = in.take("+") || in.take(" +");
  if (!ahead && !in.take("-") && !in.take(" -")) return std::nullopt;
  Tick seconds = in.number(1, 2, 0, 15) * 3600;
  if (in.take(":") || in.at_digit()) seconds += in.number(2, 2, 0, 59) * 60;
  if (in.take(":")) seconds += in.number(2, 2, 0, 59);
  return (ahead ? seconds : -seconds) * kSecond;
}

}  // namespace

char* write_time(char* out, Tick time) {
  const std::int64_t day = floor_divide(time, kDay);
  const Date date = date_of(day);
  const std::int64_t year = date.year > 0 ? date.year : 1 - date.year;
  out = write_digits(out, year, year > 99'999 ? 6 : year > 9'999 ? 5 : 4);
  out = write_field(write_field(out, '-', date.month), '-', date.day);

  const Tick clock = time - day * kDay;
  const Tick seconds = clock / kSecond;
  out = write_field(write_field(write_field(out, ' ', seconds / 3600), ':', seconds / 60 % 60), ':', seconds % 60);
  if (clock % kSecond != 0) {
    out = write_digits(write_text(out, "."), clock % kSecond, 6);
    while (out[-1] == '0') --out;
  }
  return write_text(out, date.year > 0 ? "+00" : "+00 BC");
}

char* write_value(char* out, double value) {
  if (std::isnan(value)) return write_text(out, "NULL");
  if (std::isinf(value)) return write_text(out, value < 0 ? "-Infinity" : "Infinity");
  const bool plain = value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e15);
  const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
  return std::to_chars(out, out + kMaxValueChars, value, format).ptr;
}

std::optional<WrittenTime> read_time(std::string_view text) {
  Scanner in(text);
  Date date{};
  date.year = in.number(4, 6, 1, 999'999);
  in.expect("-");
  date.month = in.number(1, 2, 1, 12);
  in.expect("-");
  date.day = in.number(1, 2, 1, 31);
  const Tick clock = in.at_digit(1) && (in.take(" ") || in.take("t")) ? read_clock(in) : 0;
  const std::optional<Tick> zone = read_zone(in);
  if (in.take(" bc")) date.year = 1 - date.year;

  const std::int64_t day = day_of(date);
  if (!in.succeeded() || date_of(day) != date) return std::nullopt;
  // A day of slack on each side leaves room for the zone, and cannot overflow.
  if (day < kAllTime.first / kDay - 1 || day > kAllTime.last / kDay + 1) return std::nullopt;
  const Tick time = day * kDay + clock - zone.value_or(0);
  if (!kAllTime.contains(time)) return std::nullopt;
  return WrittenTime{time, zone.has_value()};
}

std::optional<double> read_value(std::string_view text) {
  if (Scanner in(text); in.take("null") && in.succeeded()) return kNoData;
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

Label Label::time(Tick time) {
  Label label;
  write_time(label.text_.data(), time);
  return label;
}

Label Label::value(double value) {
  Label label;
  write_value(label.text_.data(), value);
  return label;
}

Label Label::excerpt(std::string_view text) {
  Label label;
  const std::string_view shown = text.substr(0, label.text_.size() - sizeof "...");
  char* end = std::transform(shown.begin(), shown.end(), label.text_.data(),
                             [](char c) { return c >= ' ' && c <= '~' ? c : '?'; });
  if (shown.size() < text.size()) write_text(end, "...");
  return label;
}

}  // namespace bitemporal::sequence
