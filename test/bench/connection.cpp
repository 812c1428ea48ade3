#include "connection.hpp"

#include <fstream>
#include <iterator>
#include <stdexcept>

namespace bench {

Connection::Connection() : connection_(PQconnectdb("options='-c client_min_messages=warning'"), PQfinish) {
  if (PQstatus(connection_.get()) != CONNECTION_OK) throw std::runtime_error(PQerrorMessage(connection_.get()));
}

Connection::Result Connection::checked(PGresult* result, const std::string& sql) {
  Result owned(result, PQclear);
  if (PQresultStatus(result) == PGRES_FATAL_ERROR) {
    throw std::runtime_error(PQerrorMessage(connection_.get()) + ("in: " + sql));
  }
  return owned;
}

void Connection::execute(const std::string& sql) { checked(PQexec(connection_.get(), sql.c_str()), sql); }

std::string Connection::value(const std::string& sql) {
  const Result result = checked(PQexec(connection_.get(), sql.c_str()), sql);
  if (PQntuples(result.get()) == 0) throw std::runtime_error("no row from: " + sql);
  return PQgetvalue(result.get(), 0, 0);
}

void Connection::copy_csv(const std::string& table, const std::string& path) {
  const std::string data = read_file(path);
  const std::string sql = "COPY " + table + " FROM STDIN (FORMAT csv, HEADER)";
  execute(sql);
  PQputCopyData(connection_.get(), data.data(), static_cast<int>(data.size()));
  PQputCopyEnd(connection_.get(), nullptr);
  while (PGresult* result = PQgetResult(connection_.get())) checked(result, sql);
}

std::string read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  return {std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>()};
}

}  // namespace bench
