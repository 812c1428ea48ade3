// timeseq values, to and from the core.
#pragma once

#include "core/sequence/reader.hpp"
#include "core/sequence/writer.hpp"
#include "pg/support/server.hpp"

namespace bitemporal::pg {

// A timeseq datum, which must outlive this. One that is out of line is read in slices. One that a column's storage
// setting had compressed cannot be, and is expanded once.
class TimeseqSource final : public sequence::Source {
 public:
  explicit TimeseqSource(Datum datum);
  TimeseqSource(const TimeseqSource&) = delete;
  ~TimeseqSource();

  std::size_t size() const override { return size_; }
  void read(std::size_t offset, std::size_t length, sequence::Byte* out) override;

 private:
  varlena* value_;
  bool is_copy_ = false;
  std::size_t size_ = 0;
};

// An open timeseq. Sorts and indexes call functions in long-lived memory, so it frees all that it allocates.
// It has a destructor: see pg::call.
struct Timeseq {
  explicit Timeseq(Datum datum) : source(datum), samples(source) {}

  TimeseqSource source;
  sequence::Sequence samples;
};

// Finishes the writer, and returns its sequence as a new datum.
Datum make_timeseq(sequence::Writer& writer);

}  // namespace bitemporal::pg
