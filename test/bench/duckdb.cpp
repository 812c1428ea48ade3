#include "duckdb.hpp"

#include <sys/stat.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>

namespace bench {

std::unique_ptr<DuckDb> DuckDb::start(Connection& db) {
  const char* scratch = std::getenv("BENCH_SCRATCH");
  if (scratch == nullptr || !std::filesystem::exists("../../build/duckdb/node_modules/@duckdb/node-api"))
    return nullptr;
  const std::string folder = scratch;
  std::ofstream(folder + "/periods.csv") << db.value(
      "SELECT string_agg(concat_ws(',', v, lower(valid), upper(valid)), E'\\n') FROM periods_uniform");
  mkfifo((folder + "/requests").c_str(), S_IRUSR | S_IWUSR);

  auto duckdb = std::make_unique<DuckDb>();
  duckdb->replies_.reset(popen(R"(node duckdb.mjs "$BENCH_SCRATCH/periods.csv" <"$BENCH_SCRATCH/requests")", "r"));
  if (duckdb->replies_) duckdb->requests_.reset(std::fopen((folder + "/requests").c_str(), "w"));
  if (!duckdb->requests_) throw std::runtime_error("cannot start DuckDB");
  return duckdb;
}

std::string DuckDb::count_and_sum(int threads) {
  std::fprintf(requests_.get(), "%d\n", threads);
  std::fflush(requests_.get());
  std::array<char, 256> line{};
  if (std::fgets(line.data(), line.size(), replies_.get()) == nullptr)
    throw std::runtime_error("DuckDB did not answer");
  const std::string reply = line.data();
  return reply.substr(0, reply.find('\n'));
}

void DuckDb::require_totals(const std::string& expected) {
  const std::string totals = count_and_sum(1);
  if (totals != expected) throw std::runtime_error("DuckDB's totals are " + totals + ", not " + expected);
}

}  // namespace bench
