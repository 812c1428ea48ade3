// S1 to S4: queries on a stored timeseq, and its size.
#include <stdexcept>

#include "bench.hpp"

namespace bench {
namespace {

// One query is too short to time, so a side sends it many times. Each is parsed, planned and answered anew.
constexpr int kRepeats = 500;

Side repeated(Bench& bench, const std::string& name, const std::string& sql, int times = kRepeats) {
  return {name, [&bench, sql, times] {
            for (int i = 0; i < times; ++i) bench.db().execute(sql);
          }};
}

// The samples after which the curve crosses a level.
std::string crossings_by_lead(const std::string& level) {
  return "SELECT t FROM (SELECT t, v, lead(v) OVER (ORDER BY t) AS following FROM samples) pairs WHERE (v > " + level +
         ") <> (following > " + level + ")";
}

void run_s1(Bench& bench) {
  bench.load("samples");
  const std::string ours = "SELECT get_time_intervals(seq, '>', 9.9) FROM sine";
  bench.require_same("SELECT date_trunc('second', edge - interval '1 microsecond') FROM (" + ours +
                         ") found (period), unnest(ARRAY[lower(period), upper(period)]) edge",
                     crossings_by_lead("9.9"));
  const auto times =
      Bench::race({repeated(bench, "500 x timeseq", ours), bench.query("SQL", crossings_by_lead("9.9"))});
  const double once = times[0] / kRepeats;
  bench.report("S1 get_time_intervals, " + bench.db().value("SELECT count(*) FROM (" + ours + ") found") + " answers",
               "timeseq " + duration(once) + ", lead() SQL " + duration(times[1]), times[1] / once, at_least(200));
  bench.note("S1 MobilityDB", "not run");
}

void run_s2(Bench& bench) {
  bench.load("samples");
  bench.load("sine_tenfold");
  // The window spans one period of the sine.
  const auto instant = [&](long second) {
    return "to_timestamp(" + std::to_string(1577836800 + bench.scaled(second)) + ")";
  };
  const std::string window = "tstzrange(" + instant(700000) + ", " + instant(701257) + ")";
  const std::pair<std::string, std::string> calls[] = {
      {"first answer", "get_time_intervals(seq, '>', 5)"},
      {"value_at", "value_at(seq, " + instant(700000) + " + interval '0.25 s')"},
      {"narrow within", "ARRAY(SELECT get_time_intervals(seq, '>', 5, within => " + window + "))"}};
  for (const auto& [what, call] : calls) {
    const std::string small = "SELECT " + call + " FROM sine LIMIT 1";
    const std::string large = "SELECT " + call + " FROM sine_tenfold LIMIT 1";
    for (const std::string& query : {small, large}) {
      if (bench.db().value(query).size() <= 2) throw std::runtime_error("no answer: " + query);
    }
    const auto times = Bench::race({repeated(bench, "500 at 1x", small), repeated(bench, "500 at 10x", large)});
    bench.report("S2 " + what, "10x " + duration(times[1] / kRepeats) + ", 1x " + duration(times[0] / kRepeats),
                 times[1] / times[0], at_most(2));
  }
}

void run_s3(Bench& bench) {
  bench.load("samples");
  const std::pair<std::string, std::string> shapes[] = {
      {"sine, regular steps", "t, v"},
      {"noise, regular steps", "t, random()"},
      {"noise, jitter of a second", "t + random() * interval '0.999 s', random()"},
      {"noise, times at random over 1,000 years", "to_timestamp(random() * 3.2e10), random(), 'last'"}};
  for (const auto& [shape, arguments] : shapes) {
    bench.db().execute("CREATE TABLE sized AS SELECT timeseq_agg(" + arguments + ") AS seq FROM samples");
    const double count = bench.db().number("SELECT num_samples(seq) FROM sized");
    const double value = bench.db().number("SELECT pg_column_size(seq) FROM sized");
    const double table = bench.db().number("SELECT pg_total_relation_size('sized')");
    bench.report("S3 bytes a sample on disk, " + shape, "value " + size(value) + ", table " + size(table),
                 table / count, at_most(18));
    bench.db().execute("DROP TABLE sized");
  }
}

// Figure 5.4 of Lin and Risch: the time to find the crossings of a level, against their number.
void run_s4(Bench& bench) {
  bench.load("samples");
  bench.require_same("SELECT to_timestamp(1577836800 + anchor_states(seq, 0)) FROM sine", crossings_by_lead("0"));
  constexpr int kTimes = 20;
  // The scan takes the same time at any level.
  std::vector<Side> sides{bench.query("SQL", crossings_by_lead("0"))};
  for (const std::string level : {"9.9", "9.4", "9", "8.4", "7.3", "4.9", "3", "0"}) {
    const std::string anchors = bench.db().value("SELECT count(*) FROM sine, anchor_states(seq, " + level + ")");
    const std::string ours = "SELECT count(*) FROM (SELECT get_time_stamps(seq, '=', " + level + ") FROM sine) found";
    sides.push_back(repeated(bench, anchors + " anchor states", ours, kTimes));
  }
  const auto times = Bench::race(sides);
  for (std::size_t i = 1; i < sides.size(); ++i) {
    const double once = times[i] / kTimes;
    bench.report("S4 " + sides[i].name, "timeseq " + duration(once) + ", lead() SQL " + duration(times[0]),
                 times[0] / once);
  }
}

const Workload kS1("S1", run_s1);
const Workload kS2("S2", run_s2);
const Workload kS3("S3", run_s3);
const Workload kS4("S4", run_s4);

}  // namespace
}  // namespace bench
