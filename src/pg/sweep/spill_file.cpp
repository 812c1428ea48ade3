#include "pg/sweep/spill_file.hpp"

#include "pg/support/guard.hpp"

extern "C" {
#include "commands/tablespace.h"
#include "utils/wait_event.h"
}

namespace bitemporal::pg {
namespace {

// Calls `transfer(bytes, count, offset)` until all is moved, in pieces that fit the server's `int`.
template <typename Transfer>
void transfer_all(const char* verb, File file, std::uint64_t offset, std::span<const Word> words, Transfer transfer) {
  constexpr std::size_t kMaxPiece = std::size_t{1} << 24;
  char* bytes = reinterpret_cast<char*>(const_cast<Word*>(words.data()));
  for (std::size_t done = 0; done < words.size_bytes();) {
    errno = 0;
    const auto moved = transfer(bytes + done, static_cast<int>(std::min(words.size_bytes() - done, kMaxPiece)),
                                static_cast<off_t>(offset * sizeof(Word) + done));
    if (moved <= 0) {
      if (errno == 0) errno = EIO;
      ereport(ERROR, errcode_for_file_access(),
              errmsg("could not %s temporary file \"%s\": %m", verb, FilePathName(file)));
    }
    done += moved;
  }
}

}  // namespace

void SpillFile::write(std::uint64_t offset, std::span<const Word> words) {
  call([&] {
    if (file_ < 0) {
      PrepareTempTablespaces();
      file_ = OpenTemporaryFile(false);
    }
    transfer_all("write to", file_, offset, words, [&](char* bytes, int count, off_t position) {
      return FileWrite(file_, bytes, count, position, WAIT_EVENT_BUFFILE_WRITE);
    });
  });
}

void SpillFile::read(std::uint64_t offset, std::span<Word> words) {
  call([&] {
    transfer_all("read from", file_, offset, words, [&](char* bytes, int count, off_t position) {
      return FileRead(file_, bytes, count, position, WAIT_EVENT_BUFFILE_READ);
    });
  });
}

void SpillFile::close() {
  if (file_ >= 0) FileClose(file_);
  file_ = -1;
}

}  // namespace bitemporal::pg
