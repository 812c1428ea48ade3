#include "bench.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <stdexcept>

namespace bench {
namespace {

constexpr int kRounds = 5;

// Three significant digits, with no exponent.
std::string figure(double value) {
  std::array<char, 64> text{};
  std::snprintf(text.data(), text.size(), "%.*f", value >= 100 ? 0 : value >= 10 ? 1 : 2, value);
  return text.data();
}

}  // namespace

Bench::Bench(double scale) : scale_(scale) { db_.execute("CREATE EXTENSION bitemporal"); }

long Bench::scaled(long rows) const { return std::max(1L, std::lround(static_cast<double>(rows) * scale_)); }

void Bench::load(const std::string& name) {
  if (!loaded_.insert(name).second) return;
  progress("building " + name);
  std::string sql = read_file("data/" + name + ".sql");
  for (auto at = sql.find(" :n"); at != std::string::npos; at = sql.find(" :n", at)) {
    sql.replace(at + 1, 2, std::to_string(scaled(1000000)));
  }
  db_.execute("SELECT setseed(0.1);" + sql);
  db_.execute("VACUUM ANALYZE");
}

void Bench::require_same(const std::string& ours, const std::string& theirs) {
  progress("comparing the answers");
  const auto digest = [&](const std::string& query) {
    return db_.value("SELECT count(*) || ' rows, hash ' || sum(hashtextextended(answer::text, 0)) FROM (" + query +
                     ") answer");
  };
  const std::string our_digest = digest(ours);
  const std::string their_digest = digest(theirs);
  if (our_digest.empty() || our_digest != their_digest) {
    throw std::runtime_error("the answers differ or are empty:\n" + ours + "\n  " + our_digest + "\n" + theirs +
                             "\n  " + their_digest);
  }
}

Side Bench::query(const std::string& name, const std::string& sql) {
  return {name, [this, sql] { db_.drain(sql); }};
}

std::vector<double> Bench::race(const std::vector<Side>& sides) {
  std::vector<std::vector<double>> times(sides.size());
  for (int round = 1; round <= kRounds; ++round) {
    std::string line = "round " + std::to_string(round) + ":";
    for (std::size_t i = 0; i < sides.size(); ++i) {
      sides[i].prepare();
      const auto start = std::chrono::steady_clock::now();
      sides[i].run();
      times[i].push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      line += (i == 0 ? " " : ", ") + sides[i].name + " " + duration(times[i].back());
    }
    progress(line);
  }
  std::vector<double> medians;
  for (std::vector<double>& rounds : times) {
    std::sort(rounds.begin(), rounds.end());
    medians.push_back(rounds[kRounds / 2]);
  }
  return medians;
}

void Bench::report(const std::string& what, const std::string& figures, double ratio, Target target) {
  std::string text = figures + "; ratio " + figure(ratio);
  if (target.kind != Target::kNone) {
    const bool floor = target.kind == Target::kAtLeast;
    const bool reached = floor ? ratio >= target.bound : ratio <= target.bound;
    text += (floor ? " (at least " : " (at most ") + figure(target.bound) + (reached ? ": reached)" : ": SHORT)");
  }
  note(what, text);
}

void Bench::note(const std::string& what, const std::string& text) {
  lines_.push_back(what + ": " + text);
  progress(lines_.back());
}

std::string duration(double seconds) {
  if (seconds >= 1) return figure(seconds) + " s";
  return seconds >= 1e-3 ? figure(seconds * 1e3) + " ms" : figure(seconds * 1e6) + " us";
}

std::string size(double bytes) {
  return bytes >= 1 << 20 ? figure(bytes / (1 << 20)) + " MB" : figure(bytes / 1024) + " kB";
}

void progress(const std::string& text) { std::fprintf(stderr, "   %s\n", text.c_str()); }

Workload::Workload(const char* name, void (*run)(Bench&)) noexcept : name(name), run(run) { all().push_back(this); }

std::vector<const Workload*>& Workload::all() {
  static std::vector<const Workload*> workloads;
  return workloads;
}

}  // namespace bench
