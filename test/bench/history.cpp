// H1 and H2: the space of histories, and looking a value up in each. I5: GiST on btbox.
#include "bench.hpp"

namespace bench {
namespace {

double table_bytes(Bench& bench, const std::string& table) {
  return bench.db().number("SELECT pg_table_size('" + table + "')");
}

void load_histories(Bench& bench) {
  bench.load("versions");
  bench.load("histories");
}

void space(Bench& bench) {
  load_histories(bench);
  bench.require_same("SELECT id, value, valid_time(a), system_time(a) FROM history_packed, unnest(history) a",
                     "SELECT id, v, valid, sys FROM versions");
  const double rows = table_bytes(bench, "versions");
  const double packed = table_bytes(bench, "history_packed");
  bench.report("H1 space of packed histories",
               "a row a version " + size(rows) + ", arrays " + size(table_bytes(bench, "history_arrays")) +
                   ", packed " + size(packed),
               rows / packed, at_least(5));
}

void lookup(Bench& bench) {
  load_histories(bench);
  const auto ours = [](const std::string& table) {
    return "SELECT count(v), sum(v) FROM (SELECT bta_value(history, '2014-06-01', '2015-01-01') AS v FROM " + table +
           " OFFSET 0) found";
  };
  // unnest() in a select list streams, which is faster than in FROM.
  const std::string plain =
      "SELECT count((a).value), sum((a).value) FROM (SELECT unnest(history) AS a FROM history_arrays) atoms "
      "WHERE (a).vt_lb <= '2014-06-01' AND '2014-06-01' < (a).vt_ub "
      "AND (a).tt_lb <= '2015-01-01' AND '2015-01-01' < (a).tt_ub";
  const std::string in_from =
      "SELECT count(value), sum(value) FROM history_arrays, unnest(history) "
      "WHERE vt_lb <= '2014-06-01' AND '2014-06-01' < vt_ub AND tt_lb <= '2015-01-01' AND '2015-01-01' < tt_ub";
  for (const std::string& other : {in_from, ours("history_arrays"), ours("history_packed")})
    bench.require_same(other, plain);

  const std::vector<double> times =
      Bench::race({bench.query("unnest in the select list", plain), bench.query("unnest in FROM", in_from),
                   bench.query("arrays", ours("history_arrays")), bench.query("packed", ours("history_packed"))});
  const double peer = std::min(times[0], times[1]);
  const std::string against = "unnest and a filter " + duration(peer) + ", bta_value ";
  bench.report("H2 look-up in arrays", against + duration(times[2]), peer / times[2], at_least(4));
  bench.report("H2 look-up in packed histories", against + duration(times[3]), peer / times[3], at_least(8));
}

// For each of `probes` pairs of periods, counts the versions that stand in the relation `op` to them.
struct Search {
  std::string name;
  int probes;
  std::string op;
  std::string valid;  // expressions in x, which runs from 0 to 1
  std::string sys;
};

void race_search(Bench& bench, const Search& search) {
  Connection& db = bench.db();
  db.execute("CREATE TEMP TABLE probes AS SELECT " + search.valid + " AS q_valid, " + search.sys +
             " AS q_sys FROM (SELECT timestamptz '2010-01-01' AS t, interval '1 day' AS d, i::float8 / " +
             std::to_string(search.probes) + " AS x FROM generate_series(1, " + std::to_string(search.probes) +
             ") i) p; ALTER TABLE probes ADD q_box btbox; UPDATE probes SET q_box = btbox(q_valid, q_sys)");
  const std::string ours = "SELECT (SELECT count(*) FROM version_boxes WHERE box " + search.op + " q_box) FROM probes";
  const std::string theirs = "SELECT (SELECT count(*) FROM version_ranges WHERE valid " + search.op +
                             " q_valid AND sys " + search.op + " q_sys) FROM probes";
  db.execute("SET enable_seqscan = off; SET enable_bitmapscan = off");
  bench.require_same(ours, theirs);
  const std::vector<double> times = Bench::race({bench.query("ranges", theirs), bench.query("btbox", ours)});
  db.execute("RESET enable_seqscan; RESET enable_bitmapscan; DROP TABLE probes");
  bench.report("I5 " + search.name, "two ranges " + duration(times[0]) + ", btbox " + duration(times[1]),
               times[0] / times[1], at_least(1));
}

void gist(Bench& bench) {
  bench.load("versions");
  Connection& db = bench.db();
  db.execute(
      "CREATE TABLE version_ranges AS TABLE versions;"
      "CREATE TABLE version_boxes AS SELECT id, v, btbox(valid, sys) AS box FROM versions");
  db.execute("VACUUM ANALYZE version_ranges, version_boxes");
  const auto build = [&](const std::string& table, const std::string& columns) {
    return Side{table,
                [=, &db] { db.execute("CREATE INDEX " + table + "_gist ON " + table + " USING gist " + columns); },
                [=, &db] { db.execute("SET client_min_messages = warning; DROP INDEX IF EXISTS " + table + "_gist"); }};
  };
  const std::vector<double> times =
      Bench::race({build("version_ranges", "(valid, sys)"), build("version_boxes", "(box)")});
  bench.report("I5 GiST build", "two ranges " + duration(times[0]) + ", btbox " + duration(times[1]),
               times[0] / times[1], at_least(5));
  const double ranges = table_bytes(bench, "version_ranges_gist");
  const double boxes = table_bytes(bench, "version_boxes_gist");
  bench.report("I5 GiST size", "two ranges " + size(ranges) + ", btbox " + size(boxes), boxes / ranges, at_most(0.6));

  const auto point = [](const std::string& at) { return "tstzrange(" + at + ", " + at + ", '[]')"; };
  race_search(bench, {"points that find few versions", 500, "@>", point("t + x * 5 * d"), point("t + x * 900 * d")});
  race_search(bench, {"points that find every key", 10, "@>", point("t + (600 + x * 2400) * d"),
                      point("t + (3000 - x * 900) * d")});
  race_search(bench, {"windows that overlap few versions", 500, "&&",
                      "tstzrange(t + x * 2000 * d, t + (x * 2000 + 30) * d)", "tstzrange(t, t + x * 5 * d)"});
  race_search(bench, {"windows that contain few versions", 500, "<@", "tstzrange(t + x * 2000 * d, NULL)",
                      "tstzrange(t + x * 2000 * d, t + (x * 2000 + 100) * d)"});
  db.execute("DROP TABLE version_ranges, version_boxes");
}

const Workload kH1("H1", space);
const Workload kH2("H2", lookup);
const Workload kI5("I5", gist);

}  // namespace
}  // namespace bench
