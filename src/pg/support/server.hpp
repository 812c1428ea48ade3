// The first include of anything that calls the server. Further server headers go into an extern "C" block.
#pragma once

// postgres.h redefines printf, qsort and others as macros, so the standard headers that name them come first.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

extern "C" {
#include "postgres.h"

// Symbols are hidden by default, and before version 16 this macro does not export them.
#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))

#include "fmgr.h"
#include "miscadmin.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif
}

#if PG_VERSION_NUM < 150000
#error "bitemporal needs PostgreSQL 15 or later"
#endif
static_assert(sizeof(Datum) == 8, "bitemporal needs a 64-bit server");
