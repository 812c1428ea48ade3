#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

namespace bench {

// A throwaway MariaDB server in the benchmark's scratch folder. It reads no option file, and listens on a private
// socket only.
class MariaDb {
 public:
  // Null if it is not installed.
  static std::unique_ptr<MariaDb> start();

  MariaDb(std::string folder, pid_t server) : folder_(std::move(folder)), server_(server) {}
  MariaDb(const MariaDb&) = delete;
  MariaDb& operator=(const MariaDb&) = delete;
  ~MariaDb();

  // Runs statements in a client process of their own, and returns what they print, less the last newline.
  std::string execute(const std::string& sql) const;

 private:
  bool try_execute(const std::string& sql) const;

  std::string folder_;
  pid_t server_;
};

}  // namespace bench
