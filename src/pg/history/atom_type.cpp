#include "pg/history/atom_type.hpp"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
}

namespace bitemporal::pg {

using history::Atom;
using history::Bounds;
using history::Value;

namespace {

constexpr std::array<const char*, 4> kBoundNames{"tt_lb", "tt_ub", "vt_lb", "vt_ub"};

// Types that were met lately, by their OID.
std::array<AtomType, 64> recent;

// A bound may have any name but that of another bound: the types cannot tell the two times apart.
const char* check_bound(Form_pg_attribute attribute, int field) {
  const char* name = NameStr(attribute->attname);
  if (attribute->atttypid != TIMESTAMPTZOID ||
      (attribute->atttypmod >= 0 && attribute->atttypmod < MAX_TIMESTAMP_PRECISION)) {
    return psprintf("Field \"%s\" has type %s.", name,
                    format_type_with_typemod(attribute->atttypid, attribute->atttypmod));
  }
  for (int other = 0; other < std::ssize(kBoundNames); ++other) {
    if (other != field && strcmp(name, kBoundNames[other]) == 0) {
      return psprintf("Field \"%s\" is in the place of %s.", name, kBoundNames[field]);
    }
  }
  return nullptr;
}

}  // namespace

const char* AtomType::describe(Oid type, int32 typmod) {
  oid_ = type;
  composite_ = getBaseType(type);
  typmod_ = typmod;
  if (composite_ == RECORDOID && typmod < 0) return "The fields of an array of anonymous records are not known.";
  if (!type_is_rowtype(composite_)) return "It is not a composite type.";

  TupleDesc row = lookup_rowtype_tupdesc(composite_, typmod);
  if (composite_ != RECORDOID) {
    entry_ = lookup_type_cache(composite_, TYPECACHE_TUPDESC);
    version_ = entry_->tupDesc_identifier;
  }
  row_ = row;
  attributes_ = row->natts;
  const char* fault = nullptr;
  int fields = 0;
  for (int i = 0; i < row->natts; ++i) {
    Form_pg_attribute attribute = TupleDescAttr(row, i);
    if (attribute->attisdropped || ++fields > kFields) continue;
    numbers_[fields - 1] = attribute->attnum;
    if (fields < kFields && fault == nullptr) fault = check_bound(attribute, fields - 1);
    value_type_ = attribute->atttypid;
    value_typmod_ = attribute->atttypmod;
    value_length_ = attribute->attlen;
    value_by_word_ = attribute->attbyval;
  }
  ReleaseTupleDesc(row);
  if (fields != kFields) return psprintf("The number of its fields is %d.", fields);
  return value_length_ < -1 ? "The type of its value is not known." : fault;
}

bool AtomType::is_current() const {
  return entry_ == nullptr || (entry_->tupDesc != nullptr && entry_->tupDesc_identifier == version_);
}

const AtomType* AtomType::find(Oid type, int32 typmod) {
  AtomType& known = recent[(type + typmod) % recent.size()];
  if (known.oid_ == type && known.typmod_ == typmod && OidIsValid(type) && known.is_current()) return &known;
  AtomType described;
  if (described.describe(type, typmod) != nullptr) return nullptr;
  known = described;
  return &known;
}

AtomType AtomType::require(Oid type, int32 typmod) {
  if (const AtomType* found = find(type, typmod)) return *found;
  const char* fault = AtomType().describe(type, typmod);
  ereport(
      ERROR, errcode(ERRCODE_DATATYPE_MISMATCH), errmsg("type %s is not a bitemporal atom", format_type_be(type)),
      fault != nullptr ? errdetail("%s", fault) : 0,
      errhint("Use a composite type of the fields tt_lb, tt_ub, vt_lb, vt_ub timestamptz and a value, such as bta."));
}

// The server drops a descriptor on any invalidation of its caches, which seldom means that the type has changed.
TupleDesc AtomType::row() const {
  if (is_current()) return row_;
  const AtomType now = require(oid_, typmod_);
  if (now.attributes_ != attributes_ || now.numbers_ != numbers_ || now.value_type_ != value_type_) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE), errmsg("type %s was altered while in use", format_type_be(oid_)),
            errhint("Alter the type in a statement of its own."));
  }
  return now.row_;
}

Datum AtomType::field(HeapTupleHeader atom, int field, bool& is_null) const {
  HeapTupleData tuple{};
  tuple.t_len = HeapTupleHeaderGetDatumLength(atom);
  tuple.t_data = atom;
  return heap_getattr(&tuple, numbers_[field], row(), &is_null);
}

bool AtomType::is_all_null(HeapTupleHeader atom) const {
  bool is_null = true;
  for (int i = 0; i < kFields && is_null; ++i) field(atom, i, is_null);
  return is_null;
}

bool AtomType::read_bounds(HeapTupleHeader atom, Bounds& bounds) const {
  if (atom == nullptr) return false;
  int position = 0;
  for (Tick* bound : {&bounds.tt_lb, &bounds.tt_ub, &bounds.vt_lb, &bounds.vt_ub}) {
    bool is_null = false;
    *bound = DatumGetTimestampTz(field(atom, position++, is_null));
    if (is_null) return false;
  }
  return !bounds.inverted();
}

Bounds AtomType::unusual_bounds(HeapTupleHeader atom, int position) const {
  Bounds bounds{};
  if (!read_bounds(atom, bounds)) refuse(atom, position);
  return bounds;
}

void AtomType::refuse(HeapTupleHeader atom, int position) const {
  const char* subject = position == 0 ? "the atom" : psprintf("atom %d of the history", position);
  if (atom == nullptr) {
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s is null", subject),
            errhint("Leave it out, for example with array_remove(history, NULL)."));
  }
  std::array<Tick, 4> bounds{};
  for (int i = 0; i < std::ssize(bounds); ++i) {
    bool is_null = false;
    bounds[i] = DatumGetTimestampTz(field(atom, i, is_null));
    if (is_null) {
      ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s of %s is null", kBoundNames[i], subject),
              errhint("Write '-infinity' or 'infinity' for no bound."));
    }
  }
  const int lower = bounds[0] > bounds[1] ? 0 : 2;
  ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
          errmsg("%s has an inverted period: %s %s is after %s %s", subject, kBoundNames[lower],
                 timestamp_text(bounds[lower]), kBoundNames[lower + 1], timestamp_text(bounds[lower + 1])),
          errhint("The fields of an atom are tt_lb, tt_ub, vt_lb, vt_ub and the value, in that order."));
}

Value AtomType::value(HeapTupleHeader atom) const {
  bool is_null = false;
  const Datum datum = field(atom, kFields - 1, is_null);
  return is_null ? Value::null() : value_of(datum);
}

Value AtomType::value_of(Datum datum) const {
  // Above a short value, a datum has zeros or copies of the sign, depending on where it came from.
  if (value_by_word_) return Value::of_word(datum & ~Datum{0} >> 8 * (sizeof(Datum) - value_length_));
  if (value_length_ == -1) return Value::of_bytes(bytes_of(datum));
  return Value::of_bytes({DatumGetPointer(datum), static_cast<std::size_t>(value_length_)});
}

Datum AtomType::datum_of(Value value) const {
  if (value.is_word() != value_by_word_) {
    ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("packed history holds a value that is not of type %s", format_type_be(value_type_)),
            errhint("Restore the value from a backup."));
  }
  if (value_by_word_) return value.word();
  if (value_length_ == -1) return varlena_datum(value.bytes());
  return PointerGetDatum(std::memcpy(palloc(value_length_), value.bytes().data(), value_length_));
}

Datum AtomType::form(const Atom& atom) const {
  const Datum value = atom.value.is_null() ? 0 : datum_of(atom.value);
  const std::array<Datum, kFields> fields{
      TimestampTzGetDatum(atom.bounds.tt_lb), TimestampTzGetDatum(atom.bounds.tt_ub),
      TimestampTzGetDatum(atom.bounds.vt_lb), TimestampTzGetDatum(atom.bounds.vt_ub), value};
  std::array<Datum, MaxTupleAttributeNumber> values;
  std::array<bool, MaxTupleAttributeNumber> nulls;
  std::fill_n(nulls.begin(), attributes_, true);
  for (int i = 0; i < kFields; ++i) {
    values[numbers_[i] - 1] = fields[i];
    nulls[numbers_[i] - 1] = i == kFields - 1 && atom.value.is_null();
  }
  HeapTuple tuple = heap_form_tuple(row(), values.data(), nulls.data());
  if (atom.value.is_bytes()) pfree(DatumGetPointer(value));
  return PointerGetDatum(tuple->t_data);
}

void AtomType::check_domain(std::span<const Datum> atoms) const {
  if (oid_ == composite_) return;
  void* constraints = nullptr;
  for (const Datum atom : atoms) {
    CHECK_FOR_INTERRUPTS();
    domain_check(atom, false, oid_, &constraints, CurrentMemoryContext);
  }
}

}  // namespace bitemporal::pg
