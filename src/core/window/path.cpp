#include "core/window/path.hpp"

#include <algorithm>
#include <charconv>

namespace bitemporal {
namespace {

std::optional<std::int32_t> parse_count(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  std::int32_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || end != text.data() + text.size() || count < 0) return std::nullopt;
  return count;
}

}  // namespace

std::optional<Ratio> Ratio::parse(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto sys = parse_count(text.substr(0, colon));
  const auto app = parse_count(text.substr(colon + 1));
  if (!sys || !app || (*sys == 0 && *app == 0)) return std::nullopt;
  return Ratio{*sys, *app};
}

bool Path::add(Position position) {
  if (!positions_.empty()) {
    const Position previous = positions_.back();
    if (previous.probe(match_).empty() != position.probe(match_).empty()) return false;
    for (const auto end : {&Position::from, &Position::to}) {
      if (position.*end == previous.*end) continue;
      const int direction = position.*end > previous.*end ? 1 : -1;
      if (direction == -direction_) return false;
      direction_ = direction;
    }
  }
  positions_.push_back(position);
  return true;
}

void Path::finish() {
  if (direction_ < 0) std::reverse(positions_.begin(), positions_.end());
  const double span = static_cast<double>(positions_.back().to) - static_cast<double>(positions_.front().to);
  steps_per_tick_ = span > 0 ? static_cast<double>(positions_.size() - 1) / span : 0;
}

// The number of positions whose `end` is before a tick. Steps are nearly even, so a guess is nearly right.
template <typename End>
Tick Path::count_before(Tick tick, End end) const {
  const auto is_before = [&](const Position& position) { return end(position) < tick; };
  const auto size = static_cast<Tick>(positions_.size());
  if (!is_before(positions_.front())) return 0;
  if (is_before(positions_.back())) return size;

  const double distance = static_cast<double>(tick) - static_cast<double>(end(positions_.front()));
  Tick low = static_cast<Tick>(std::min(distance * steps_per_tick_, static_cast<double>(size - 2)));
  Tick high = low + 1;
  for (Tick stride = 1; !is_before(positions_[low]); stride *= 2) low = std::max<Tick>(low - stride, 0);
  for (Tick stride = 1; is_before(positions_[high]); stride *= 2) high = std::min(high + stride, size - 1);
  return std::partition_point(positions_.begin() + low + 1, positions_.begin() + high, is_before) - positions_.begin();
}

Period Path::steps_of(Period period) const {
  const Period key = key_of(period, match_);
  if (key.empty() || positions_.front().probe(match_).empty()) return Period::none();
  const auto final_step = static_cast<Tick>(positions_.size()) - 1;
  const Tick first = count_before(key.first, [this](const Position& position) { return position.probe(match_).last; });
  const Tick last =
      key.has_end()
          ? count_before(key.end(), [this](const Position& position) { return position.probe(match_).first; }) - 1
          : final_step;
  return direction_ < 0 ? Period{final_step - last, final_step - first} : Period{first, last};
}

Period Path::reach() const {
  Period reach{positions_.front().probe(match_).first, positions_.back().probe(match_).last};
  if (match_ == Match::kEnded && !reach.empty() && reach.has_start()) --reach.first;
  return reach;
}

}  // namespace bitemporal
