// What a workload needs: data, a check that both sides agree, timing in turn, and a line in the report.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "connection.hpp"

namespace bench {

// One competitor. `prepare` runs before each timed `run`.
struct Side {
  std::string name;
  std::function<void()> run;
  std::function<void()> prepare = [] {};
};

// The bound that a ratio must keep to, if any.
struct Target {
  enum Kind { kNone, kAtLeast, kAtMost } kind = kNone;
  double bound = 0;
};
inline Target at_least(double bound) { return {Target::kAtLeast, bound}; }
inline Target at_most(double bound) { return {Target::kAtMost, bound}; }

class Bench {
 public:
  explicit Bench(double scale);

  Connection& db() { return db_; }

  // A number of rows at this run's scale.
  long scaled(long rows) const;

  // Runs data/NAME.sql, once, with `:n` standing for scaled(1,000,000). Then vacuums and analyses.
  void load(const std::string& name);

  // Throws unless the two queries return the same multiset of rows, and at least one.
  void require_same(const std::string& ours, const std::string& theirs);

  // A side that drains a query.
  Side query(const std::string& name, const std::string& sql);

  // Runs the sides in turn, five times, and returns their median seconds.
  static std::vector<double> race(const std::vector<Side>& sides);

  // Adds a line: what was measured, the figures behind the ratio, and the ratio.
  void report(const std::string& what, const std::string& figures, double ratio, Target target = {});

  // Adds a line with no ratio: a figure of its own, or a peer that is not installed.
  void note(const std::string& what, const std::string& text);

  const std::vector<std::string>& lines() const { return lines_; }

 private:
  double scale_;
  Connection db_;
  std::set<std::string> loaded_;
  std::vector<std::string> lines_;
};

// "12.3 ms", "4.56 MB"
std::string duration(double seconds);
std::string size(double bytes);

void progress(const std::string& text);

// Declare one at namespace scope to add a workload: const Workload kA1("A1", run_a1);
struct Workload {
  Workload(const char* name, void (*run)(Bench&)) noexcept;

  static std::vector<const Workload*>& all();

  const char* name;
  void (*run)(Bench&);
};

}  // namespace bench
