// driver [--scale FACTOR] [WORKLOAD...]. A name selects every workload that starts with it.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

#include "bench.hpp"

namespace {

using bench::Workload;

std::vector<const Workload*> choose(const std::vector<std::string>& names) {
  std::vector<const Workload*> all = Workload::all();
  std::sort(all.begin(), all.end(), [](const auto* a, const auto* b) { return std::strcmp(a->name, b->name) < 0; });
  if (names.empty()) return all;

  std::vector<const Workload*> chosen;
  for (const std::string& name : names) {
    const std::size_t before = chosen.size();
    std::string message = "there is no workload \"" + name + "\". Choose from:";
    for (const Workload* workload : all) {
      if (std::string(workload->name).starts_with(name)) chosen.push_back(workload);
      message.append(" ").append(workload->name);
    }
    if (chosen.size() == before) throw std::runtime_error(message);
  }
  return chosen;
}

}  // namespace

int main(int argc, char** argv) try {
  double scale = 1;
  std::vector<std::string> names;
  for (int i = 1; i < argc; ++i) {
    if (std::strcmp(argv[i], "--scale") != 0) {
      names.emplace_back(argv[i]);
    } else if (++i == argc || !((scale = std::strtod(argv[i], nullptr)) > 0)) {
      throw std::runtime_error("the scale must be a positive number, such as 0.1");
    }
  }

  const std::vector<const Workload*> workloads = choose(names);
  bench::Bench bench(scale);
  for (const Workload* workload : workloads) {
    std::fprintf(stderr, "== %s\n", workload->name);
    workload->run(bench);
  }
  std::printf("\nMedians at scale %g, PostgreSQL %s\n", scale, bench.db().value("SHOW server_version").c_str());
  for (const std::string& line : bench.lines()) std::puts(line.c_str());
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
