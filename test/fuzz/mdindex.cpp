// Damages a small mdindex, then reads and writes it. The first byte picks the shape; each four that follow change a
// byte of a page. Any operation may report damage, but none may fail in another way or run for ever.
#include <cstdlib>

#include "../unit/mdindex/memory_storage.hpp"
#include "core/error.hpp"
#include "core/mdindex/curve.hpp"
#include "core/mdindex/loader.hpp"
#include "core/mdindex/scan.hpp"

namespace bitemporal::mdindex {
namespace {

// The nth entry. Every third has no upper bounds.
void add_entry(const Shape& shape, Word n, Entries& entries) {
  static constexpr std::array<std::byte, 40> kPayload{};
  Word* words = entries.add({kPayload.data(), shape.has_payload ? n % kPayload.size() : 0});
  const Word tag = n % 3 == 0 ? kNoUpper * (shape.periods == 1 ? 0x01 : 0x11) : 0;
  for (int word = 0; word < shape.words(); ++word) {
    words[word] = (tag & shape.absent_bit(word)) != 0 ? 0 : n * 7919 % 101 + word;
  }
  words[shape.tag()] = tag;
  words[shape.address()] = n;
}

void build(const Tree& tree) {
  Entries entries(tree.shape);
  for (Word n = 0; n < 100; ++n) add_entry(tree.shape, n, entries);
  sort(tree.shape, entries);
  Loader loader(tree, 40);
  for (std::size_t i = 0; i < entries.size(); ++i) loader.add(entries[i]);
  loader.finish();
}

void scan(const Tree& tree, unsigned choice) {
  Query query(tree.shape);
  if (choice < 9) query.require(0, static_cast<Operator>(choice), {0, 30, 60});
  Scan scan(tree);
  scan.start(query, {.skip_dead = true, .want_entries = true});
  while (const std::optional<LockedPage> leaf = scan.next()) tree.storage.unlock(*leaf);
}

void write(const Tree& tree) {
  Entries entries(tree.shape);
  for (Word n = 0; n < 40; ++n) {
    add_entry(tree.shape, 101 * (1000 + n) + n % 2, entries);
    insert(tree, entries[n]);
  }
}

void vacuum(const Tree& tree) {
  remove(tree, [](std::span<const Word> addresses, Buffer<Slot>& alive) {
    for (std::size_t slot = 0; slot < addresses.size(); slot += 2) alive.push_back(slot);
  });
  compact(tree);
}

void fuzz(std::span<const std::uint8_t> input) {
  const int choice = input[0];
  const Shape shape{choice & 1, 1 + (choice >> 1 & 1), choice >> 2 & 1, (choice & 8) != 0, {}, 1024};
  MemoryStorage storage(shape);
  const Tree tree{shape, storage};
  build(tree);
  for (input = input.subspan(1); input.size() >= 4; input = input.subspan(4)) {
    auto* page = reinterpret_cast<std::uint8_t*>(storage.pages[input[0] % storage.pages.size()].data());
    page[(input[1] << 8 | input[2]) % shape.page_bytes] = input[3];
  }

  const auto attempt = [&](auto work) {
    try {
      work();
    } catch (const Error& error) {
      if (error.fault() != Fault::kCorruptIndex) std::abort();
      storage.locks.clear();
    }
  };
  attempt([&] { verify(tree); });
  attempt([&] { scan(tree, choice >> 4); });
  attempt([&] { write(tree); });
  attempt([&] { vacuum(tree); });
}

}  // namespace
}  // namespace bitemporal::mdindex

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size > 0) bitemporal::mdindex::fuzz({data, size});
  return 0;
}
