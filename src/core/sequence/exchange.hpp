// The text and binary forms in which sequences enter and leave the server. Neither holds the index.
#pragma once

#include <span>
#include <string_view>

#include "core/sequence/reader.hpp"
#include "core/sequence/writer.hpp"

namespace bitemporal::sequence {

// The most that write_text() writes.
std::size_t max_text_bytes(Position samples);

// Writes {value@time, ...} and returns its end.
char* write_text(Sequence& sequence, char* out);

// `from_local` gives the instant of a time that was written without a zone.
void read_text(std::string_view text, Tick (*from_local)(Tick), Writer& out);

std::size_t binary_bytes(Position samples);
void write_binary(Sequence& sequence, Byte* out);
void read_binary(std::span<const Byte> bytes, Writer& out);

}  // namespace bitemporal::sequence
