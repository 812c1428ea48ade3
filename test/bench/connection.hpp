#pragma once

#include <libpq-fe.h>

#include <memory>
#include <string>

namespace bench {

// A connection to the server that the environment names. Any error throws std::runtime_error.
class Connection {
 public:
  Connection();

  // Runs one or more statements.
  void execute(const std::string& sql);

  // The first field of the last statement's first row.
  std::string value(const std::string& sql);
  double number(const std::string& sql) { return std::stod(value(sql)); }

  // Computes every column of every row of a query, and sends none of them.
  void drain(const std::string& query) { execute("EXPLAIN (ANALYZE, TIMING OFF, COSTS OFF) " + query); }

  // Loads a CSV file with a header.
  void copy_csv(const std::string& table, const std::string& path);

 private:
  using Result = std::unique_ptr<PGresult, void (*)(PGresult*)>;

  Result checked(PGresult* result, const std::string& sql);

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_;
};

std::string read_file(const std::string& path);

}  // namespace bench
