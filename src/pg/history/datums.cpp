#include "pg/history/datums.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/datetime.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace bitemporal::pg {

static_assert(history::kFiniteTime == Period{MIN_TIMESTAMP, END_TIMESTAMP - 1});
static_assert(kFirstTick == DT_NOBEGIN && kLastTick == DT_NOEND);

void refuse_box_layout(int version) {
  ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("btbox has the unknown format version %d", version),
          errhint("It is damaged, or a later release of bitemporal wrote it."));
}

char* timestamp_text(Tick timestamp) {
  char* text = static_cast<char*>(palloc(MAXDATELEN + 1));
  pg_tm fields{};
  fsec_t fraction = 0;
  int offset = 0;
  if (history::is_infinite(timestamp)) {
    EncodeSpecialTimestamp(timestamp, text);
  } else if (timestamp2tm(timestamp, &offset, &fields, &fraction, nullptr, nullptr) == 0) {
    EncodeDateTime(&fields, fraction, true, offset, nullptr, USE_ISO_DATES, text);
  } else {
    ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE), errmsg("timestamp out of range"),
            errhint("Set the time zone to UTC."));
  }
  return text;
}

Oid extension_type(Oid function, const char* name) {
  const Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
                                   ObjectIdGetDatum(get_func_namespace(function)));
  if (!OidIsValid(type)) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("type \"%s\" of extension bitemporal is missing", name),
            errhint("If it was renamed or moved, undo that."));
  }
  return type;
}

}  // namespace bitemporal::pg
