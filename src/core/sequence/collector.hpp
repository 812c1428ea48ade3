// Gathers samples in any order and puts them in time order, on disk where memory runs out.
#pragma once

#include <span>

#include "core/memory.hpp"
#include "core/sequence/writer.hpp"

namespace bitemporal::sequence {

// What to do when one time comes with two values.
enum class OnDuplicate { kRefuse, kKeepFirst, kKeepLast };

// A budget of memory and a file to spill to. The groups of one aggregate share both, so that their number
// multiplies neither.
class Workspace {
 public:
  explicit Workspace(std::size_t budget) : budget_(budget) {}

  std::size_t budget() const { return budget_; }
  bool has_room(std::size_t bytes) const { return used_ + bytes <= budget_; }
  void use(std::size_t bytes) { used_ += bytes; }

  // Appends samples to the file, and returns the position of the first.
  virtual Position spill(std::span<const Sample> samples) = 0;
  virtual void read(Position position, std::span<Sample> samples) = 0;

 protected:
  ~Workspace() = default;

 private:
  std::size_t budget_;
  std::size_t used_ = 0;
};

class Collector {
 public:
  // A sorted part of the samples, in the workspace's file.
  struct Run {
    Position start;
    Position count;
  };

  Collector(Workspace& workspace, OnDuplicate on_duplicate) : workspace_(workspace), on_duplicate_(on_duplicate) {}

  OnDuplicate on_duplicate() const { return on_duplicate_; }

  void add(Sample sample);

  // Writes the samples so far. More may be added afterwards.
  void write(Writer& out);

 private:
  void make_room();
  void sort_buffer();

  // Calls `emit` with one sample for each time, in order.
  template <typename Emit>
  void merge(Emit emit);

  Workspace& workspace_;
  OnDuplicate on_duplicate_;
  Vector<Run> runs_;       // in order of arrival
  Vector<Sample> buffer_;  // the latest arrivals; those of one time are in order of arrival
  bool sorted_ = true;
  Position added_ = 0;
  Position next_count_ = kMaxSamples + 1;  // when to count the distinct times
};

}  // namespace bitemporal::sequence
