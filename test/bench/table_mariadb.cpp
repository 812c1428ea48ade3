#include "table_mariadb.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <vector>

#include "connection.hpp"

namespace bench {
namespace {

constexpr const char* kServer = "/usr/sbin/mariadbd";
constexpr const char* kClient = "/usr/bin/mariadb";

// The process dies with the benchmark.
pid_t spawn(std::vector<std::string> words, const std::string& output) {
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot start " + words[0]);
  if (child > 0) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const int file = open(output.c_str(), O_WRONLY | O_CREAT | O_TRUNC, S_IRUSR | S_IWUSR);
  dup2(file, STDOUT_FILENO);
  dup2(file, STDERR_FILENO);
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
  execv(arguments[0], arguments.data());
  _exit(127);
}

}  // namespace

std::unique_ptr<MariaDb> MariaDb::start() {
  namespace fs = std::filesystem;
  const char* scratch = std::getenv("BENCH_SCRATCH");
  if (scratch == nullptr || !fs::exists(kServer) || !fs::exists(kClient)) return nullptr;
  const std::string folder = std::string(scratch) + "/mariadb";
  fs::create_directories(folder + "/data");
  fs::permissions(folder, fs::perms::owner_all);

  // Like the PostgreSQL side, it holds all data in its cache and does not wait for the disk.
  std::vector<std::string> command{kServer,
                                   "--no-defaults",
                                   "--datadir=" + folder + "/data",
                                   "--socket=" + folder + "/socket",
                                   "--skip-networking",
                                   "--skip-grant-tables",
                                   "--innodb-buffer-pool-size=1G",
                                   "--innodb-flush-log-at-trx-commit=0",
                                   "--innodb-stats-persistent=0"};
  if (geteuid() == 0) command.emplace_back("--user=root");
  auto server = std::make_unique<MariaDb>(folder, spawn(command, folder + "/log"));
  for (int attempt = 0; attempt < 300; ++attempt) {
    if (server->try_execute("CREATE DATABASE bench")) return server;
    usleep(100'000);
  }
  throw std::runtime_error("MariaDB did not start: " + read_file(folder + "/log"));
}

MariaDb::~MariaDb() {
  kill(server_, SIGKILL);
  waitpid(server_, nullptr, 0);
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

bool MariaDb::try_execute(const std::string& sql) const {
  const pid_t client = spawn({kClient, "--no-defaults", "--protocol=socket", "--socket=" + folder_ + "/socket",
                              "--batch", "--skip-column-names", "--execute=" + sql},
                             folder_ + "/reply");
  int status = 0;
  return waitpid(client, &status, 0) == client && status == 0;
}

std::string MariaDb::execute(const std::string& sql) const {
  const bool succeeded = try_execute("USE bench; " + sql);
  std::string reply = read_file(folder_ + "/reply");
  if (!succeeded) throw std::runtime_error("MariaDB: " + reply);
  if (reply.ends_with('\n')) reply.pop_back();
  return reply;
}

}  // namespace bench
