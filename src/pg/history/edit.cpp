// The functions that make a history from a history.
#include "core/history/edit.hpp"

#include "core/history/overlap.hpp"
#include "pg/history/call_site.hpp"
#include "pg/support/arguments.hpp"
#include "pg/support/guard.hpp"
#include "pg/support/period_type.hpp"
#include "pg/support/stamp.hpp"

extern "C" {
#include "utils/timestamp.h"
}

namespace bitemporal::pg {
namespace {

using history::AtomSpan;

void check_stamp(Tick stamp, Tick latest) {
  if (history::is_infinite(stamp)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("known_at must be finite, not %s", timestamp_text(stamp)),
            errhint("Leave it out to use this transaction's system time."));
  }
  if (stamp >= latest) return;
  if (stamp == fixed_stamp()) {
    ereport(
        ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
        errmsg("could not serialize access to a history that was changed at %s", timestamp_text(latest)),
        errdetail("This transaction's system time is %s.", timestamp_text(stamp)),
        errhint("%s", latest > GetCurrentTimestamp()
                          ? "That stamp lies in the future. Pass a known_at that is not before it."
                          : "Retry the transaction. Locking the row first, with SELECT ... FOR UPDATE, avoids this."));
  }
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
          errmsg("known_at %s is before the history's latest stamp, %s", timestamp_text(stamp), timestamp_text(latest)),
          errhint("Apply changes in the order in which they became known."));
}

// The arguments `valid` and `known_at` are the last two.
Datum apply_edit(FunctionCallInfo fcinfo, std::optional<history::Value> value) {
  const int last = PG_NARGS() - 1;
  require_argument(fcinfo, last - 1, "valid");
  require_argument(fcinfo, last, "known_at");
  const Period valid = PeriodType::timestamptz().read(PG_GETARG_DATUM(last - 1));
  const Tick stamp = PG_GETARG_TIMESTAMPTZ(last);

  const CallSite& site = CallSite::of(fcinfo);
  const AtomSpan atoms = site.atoms(fcinfo, 0);
  check_stamp(stamp, history::latest_stamp(atoms));
  const AtomSpan edited = keep(history::edit(atoms, valid, value, stamp));
  return site.result(fcinfo, edited);
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_history_put) {
  CallSite& site = CallSite::of(fcinfo);
  const AtomType type = site.atom_type(fcinfo);
  const history::Value value = site.cast().apply(fcinfo, 1, type);
  type.check_unaltered();
  return apply_edit(fcinfo, value);
}

BITEMPORAL_FUNCTION(bitemporal_history_delete) { return apply_edit(fcinfo, std::nullopt); }

BITEMPORAL_FUNCTION(bitemporal_history_slice) {
  const CallSite& site = CallSite::of(fcinfo);
  const AtomSpan clipped = keep(history::clip(site.atoms(fcinfo, 0), box_of(PG_GETARG_DATUM(1))));
  return site.result(fcinfo, clipped);
}

BITEMPORAL_FUNCTION(bitemporal_history_coalesce) {
  const CallSite& site = CallSite::of(fcinfo);
  const AtomSpan atoms = site.atoms(fcinfo, 0);
  if (const std::size_t position = history::find_overlap(atoms); position != atoms.size()) {
    ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION), errmsg("atom %zu of the history overlaps another", position + 1),
            errhint("Only a history that passes bta_check() can be coalesced."));
  }
  const AtomSpan merged = keep(history::coalesce(atoms));
  return site.result(fcinfo, merged);
}

}  // namespace bitemporal::pg
