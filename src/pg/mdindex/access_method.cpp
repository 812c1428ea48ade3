#include "pg/mdindex/access_method.hpp"

#include "pg/support/startup.hpp"

extern "C" {
#include "access/reloptions.h"
#include "commands/vacuum.h"
}

namespace bitemporal::mdindex {
namespace {

constexpr int kDefaultFillPercent = 95;

struct Options {
  int32 varlena_header;
  int fill_percent;
};

relopt_kind options_kind;

const pg::AtStartup kOptions([] {
  options_kind = add_reloption_kind();
  add_int_reloption(options_kind, "fillfactor", "How full a build makes the pages at most, in percent",
                    kDefaultFillPercent, 10, 100, ShareUpdateExclusiveLock);
});

bytea* parse_options(Datum options, bool validate) {
  relopt_parse_elt fill{};
  fill.optname = "fillfactor";
  fill.opttype = RELOPT_TYPE_INT;
  fill.offset = offsetof(Options, fill_percent);
  return static_cast<bytea*>(build_reloptions(options, validate, options_kind, sizeof(Options), &fill, 1));
}

}  // namespace

int fill_percent(Relation index) {
  const auto* options = reinterpret_cast<const Options*>(index->rd_options);
  return options != nullptr ? options->fill_percent : kDefaultFillPercent;
}

void report_damage(Relation index, const char* problem) {
  ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
          errmsg("index \"%s\" is damaged: %s", RelationGetRelationName(index), problem),
          errhint("Please REINDEX it."));
}

}  // namespace bitemporal::mdindex

BITEMPORAL_FUNCTION(bitemporal_mdindex_handler) {
  using namespace bitemporal::mdindex;
  IndexAmRoutine* routine = makeNode(IndexAmRoutine);
  routine->amsupport = kHashFunction;
  routine->amcanmulticol = true;
  routine->amoptionalkey = true;
  routine->amsearchnulls = true;
  routine->amclusterable = true;
  routine->ampredlocks = true;
  routine->amcaninclude = true;
  routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_COND_CLEANUP;

  routine->ambuild = build;
  routine->ambuildempty = build_empty;
  routine->ambuildphasename = build_phase_name;
  routine->aminsert = insert_row;
  routine->ambulkdelete = bulk_delete;
  routine->amvacuumcleanup = vacuum_cleanup;
  routine->amcanreturn = [](Relation, int) { return true; };
  routine->amcostestimate = estimate_cost;
  routine->amoptions = parse_options;
  routine->amvalidate = validate_class;
  routine->ambeginscan = begin_scan;
  routine->amrescan = rescan;
  routine->amgettuple = get_tuple;
  routine->amgetbitmap = get_bitmap;
  routine->amendscan = end_scan;
  PG_RETURN_POINTER(routine);
}
