// Rows W1 to W4: sliding and live windows.
#include <cstdlib>
#include <stdexcept>

#include "bench.hpp"

namespace bench {
namespace {

constexpr const char* kColumns = " AS t(step int, sys tstzrange, app tstzrange, count bigint, sum bigint)";

// A constant, since a filter would compute a timestamptz plus an interval again for each row.
std::string day(const std::string& start, long days) {
  return "((date '" + start + "' + " + std::to_string(days) + ")::timestamp AT TIME ZONE 'UTC')";
}

std::string fresh_query(const std::string& source, const std::string& sys, const std::string& app) {
  return "SELECT count(*), sum(v) FROM " + source + " WHERE sys @> (" + sys + ") AND valid @> (" + app + ")";
}

void fixed_path(Bench& bench) {
  bench.load("versions");
  const std::string ours = std::string(R"(
    SELECT * FROM sliding_window('SELECT count(*), sum(v) FROM versions', 1000,
      window_axis('sys', '2014-01-01', slide => '1 day'), window_axis('valid', '2013-01-01', slide => '1 day')))") +
                           kColumns;
  const auto at_step = [](long step) {
    return fresh_query("versions", day("2014-01-01", step), day("2013-01-01", step));
  };
  for (const long step : {0, 500, 1000}) {
    bench.require_same("SELECT count, sum FROM (" + ours + ") t WHERE step = " + std::to_string(step), at_step(step));
  }
  const std::vector<double> times = Bench::race({
      bench.query("ours", ours),
      bench.query("scan",
                  "SELECT count(*), sum(v) FROM versions WHERE valid && '[2013-01-01,2015-09-28]' AND sys && "
                  "'[2014-01-01,2016-09-27]'"),
      bench.query("one step", at_step(500)),
  });
  bench.report("W1 1,000 steps", duration(times[0]) + " against one scan " + duration(times[1]), times[0] / times[1],
               at_most(2));
  bench.note("W1 a query for one step", duration(times[2]));
}

void open(Bench& bench) {
  bench.load("versions");
  bench.load("ledger");
  bench.db().execute(R"(SELECT open_window('w', 'SELECT count(*), sum(v) FROM ledger_versions()',
                                           window_axis('sys', '2014-01-01'), window_axis('valid', '2013-12-01')))");
}

std::string move(const std::string& sys, const std::string& app) {
  return "SELECT count, sum FROM move_window('w', " + sys + ", " + app + ")" + kColumns;
}

void moves(Bench& bench) {
  constexpr int kMoves = 50;
  open(bench);
  long sys_days = 0;
  long app_days = 0;
  const auto sys = [&] { return day("2014-01-01", sys_days); };
  const auto app = [&] { return day("2013-12-01", app_days); };
  const auto slide = [&](long& days) {
    for (int i = 0; i < kMoves; ++i) {
      ++days;
      bench.db().execute(move(sys(), app()));
    }
  };
  const auto agree = [&] { bench.require_same(move(sys(), app()), fresh_query("ledger_versions()", sys(), app())); };
  agree();
  const std::vector<double> times = Bench::race({
      {"system time", [&] { slide(sys_days); }},
      {"valid time", [&] { slide(app_days); }},
      {"fresh query", [&] { bench.db().execute(fresh_query("ledger_versions()", sys(), app())); }},
  });
  agree();
  for (const int axis : {0, 1}) {
    bench.report(std::string("W2 a day's move in ") + (axis == 0 ? "system" : "valid") + " time",
                 duration(times[axis] / kMoves) + " against a fresh query " + duration(times[2]),
                 times[2] / times[axis] * kMoves, at_least(200));
  }

  // Each update closes 1,000 versions and writes as many.
  Connection writer;
  const std::string latest = day("2999-01-01", 0);
  const std::string update = "UPDATE ledger SET v = v + 1 WHERE id <= 1000 AND upper_inf(valid)";
  const std::string fresh = fresh_query("ledger_versions()", latest, latest);
  bench.db().execute(move(latest, latest));
  const std::vector<double> intake = Bench::race({
      {"intake", [&] { bench.db().execute(move(latest, latest)); }, [&] { writer.execute(update); }},
      {"fresh query", [&] { bench.db().execute(fresh); }},
  });
  bench.require_same(move(latest, latest), fresh);
  bench.report("W2 taking in 1,000 new versions", duration(intake[0]) + " against a fresh query " + duration(intake[1]),
               intake[1] / intake[0], at_least(20));
  bench.db().execute("SELECT close_window('w')");
}

void memory(Bench& bench) {
  open(bench);
  bench.db().execute(move("NULL", "NULL"));
  const double bytes = bench.db().number("SELECT bytes FROM open_windows");
  const std::string versions = bench.db().value("SELECT count(*) FROM ledger_versions()");
  bench.report("W3 bytes a version", size(bytes) + " for " + versions + " versions", bytes / std::stod(versions),
               at_most(48));
  bench.db().execute("SELECT close_window('w')");
}

void core(Bench& bench) {
  if (std::system(("../../build/bench/bisw " + std::to_string(bench.scaled(1'800'000))).c_str()) != 0) {
    throw std::runtime_error("the core benchmark failed");
  }
  bench.note("W4 BiSW's variants", "in the table above");
}

const Workload kW1("W1", fixed_path);
const Workload kW2("W2", moves);
const Workload kW3("W3", memory);
const Workload kW4("W4", core);

}  // namespace
}  // namespace bench
