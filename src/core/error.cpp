#include "core/error.hpp"

#include <cstdarg>
#include <cstdio>

namespace bitemporal {

Error::Error(Fault fault, const char* hint, const char* format, ...) : fault_(fault), hint_(hint) {
  va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(message_.data(), message_.size(), format, arguments);
  va_end(arguments);
}

}  // namespace bitemporal
