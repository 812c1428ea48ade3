// I1 to I4: mdindex beside GiST and SP-GiST. Each method gets its own copy of a table, in the same physical order.
#include <algorithm>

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

// `condition` is tried for 400 values of `at`, spread between `from` and `to`.
struct Probe {
  std::string name;
  std::string condition;
  std::string from;
  std::string to;
};

void race_probes(Bench& bench, const std::string& source, const Methods& methods, const Probe& probe) {
  bench.db().execute("DROP TABLE IF EXISTS probes; CREATE TABLE probes AS SELECT " + probe.from + " + (" + probe.to +
                     " - (" + probe.from + ")) * (n * 157 % 400 / 400.0) AS at FROM generate_series(1, 400) n");
  for (const bool bitmap : {false, true}) {
    bench.db().execute(std::string("SET enable_seqscan = off; SET enable_memoize = off; SET enable_bitmapscan = ") +
                       (bitmap ? "on" : "off") + "; SET enable_indexscan = " + (bitmap ? "off" : "on"));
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
    report_race(bench, "I3 " + probe.name + ", 400 of " + rows + " rows, " + (bitmap ? "bitmap" : "index-only"), sides,
                at_least(1.5));
  }
  bench.db().execute("RESET enable_seqscan; RESET enable_memoize; RESET enable_bitmapscan; RESET enable_indexscan");
}

// In both data sets a tenth of the rows or more hold at most instants, so selective instants are early ones.
void run_scans(Bench& bench) {
  const auto span = [&](const std::string& share) {
    return share + " * " + std::to_string(16 * bench.scaled(1000000)) + " * interval '1 second'";
  };
  const std::string origin = "timestamptz '2000-01-01'";
  index_copies(bench, "periods_uniform", one_period());
  for (const Probe& probe : std::vector<Probe>{
           {"instants", "valid @> at", origin, origin + " + " + span("0.02")},
           {"overlapping a window", "valid && tstzrange(at, at + " + span("0.005") + ")", origin,
            origin + " + " + span("0.02")},
           {"inside a window", "valid <@ tstzrange(at, at + " + span("0.01") + ")", origin, origin + " + " + span("1")},
       }) {
    race_probes(bench, "periods_uniform", one_period(), probe);
  }

  Methods methods = two_periods();
  methods.push_back({"spgist", "spgist (sys) INCLUDE (valid)"});
  index_copies(bench, "versions", methods);
  for (const Probe& probe : std::vector<Probe>{
           {"two instants", "valid @> at AND sys @> at + interval '1 day'", "timestamptz '2009-12-28'",
            "timestamptz '2010-01-03'"},
           {"two windows",
            "valid && tstzrange(at, at + interval '30 days') AND sys <@ tstzrange(at, at + interval '90 days')",
            "timestamptz '2010-01-01'", "timestamptz '2017-01-01'"},
       }) {
    race_probes(bench, "versions", methods, probe);
  }
}

// The last side is a B-tree, which can answer none of the queries but shows what any index costs.
void race_inserts(Bench& bench, const std::string& what, const std::string& rows, const Methods& methods,
                  const std::string& command) {
  bench.db().execute("SET client_min_messages = warning; DROP TABLE IF EXISTS arrivals; CREATE TABLE arrivals AS " +
                     rows + " LIMIT " + std::to_string(bench.scaled(500000)));
  std::vector<Side> sides;
  const auto add_side = [&](const std::string& name, const std::string& index) {
    sides.push_back({name, [&bench] { bench.db().execute("INSERT INTO target TABLE arrivals"); },
                     [=, &bench] {
                       bench.db().execute("DROP TABLE IF EXISTS target; CREATE TABLE target (LIKE arrivals); " + index);
                     }});
  };
  for (const Method& method : methods) add_side(method.name, command + " USING " + method.clause);
  add_side("btree", "CREATE INDEX ON target (lower(valid))");
  report_race(bench, what, sides, at_least(1.5), 1);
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

const Workload kBuilds("I1", run_builds);
const Workload kSizes("I2", run_sizes);
const Workload kScans("I3", run_scans);
const Workload kInserts("I4", run_inserts);

}  // namespace
}  // namespace bench
