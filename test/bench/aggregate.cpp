// Rows A1 to A6: temporal_aggregate.
#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

#include "bench.hpp"
#include "duckdb.hpp"

namespace bench {
namespace {

std::string aggregate(const std::string& table, const std::string& list, const std::string& columns) {
  return "SELECT * FROM temporal_aggregate('SELECT " + list + " FROM " + table + "', 'valid') AS t(valid tstzrange, " +
         columns + ")";
}

std::string count_and_sum(const std::string& table) {
  return aggregate(table, "count(*), sum(v)", "count bigint, sum bigint");
}

// Running totals over the sorted end points. It neither merges equal neighbours nor tells a sum of 0 from none.
constexpr const char* kPlainSql = R"(
  SELECT tstzrange(at, until) AS valid, count, sum
  FROM (SELECT at, lead(at) OVER so_far AS until, sum(rows) OVER so_far AS count, sum(amount) OVER so_far AS sum
        FROM (SELECT lower(valid), 1, v FROM periods_uniform UNION ALL SELECT upper(valid), -1, -v FROM periods_uniform)
          AS change (at, rows, amount)
        WINDOW so_far AS (ORDER BY at ROWS UNBOUNDED PRECEDING)) totals
  WHERE at < until)";

// The plain SQL's answer with its neighbours merged.
std::string merged_plain_sql() {
  return std::string("SELECT unnest(range_agg(valid)), count, CASE WHEN count > 0 THEN sum END FROM (") + kPlainSql +
         ") plain GROUP BY count, sum";
}

void against_peers(Bench& bench) {
  bench.load("periods_uniform");
  const std::string ours = count_and_sum("periods_uniform");
  bench.require_same(ours, merged_plain_sql());
  std::vector<Side> sides{bench.query("ours", ours), bench.query("SQL", kPlainSql)};
  const std::unique_ptr<DuckDb> duckdb = DuckDb::start(bench.db());
  if (duckdb) {
    duckdb->require_totals(bench.db().value(
        std::string("SELECT count(*) || ' ' || sum(count) || ' ' || sum(sum) FROM (") + kPlainSql + ") plain"));
    sides.push_back({"DuckDB, 1 thread", [&] { duckdb->count_and_sum(1); }});
    sides.push_back({"DuckDB, 2 threads", [&] { duckdb->count_and_sum(2); }});
  }
  const std::vector<double> times = Bench::race(sides);
  bench.report("A1 count and sum", duration(times[0]) + " against SQL " + duration(times[1]), times[1] / times[0],
               at_least(2.5));
  for (std::size_t i = 2; i < sides.size(); ++i)
    bench.report("A1 " + sides[i].name, duration(times[i]), times[i] / times[0]);
  if (!duckdb) bench.note("A1 DuckDB", "not installed: npm install --prefix build/duckdb @duckdb/node-api");
}

// Races a query with A1 and reports how many times as long it takes.
void against_a1(Bench& bench, const std::string& what, const std::string& query, Target target) {
  bench.load("periods_uniform");
  const std::vector<double> times =
      Bench::race({bench.query("this", query), bench.query("A1", count_and_sum("periods_uniform"))});
  bench.report(what, duration(times[0]) + " against A1 " + duration(times[1]), times[0] / times[1], target);
}

// Plain SQL is quadratic for a minimum, so the answer is checked at the starts of some periods.
void require_right_at_samples(Bench& bench, const std::string& table, const std::string& list,
                              const std::string& ours) {
  const std::string samples = "(SELECT lower(valid) AS at FROM " + table + " WHERE id <= 5) sample";
  bench.require_same("SELECT at, to_jsonb(t) - 'valid' FROM (" + ours + ") t JOIN " + samples + " ON valid @> at",
                     "SELECT at, to_jsonb(t) FROM " + samples + ", LATERAL (SELECT " + list + " FROM " + table +
                         " WHERE valid @> at) t");
}

void run_checked(Bench& bench, const std::string& what, const std::string& table, const std::string& list,
                 const std::string& columns, Target target) {
  bench.load(table);
  require_right_at_samples(bench, table, list, aggregate(table, list, columns));
  against_a1(bench, what, aggregate(table, list, columns), target);
}

void four_aggregates(Bench& bench) {
  run_checked(bench, "A2 count, sum, min and max", "periods_uniform", "count(*), sum(v), min(v), max(v)",
              "count bigint, sum bigint, min int, max int", at_most(1.5));
}

void minimum(Bench& bench) {
  run_checked(bench, "A3 min", "periods_uniform", "min(v)", "min int", at_most(1));
  const std::vector<double> times = Bench::race({bench.query("min", aggregate("periods_uniform", "min(v)", "min int")),
                                                 bench.query("scan", "SELECT min(v) FROM periods_uniform")});
  bench.report("A3 min", duration(times[0]) + " against a bare scan " + duration(times[1]), times[0] / times[1]);
}

void other_inputs(Bench& bench) {
  bench.load("periods_uniform");
  const auto run = [&](const std::string& what, const std::string& table, double bound) {
    run_checked(bench, what, table, "count(*), sum(v)", "count bigint, sum bigint", at_most(bound));
  };
  run("A4 sorted input", "periods_sorted", 1.5);
  run("A4 80% long periods", "periods_long", 1.5);
  run("A4 ten times the rows", "periods_tenfold", 14);
}

// The memory that a process shares with no other, in bytes.
double private_memory(const std::string& process) {
  std::ifstream status("/proc/" + process + "/status");
  std::string word;
  double kilobytes = 0;
  while (status >> word && word != "RssAnon:") continue;
  status >> kilobytes;
  return kilobytes * 1024;
}

void memory(Bench& bench) {
  constexpr double kWorkMem = 64 << 20;
  bench.load("periods_tenfold");
  const auto measure = [&](const std::string& what, const std::string& query) {
    Connection fresh;
    fresh.execute("SET work_mem = '64MB'");
    const std::string process = fresh.value("SELECT pg_backend_pid()");
    double peak = 0;
    {
      const std::jthread sampler([&](const std::stop_token& stop) {
        for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
          peak = std::max(peak, private_memory(process));
        }
      });
      fresh.drain(query);
    }
    if (peak == 0) return bench.note(what, "this system does not show a process's memory");
    bench.report(what, "peak " + size(peak) + " against work_mem " + size(kWorkMem), peak / kWorkMem, at_most(4));
  };
  measure("A5 memory, one group", count_and_sum("periods_tenfold"));
  measure("A5 memory, groups of five rows",
          "SELECT * FROM temporal_aggregate('SELECT count(*), sum(v) FROM periods_tenfold GROUP BY id / 5', 'valid') "
          "AS t(valid tstzrange, count bigint, sum bigint)");
}

void methods(Bench& bench) {
  const auto run = [&](const std::string& what, const std::string& list, const std::string& columns) {
    run_checked(bench, "A6 " + what, "periods_uniform", list, columns, {});
  };
  run("native sweep on numeric, sum", "sum(v::numeric)", "sum numeric");
  run("moving aggregate, sum of intervals", "sum(make_interval(secs => v))", "sum interval");
  run("aggregation tree, bit_xor", "bit_xor(v)", "bit_xor int");
}

const Workload kA1("A1", against_peers);
const Workload kA2("A2", four_aggregates);
const Workload kA3("A3", minimum);
const Workload kA4("A4", other_inputs);
const Workload kA5("A5", memory);
const Workload kA6("A6", methods);

}  // namespace
}  // namespace bench
