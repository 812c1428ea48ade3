#pragma once

#include "core/aggregate/runs.hpp"
#include "pg/support/server.hpp"

extern "C" {
#include "storage/fd.h"
}

namespace bitemporal::pg {

// One of the server's temporary files, made at the first write. It obeys temp_tablespaces and temp_file_limit.
class SpillFile final : public TempFile {
 public:
  void write(std::uint64_t offset, std::span<const Word> words) override;
  void read(std::uint64_t offset, std::span<Word> words) override;

  // Removes the file. After an error, the abort does.
  void close();

 private:
  File file_ = -1;
};

}  // namespace bitemporal::pg
