// T1 to T3: writes to bitemporal tables, with GiST and with mdindex as the key's index.
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>

#include "bench.hpp"
#include "table_mariadb.hpp"

namespace bench {
namespace {

// A side, and how to read "versions current-rows total" from it afterwards.
struct Competitor {
  Side side;
  std::function<std::string()> outcome;
};

// The same write, in each one's own words.
struct Write {
  std::string row;
  std::string what;
  long rows;
  std::string ours;  // on table t
  std::string periods;
  std::string mariadb;
  Target against_periods;
  bool periods_has_key = true;
};

std::string rows_of(long count) {
  return "SELECT id, 0 AS v, date '2020-01-01' AS since, date '2021-01-01' AS until FROM generate_series(1, " +
         std::to_string(count) + ") id";
}

// Each PostgreSQL side has a schema of its own, made anew before each run.
std::string fresh_schema(const std::string& name) {
  return "SET client_min_messages = warning; DROP SCHEMA IF EXISTS " + name + " CASCADE; CREATE SCHEMA " + name +
         "; SET search_path = " + name + ", public;";
}

std::string outcome_in(const std::string& schema) {
  return "SELECT concat_ws(' ', count(*) + (SELECT count(*) FROM " + schema + ".t_history), count(*), sum(v)) FROM " +
         schema + ".t";
}

std::string keyed_table(const std::string& method, long rows) {
  return "CREATE TABLE t AS SELECT id, v, daterange(since, until) AS valid FROM (" + rows_of(rows) +
         ") r; ALTER TABLE t ADD EXCLUDE USING " + method + " (id WITH =, valid WITH &&);";
}

Competitor ours(Connection& db, const Write& write, const std::string& method) {
  const std::string schema = "with_" + method;
  return {{method, [&db, &write] { db.execute(write.ours); },
           [&db, &write, method, schema] {
             db.execute(fresh_schema(schema) + keyed_table(method, write.rows) +
                        "SELECT enable_bitemporal('t', '{id}', 'valid')");
             db.execute("VACUUM ANALYZE t");
           }},
          [&db, schema] { return db.value(outcome_in(schema)); }};
}

// It refuses to let a versioned table be dropped.
void drop_periods(Connection& db) {
  db.execute(
      "SET client_min_messages = warning; DROP EXTENSION IF EXISTS periods CASCADE; "
      "DROP SCHEMA IF EXISTS with_periods CASCADE");
}

std::string periods_table(const Write& write) {
  return "CREATE TABLE t (row_id serial PRIMARY KEY, id int, v int, since date, until date);"
         "INSERT INTO t (id, v, since, until) " +
         rows_of(write.rows) + "; SELECT periods.add_period('t', 'valid', 'since', 'until');" +
         (write.periods_has_key ? "SELECT periods.add_unique_key('t', '{id}', 'valid');" : "") +
         "SELECT periods.add_for_portion_view('t', 'valid');"
         "SELECT periods.add_system_time_period('t');"
         "SELECT periods.add_system_versioning('t')";
}

// After its writes everything in the same connection is slower, so it gets a new one for each run.
Competitor periods(Connection& db, const Write& write) {
  const auto own = std::make_shared<std::optional<Connection>>();
  return {{"periods", [own, &write] { (*own)->execute(write.periods); },
           [own, &write] {
             Connection& fresh = own->emplace();
             drop_periods(fresh);
             fresh.execute("CREATE EXTENSION periods;" + fresh_schema("with_periods") + periods_table(write));
             fresh.execute("VACUUM ANALYZE t");
           }},
          [&db] { return db.value(outcome_in("with_periods")); }};
}

Competitor mariadb(const MariaDb& server, const Write& write) {
  return {{"MariaDB", [&server, &write] { server.execute(write.mariadb); },
           [&server, &write] {
             server.execute(
                 "CREATE OR REPLACE TABLE t (id int, v int, since date, until date, PERIOD FOR valid (since, until), "
                 "PRIMARY KEY (id, valid WITHOUT OVERLAPS)) WITH SYSTEM VERSIONING; "
                 "INSERT INTO t SELECT seq, 0, '2020-01-01', '2021-01-01' FROM seq_1_to_" +
                 std::to_string(write.rows));
           }},
          [&server] {
            return server.execute(
                "SELECT concat_ws(' ', (SELECT count(*) FROM t FOR SYSTEM_TIME ALL), count(*), sum(v)) FROM t");
          }};
}

void race_write(Bench& bench, const Write& write) {
  Connection& db = bench.db();
  db.execute("SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS btree_gist SCHEMA public");
  const bool has_periods = db.number("SELECT count(*) FROM pg_available_extensions WHERE name = 'periods'") > 0;
  const std::unique_ptr<MariaDb> server = MariaDb::start();
  std::vector<Competitor> competitors{ours(db, write, "gist"), ours(db, write, "mdindex")};
  if (has_periods) competitors.push_back(periods(db, write));
  if (server) competitors.push_back(mariadb(*server, write));

  std::vector<Side> sides;
  sides.reserve(competitors.size());
  for (const Competitor& competitor : competitors) sides.push_back(competitor.side);
  const std::vector<double> times = Bench::race(sides);
  for (const Competitor& competitor : competitors) {
    if (competitor.outcome() == competitors[0].outcome()) continue;
    throw std::runtime_error(competitor.side.name + " ends with " + competitor.outcome() + ", not " +
                             competitors[0].outcome());
  }

  const std::string title = write.row + " " + write.what + " of " + std::to_string(write.rows) + " rows, ";
  for (std::size_t own = 0; own < 2; ++own) {
    const std::string figure = sides[own].name + " " + duration(times[own]);
    if (sides.size() == 2) bench.note(title + sides[own].name, figure);
    for (std::size_t peer = 2; peer < sides.size(); ++peer) {
      bench.report(title + sides[own].name, figure + ", " + sides[peer].name + " " + duration(times[peer]),
                   times[peer] / times[own], sides[peer].name == "periods" ? write.against_periods : Target{});
    }
  }
  if (!has_periods) bench.note(write.row + " periods", "not installed: Debian has postgresql-NN-periods");
  if (!server)
    bench.note(write.row + " MariaDB", "not installed: Debian has mariadb-server-core and mariadb-client-core");
  drop_periods(db);
  db.execute("DROP SCHEMA with_gist, with_mdindex CASCADE; RESET search_path");
}

void run_t1(Bench& bench) {
  const std::string update = "UPDATE t SET v = v + 1";
  race_write(bench, {"T1", "UPDATE", bench.scaled(100'000), update, update, update, at_least(2.5)});
}

// periods inserts a leftover before it shortens the row, which its own key refuses. So it is spared that constraint.
void run_t2(Bench& bench) {
  race_write(bench, {"T2", "portion update", bench.scaled(10'000),
                     "SELECT for_portion_of('[2020-04-01,2020-08-01)', 'UPDATE t SET v = 1')",
                     "UPDATE t__for_portion_of_valid SET v = 1, since = '2020-04-01', until = '2020-08-01'",
                     "UPDATE t FOR PORTION OF valid FROM '2020-04-01' TO '2020-08-01' SET v = 1", at_least(6), false});
}

void run_t3(Bench& bench) {
  const char* folder = std::getenv("BITEMPORAL_DATA");
  const std::string file = std::string(folder == nullptr ? "" : folder) + "/covid_revisions.csv";
  if (!std::filesystem::exists(file)) {
    return bench.note("T3", "not run: covid_revisions.csv is not in the folder that BITEMPORAL_DATA names");
  }
  Connection& db = bench.db();
  db.execute(
      "SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS btree_gist SCHEMA public;"
      "CREATE TABLE public.revisions (state text, day date, version date, illness float8, cases float8)");
  db.copy_csv("revisions", file);
  db.execute("VACUUM ANALYZE revisions");

  const auto replay = [&](const std::string& method) -> Side {
    return {
        method,
        [&db] {
          const std::string versions = db.value(
              "SELECT temporal_merge('t', $$SELECT state, illness, cases, daterange(day, day + 1) AS valid, version "
              "FROM revisions$$, known_at => 'version')");
          if (versions != "124858") throw std::runtime_error("the replay made " + versions + " versions");
        },
        [&db, method] {
          db.execute(fresh_schema("replay") +
                     "CREATE TABLE t (state text, illness float8, cases float8, valid daterange, EXCLUDE USING " +
                     method + " (state WITH =, valid WITH &&)); SELECT enable_bitemporal('t', '{state}', 'valid')");
        }};
  };
  const Side insert{
      "plain insert", [&] { db.execute("INSERT INTO t SELECT * FROM revisions"); },
      [&] {
        db.execute(fresh_schema("replay") + "CREATE TABLE t (LIKE revisions); CREATE INDEX ON t (state, day, version)");
      }};
  const std::vector<Side> sides{replay("gist"), replay("mdindex"), insert};
  const std::vector<double> times = Bench::race(sides);
  for (std::size_t own = 0; own < 2; ++own) {
    bench.report("T3 replay of 129,638 revisions, " + sides[own].name,
                 sides[own].name + " " + duration(times[own]) + ", plain insert " + duration(times[2]),
                 times[own] / times[2], at_most(10));
  }
  db.execute("DROP SCHEMA replay CASCADE; DROP TABLE revisions; RESET search_path");
}

const Workload kT1("T1", run_t1);
const Workload kT2("T2", run_t2);
const Workload kT3("T3", run_t3);

}  // namespace
}  // namespace bench
