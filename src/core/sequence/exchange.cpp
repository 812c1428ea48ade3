#include "core/sequence/exchange.hpp"

#include "core/sequence/notation.hpp"

namespace bitemporal::sequence {
namespace {

constexpr std::size_t kMaxSampleChars = kMaxValueChars + kMaxTimeChars + sizeof "@, " - 1;
static_assert(kMaxSamples * kMaxSampleChars < 1'000'000'000, "the text of any sequence must fit in a row of COPY");

constexpr std::uint32_t kBinaryVersion = 1;
constexpr std::endian kNetwork = std::endian::big;

std::string_view trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

[[noreturn]] void refuse_text(const char* what, std::string_view text, const char* hint) {
  throw Error(Fault::kInvalidText, hint, "invalid %s for type timeseq: \"%s\"", what, Label::excerpt(text).c_str());
}

constexpr const char* kSyntaxHint = "Write {value@time, ...}, as in {37.5@2024-01-31 08:00+00, NULL@2024-02-01}.";

Sample read_sample(std::string_view text, Tick (*from_local)(Tick)) {
  const std::size_t at = text.find('@');
  if (at == std::string_view::npos) refuse_text("sample", trim(text), kSyntaxHint);

  const std::string_view value_text = trim(text.substr(0, at));
  const std::optional<double> value = read_value(value_text);
  if (!value) refuse_text("value", value_text, "Write a decimal number within the range of float8, or NULL.");

  const std::string_view time_text = trim(text.substr(at + 1));
  const std::optional<WrittenTime> time = read_time(time_text);
  if (!time) refuse_text("time", time_text, "Write a finite time in ISO 8601, as in 2024-01-31 08:00:00+01.");
  return {time->has_zone ? time->time : from_local(time->time), *value};
}

}  // namespace

std::size_t max_text_bytes(Position samples) { return 2 + samples * kMaxSampleChars; }

char* write_text(Sequence& sequence, char* out) {
  *out++ = '{';
  for (Position i = 0; i < sequence.size(); ++i) {
    if (i > 0) out = std::copy_n(", ", 2, out);
    const Sample sample = sequence.sample(i);
    out = write_value(out, sample.value);
    *out++ = '@';
    out = write_time(out, sample.time);
  }
  *out++ = '}';
  return out;
}

void read_text(std::string_view text, Tick (*from_local)(Tick), Writer& out) {
  text = trim(text);
  if (!text.starts_with('{') || !text.ends_with('}')) refuse_text("input syntax", text, kSyntaxHint);
  text = trim(text.substr(1, text.size() - 2));
  if (text.empty()) return;
  for (;;) {
    const std::size_t comma = text.find(',');
    out.add(read_sample(text.substr(0, comma), from_local));
    if (comma == std::string_view::npos) return;
    text.remove_prefix(comma + 1);
  }
}

std::size_t binary_bytes(Position samples) { return 8 + 16 * samples; }

void write_binary(Sequence& sequence, Byte* out) {
  put<std::uint32_t, kNetwork>(out, kBinaryVersion);
  put<std::uint32_t, kNetwork>(out, static_cast<std::uint32_t>(sequence.size()));
  for (Position i = 0; i < sequence.size(); ++i) {
    const Sample sample = sequence.sample(i);
    put<Tick, kNetwork>(out, sample.time);
    put<double, kNetwork>(out, sample.value);
  }
}

void read_binary(std::span<const Byte> bytes, Writer& out) {
  const char* hint = "Send the version 1 and the number of samples in 4 bytes each, then 16 bytes a sample.";
  if (bytes.size() < binary_bytes(0)) {
    throw Error(Fault::kInvalidBinary, hint, "a binary timeseq of %zu bytes has no header", bytes.size());
  }
  const Byte* in = bytes.data();
  const auto version = take<std::uint32_t, kNetwork>(in);
  if (version != kBinaryVersion) throw Error(Fault::kInvalidBinary, hint, "unknown binary timeseq version %u", version);
  const auto count = take<std::uint32_t, kNetwork>(in);
  if (bytes.size() != binary_bytes(count)) {
    throw Error(Fault::kInvalidBinary, hint, "a binary timeseq of %u samples takes %zu bytes, not %zu", count,
                binary_bytes(count), bytes.size());
  }
  check_count(count);
  for (std::uint32_t i = 0; i < count; ++i) {
    const Tick time = take<Tick, kNetwork>(in);
    out.add({time, take<double, kNetwork>(in)});
  }
}

}  // namespace bitemporal::sequence
