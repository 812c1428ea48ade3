// I1 to I4, and I6: mdindex beside GiST and SP-GiST. Each method gets its own copy of a table, in the same physical
// order.
#include <algorithm>
#include <cmath>

#include "bench.hpp"

namespace bench {
namespace {

struct Method {
  std::string name;
  std::string clause;  // what follows USING
};

// Ours comes first.
using Methods = std::vector<Method>;

Methods one_period() {
  return {{"mdindex", "mdindex (valid)"}, {"gist", "gist (valid)"}, {"spgist", "spgist (valid)"}};
}
Methods two_periods() { return {{"mdindex", "mdindex (valid, sys)"}, {"gist", "gist (valid, sys)"}}; }

std::string copy_name(const std::string& source, const Method& method) { return source + "_" + method.name; }

void create_index(Bench& bench, const std::string& table, const Method& method) {
  bench.db().execute("CREATE INDEX IF NOT EXISTS " + table + "_index ON " + table + " USING " + method.clause);
}

void copy_table(Bench& bench, const std::string& source, const std::string& table) {
  bench.load(source);
  bench.db().execute("SET client_min_messages = warning; CREATE TABLE IF NOT EXISTS " + table + " AS TABLE " + source);
  bench.db().execute("VACUUM ANALYZE " + table);
}

// Indexes that an earlier workload has built are kept.
void index_copies(Bench& bench, const std::string& source, const Methods& methods) {
  for (const Method& method : methods) {
    progress("indexing " + source + " with " + method.clause);
    copy_table(bench, source, copy_name(source, method));
    create_index(bench, copy_name(source, method), method);
  }
}

// Reports the fastest peer's time over ours. The last `bystanders` sides are shown but are no peers.
void report_race(Bench& bench, const std::string& what, const std::vector<Side>& sides, Target target,
                 int bystanders = 0) {
  const std::vector<double> times = Bench::race(sides);
  std::string figures;
  for (std::size_t i = 0; i < sides.size(); ++i)
    figures += (i == 0 ? "" : ", ") + sides[i].name + " " + duration(times[i]);
  bench.report(what, figures, *std::min_element(times.begin() + 1, times.end() - bystanders) / times[0], target);
}

void race_builds(Bench& bench, const std::string& what, const std::string& source, const Methods& methods) {
  std::vector<Side> sides;
  for (const Method& method : methods) {
    const std::string table = copy_name(source, method);
    copy_table(bench, source, table);
    sides.push_back({method.name, [=, &bench] { create_index(bench, table, method); },
                     [=, &bench] { bench.db().execute("DROP INDEX IF EXISTS " + table + "_index"); }});
  }
  report_race(bench, what, sides, at_least(4));
  bench.db().execute("SELECT mdindex_check('" + source + "_mdindex_index')");
}

void run_builds(Bench& bench) {
  race_builds(bench, "I1 build, one period", "periods_uniform", one_period());
  race_builds(bench, "I1 build, two periods", "versions", two_periods());
}

void compare_sizes(Bench& bench, const std::string& what, const std::string& source, const Methods& methods) {
  index_copies(bench, source, methods);
  std::vector<double> bytes;
  std::string figures;
  for (const Method& method : methods) {
    bytes.push_back(bench.db().number("SELECT pg_relation_size('" + copy_name(source, method) + "_index')"));
    figures += (figures.empty() ? "" : ", ") + method.name + " " + size(bytes.back());
  }
  bench.report(what, figures, bytes[0] / *std::min_element(bytes.begin() + 1, bytes.end()), at_most(0.4));
}

void run_sizes(Bench& bench) {
  compare_sizes(bench, "I2 size, one period", "periods_uniform", one_period());
  compare_sizes(bench, "I2 size, two periods", "versions", two_periods());
}

// `condition` is tried for `count` values of `at`, spread over `spread` after `from`.
struct Probe {
  std::string name;
  std::string condition;
  std::string from;
  std::string spread;
  int count;
};

void race_probes(Bench& bench, const std::string& source, const Methods& methods, const Probe& probe) {
  const std::string count = std::to_string(probe.count);
  bench.db().execute("DROP TABLE IF EXISTS probes; CREATE TABLE probes AS SELECT timestamptz '" + probe.from + "' + " +
                     probe.spread + " * (n * 157 % " + count + ") / " + count + " AS at FROM generate_series(1, " +
                     count + ") n");
  const auto race_kind = [&](bool bitmap) {
    bench.db().execute(std::string("SET enable_seqscan = off; SET enable_bitmapscan = ") + (bitmap ? "on" : "off") +
                       "; SET enable_indexscan = " + (bitmap ? "off" : "on"));
    const auto query = [&](const Method& method) {
      return std::string("SELECT at, (SELECT ") + (bitmap ? "count(v)" : "count(*)") + " FROM " +
             copy_name(source, method) + " WHERE " + probe.condition + ") AS n FROM probes";
    };
    std::vector<Side> sides;
    for (const Method& method : methods) {
      if (!sides.empty()) bench.require_same(query(methods[0]), query(method));
      sides.push_back(bench.query(method.name, query(method)));
    }
    const std::string rows = bench.db().value("SELECT round(avg(n)) FROM (" + query(methods[0]) + ") counts");
    report_race(bench,
                "I3 " + probe.name + ", " + count + " of " + rows + " rows, " + (bitmap ? "bitmap" : "index-only"),
                sides, at_least(1.5));
  };
  race_kind(false);
  race_kind(true);
  bench.db().execute("RESET enable_seqscan; RESET enable_bitmapscan; RESET enable_indexscan");
}

// A share of the time over which the starts of Woo's periods are spread.
std::string share_of_time(const Bench& bench, double share) {
  return "interval '" + std::to_string(std::lround(share * 16 * static_cast<double>(bench.scaled(1000000)))) + " s'";
}

// In both data sets a tenth of the rows or more hold at most instants, so only early instants are selective.
// The broad probes find about 1% of the table. In a bitmap scan of so many, most time goes to the table's pages.
void run_scans(Bench& bench) {
  const auto share = [&](double part) { return share_of_time(bench, part); };
  index_copies(bench, "periods_uniform", one_period());
  for (const Probe& probe : std::vector<Probe>{
           {"instants", "valid @> at", "2000-01-01", share(0.0002), 200},
           {"overlapping a window", "valid && tstzrange(at, at + " + share(0.0001) + ")", "2000-01-01", share(0.0002),
            200},
           {"inside a window", "valid <@ tstzrange(at, at + " + share(0.01) + ")", "2000-01-01", share(1), 100},
           {"broad instants", "valid @> at", "2000-01-01", share(0.02), 10},
           {"overlapping a broad window", "valid && tstzrange(at, at + " + share(0.005) + ")", "2000-01-01",
            share(0.02), 10},
       }) {
    race_probes(bench, "periods_uniform", one_period(), probe);
  }

  bench.note("I3 two periods",
             "SP-GiST is left out: it takes one key, and its build on (sys) grows with the square of the rows");
  index_copies(bench, "versions", two_periods());
  for (const Probe& probe : std::vector<Probe>{
           {"two instants", "valid @> at AND sys @> at + interval '1 day'", "2009-12-31", "interval '3 days'", 200},
           {"two windows",
            "valid && tstzrange(at, at + interval '30 days') AND sys <@ tstzrange(at, at + interval '90 days')",
            "2010-01-01", "interval '2500 days'", 10},
       }) {
    race_probes(bench, "versions", two_periods(), probe);
  }
}

// The last side is a B-tree, which can answer none of the queries but shows what any index costs.
void race_inserts(Bench& bench, const std::string& what, const std::string& rows, const Methods& methods,
                  const std::string& command) {
  const std::string count = std::to_string(bench.scaled(100000));
  bench.db().execute("SET client_min_messages = warning; DROP TABLE IF EXISTS arrivals; CREATE TABLE arrivals AS " +
                     rows + " LIMIT " + count);
  std::vector<Side> sides;
  const auto add_side = [&](const std::string& name, const std::string& index) {
    sides.push_back({name, [&bench] { bench.db().execute("INSERT INTO target TABLE arrivals"); },
                     [=, &bench] {
                       bench.db().execute("DROP TABLE IF EXISTS target; CREATE TABLE target (LIKE arrivals); " + index);
                     }});
  };
  for (const Method& method : methods) add_side(method.name, command + " USING " + method.clause);
  add_side("btree", "CREATE INDEX ON target (lower(valid))");
  report_race(bench, what + ", " + count + " rows", sides, at_least(1.5), 1);
  bench.db().execute("DROP TABLE target, arrivals");
}

void run_inserts(Bench& bench) {
  bench.load("periods_uniform");
  bench.load("versions");
  bench.db().execute("CREATE EXTENSION IF NOT EXISTS btree_gist");
  const std::string index = "CREATE INDEX ON target";
  race_inserts(bench, "I4 inserts in time order", "SELECT * FROM periods_uniform ORDER BY lower(valid)", one_period(),
               index);
  race_inserts(bench, "I4 inserts at random", "SELECT * FROM periods_uniform", one_period(), index);
  race_inserts(bench, "I4 inserts in time order, two periods", "SELECT * FROM versions", two_periods(), index);
  race_inserts(bench, "I4 inserts with an exclusion key", "SELECT id, v, valid FROM versions WHERE upper_inf(sys)",
               {{"mdindex", "mdindex (id WITH =, valid WITH &&)"}, {"gist", "gist (id WITH =, valid WITH &&)"}},
               "ALTER TABLE target ADD EXCLUDE");
}

// The experiment of Woo et al.: the cost of adding 0.1% more rows, and of five aggregates in a window of 1% of time.
void race_woo(Bench& bench, const std::string& data, const std::string& source) {
  const Methods methods{{"mdindex_v", "mdindex (valid) INCLUDE (v)"}, {"gist_v", "gist (valid) INCLUDE (v)"}};
  index_copies(bench, source, methods);
  const std::string ours = copy_name(source, methods[0]);
  const std::string theirs = copy_name(source, methods[1]);

  const auto race_window = [&](const std::string& when, double share) {
    const std::string start = "timestamptz '2000-01-01' + " + share_of_time(bench, share);
    const std::string tail = "', 'valid', within => tstzrange(" + start + ", " + start + " + " +
                             share_of_time(bench, 0.01) + ")) AS t(valid tstzrange, n bigint";
    const auto five = [&](const std::string& table) {
      return "SELECT * FROM temporal_aggregate('SELECT count(*), sum(v), avg(v), min(v), max(v) FROM " + table + tail +
             ", total bigint, mean numeric, least int, most int)";
    };
    for (const std::string& other : {theirs, source}) bench.require_same(five(ours), five(other));
    report_race(
        bench, "I6 " + data + ", five aggregates, " + when + " window",
        {bench.query("mdindex", five(ours)), bench.query("gist", five(theirs)), bench.query("no index", five(source)),
         bench.query("mdindex, count alone",
                     "SELECT * FROM temporal_aggregate('SELECT count(*) FROM " + ours + tail + ")")},
        {}, 1);
  };
  race_window("early", 0.02);
  race_window("middle", 0.5);

  // Each round adds other rows, so that none finds its pages split by the round before.
  const std::string count = std::to_string(bench.scaled(1000));
  const auto adding = [&](const std::string& name, const std::string& table) {
    return Side{name, [=, &bench] { bench.db().execute("INSERT INTO " + table + " TABLE arrivals"); },
                [=, &bench, round = 0]() mutable {
                  bench.db().execute("DROP TABLE IF EXISTS arrivals; CREATE TABLE arrivals AS SELECT * FROM " + source +
                                     " OFFSET " + count + " * " + std::to_string(round++) + " LIMIT " + count);
                }};
  };
  report_race(bench, "I6 " + data + ", inserting " + count + " rows", {adding("mdindex", ours), adding("gist", theirs)},
              {});
  bench.db().execute("DROP TABLE arrivals, " + ours + ", " + theirs);
}

void run_woo(Bench& bench) {
  race_woo(bench, "uniform", "periods_uniform");
  race_woo(bench, "skewed", "periods_skewed");
}

const Workload kBuilds("I1", run_builds);
const Workload kSizes("I2", run_sizes);
const Workload kScans("I3", run_scans);
const Workload kInserts("I4", run_inserts);
const Workload kWoo("I6", run_woo);

}  // namespace
}  // namespace bench
