// What the server runs when it loads the library.
#include "pg/support/guard.hpp"
#include "pg/support/startup.hpp"

extern "C" {
#include "utils/guc.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init() {
  bitemporal::pg::entry(bitemporal::pg::AtStartup::run_all);
  MarkGUCPrefixReserved("bitemporal");
}
}
