// Numbers in a fixed byte order, at any alignment.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace bitemporal::sequence {

using Byte = std::uint8_t;

// Reads a number and moves past it.
template <typename T, std::endian kOrder = std::endian::little>
T take(const Byte*& in) {
  std::array<Byte, sizeof(T)> bytes;
  std::memcpy(bytes.data(), in, sizeof(T));
  in += sizeof(T);
  if constexpr (kOrder != std::endian::native) std::reverse(bytes.begin(), bytes.end());
  return std::bit_cast<T>(bytes);
}

// Writes a number and moves past it.
template <typename T, std::endian kOrder = std::endian::little>
void put(Byte*& out, T number) {
  auto bytes = std::bit_cast<std::array<Byte, sizeof(T)>>(number);
  if constexpr (kOrder != std::endian::native) std::reverse(bytes.begin(), bytes.end());
  std::memcpy(out, bytes.data(), sizeof(T));
  out += sizeof(T);
}

}  // namespace bitemporal::sequence
