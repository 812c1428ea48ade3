// amvalidate: whether an operator class is one that the access method can use.
#include "pg/mdindex/columns.hpp"

extern "C" {
#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
}

namespace bitemporal::mdindex {
namespace {

// The index computes these itself, so no other function can stand for a strategy.
struct PeriodOperator {
  int strategy;
  Oid function;
};

constexpr std::array<PeriodOperator, 10> kPeriodOperators{{
    {RTLeftStrategyNumber, F_RANGE_BEFORE},
    {RTOverLeftStrategyNumber, F_RANGE_OVERLEFT},
    {RTOverlapStrategyNumber, F_RANGE_OVERLAPS},
    {RTOverRightStrategyNumber, F_RANGE_OVERRIGHT},
    {RTRightStrategyNumber, F_RANGE_AFTER},
    {RTSameStrategyNumber, F_RANGE_ADJACENT},
    {RTContainsStrategyNumber, F_RANGE_CONTAINS},
    {RTContainedByStrategyNumber, F_RANGE_CONTAINED_BY},
    {RTContainsElemStrategyNumber, F_RANGE_CONTAINS_ELEM},
    {RTEqualStrategyNumber, F_RANGE_EQ},
}};

class Validator {
 public:
  explicit Validator(const FormData_pg_opclass& checked) : class_(checked) {}

  bool run() {
    each_member<FormData_pg_amproc>(AMPROCNUM, &Validator::check_function);
    each_member<FormData_pg_amop>(AMOPSTRATEGY, &Validator::check_operator);
    if (class_.opcintype == ANYRANGEOID) {
      for (const PeriodOperator& wanted : kPeriodOperators) require_strategy(wanted.strategy);
    } else {
      require_strategy(RTEqualStrategyNumber);
    }
    return valid_;
  }

 private:
  template <typename Member>
  void each_member(int cache, void (Validator::*check)(const Member&)) {
    CatCList* members = SearchSysCacheList1(cache, ObjectIdGetDatum(class_.opcfamily));
    for (int i = 0; i < members->n_members; ++i) {
      (this->*check)(*reinterpret_cast<const Member*>(GETSTRUCT(&members->members[i]->tuple)));
    }
    ReleaseCatCacheList(members);
  }

  void complain(const char* problem) {
    ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("operator class \"%s\" of access method mdindex %s", NameStr(class_.opcname), problem));
    valid_ = false;
  }

  bool hashed(Oid type) const { return OidIsValid(get_opfamily_proc(class_.opcfamily, type, type, kHashFunction)); }

  void check_function(const FormData_pg_amproc& member) {
    if (member.amproclefttype != member.amprocrighttype || member.amproclefttype == ANYRANGEOID ||
        !check_amproc_signature(member.amproc, INT4OID, false, 1, 1, member.amproclefttype)) {
      complain(
          psprintf("has function %s, which is not the hash of an equality column", format_procedure(member.amproc)));
    }
  }

  void check_operator(const FormData_pg_amop& member) {
    const Oid left = member.amoplefttype;
    const Oid right = member.amoprighttype;
    const auto is_this = [&](const PeriodOperator& known) {
      return known.strategy == member.amopstrategy && known.function == get_opcode(member.amopopr);
    };
    const bool fits = left == ANYRANGEOID ? std::ranges::any_of(kPeriodOperators, is_this)
                                          : member.amopstrategy == RTEqualStrategyNumber;
    if (!fits || member.amoppurpose != AMOP_SEARCH || !check_amop_signature(member.amopopr, BOOLOID, left, right)) {
      complain(psprintf("has operator %s, which cannot be strategy %d", format_operator(member.amopopr),
                        member.amopstrategy));
    } else if (left != ANYRANGEOID && !(hashed(left) ? hashed(right) : integer_width(left) && integer_width(right))) {
      complain(psprintf("lacks a hash function for operator %s", format_operator(member.amopopr)));
    }
  }

  void require_strategy(int strategy) {
    const Oid right = strategy == RTContainsElemStrategyNumber ? ANYELEMENTOID : class_.opcintype;
    if (!OidIsValid(get_opfamily_member(class_.opcfamily, class_.opcintype, right, static_cast<int16>(strategy)))) {
      complain(psprintf("lacks an operator for strategy %d", strategy));
    }
  }

  const FormData_pg_opclass& class_;
  bool valid_ = true;
};

}  // namespace

bool validate_class(Oid operator_class) {
  HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(operator_class));
  if (!HeapTupleIsValid(tuple)) elog(ERROR, "cache lookup failed for operator class %u", operator_class);
  const bool valid = Validator(*reinterpret_cast<Form_pg_opclass>(GETSTRUCT(tuple))).run();
  ReleaseSysCache(tuple);
  return valid;
}

}  // namespace bitemporal::mdindex
