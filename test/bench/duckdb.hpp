#pragma once

#include <cstdio>
#include <memory>
#include <string>

#include "connection.hpp"

namespace bench {

// DuckDB in a Node.js process (duckdb.mjs), with a copy of periods_uniform in its memory.
class DuckDb {
 public:
  // Null if it is not installed in build/duckdb.
  static std::unique_ptr<DuckDb> start(Connection& db);

  // Computes every row of A1's answer, and returns their number and the totals of their counts and sums.
  std::string count_and_sum(int threads);

  void require_totals(const std::string& expected);

 private:
  using Stream = std::unique_ptr<FILE, int (*)(FILE*)>;

  Stream replies_{nullptr, pclose};
  Stream requests_{nullptr, std::fclose};  // closed first, which ends the process
};

}  // namespace bench
