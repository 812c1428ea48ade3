// The aggregate bitemporal_svg.
#include "core/history/diagram.hpp"
#include "pg/history/datums.hpp"
#include "pg/support/guard.hpp"

extern "C" {
#include "mb/pg_wchar.h"
#include "pgtime.h"
}

namespace bitemporal::pg {
namespace {

// A box takes under 400 bytes, and a label's byte at most 16, so these keep the text below the server's 1 GB.
constexpr std::size_t kMaxBoxes = 1'000'000;
constexpr std::size_t kMaxLabelMegabytes = 32;

struct Figures {
  Vector<history::Figure> all;
  std::size_t label_bytes = 0;

  void add(const history::Figure& figure) {
    label_bytes += figure.label.size();
    if (all.size() == kMaxBoxes || label_bytes > kMaxLabelMegabytes << 20) {
      ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
              errmsg("a diagram cannot hold more than %zu boxes or %zu MB of labels", kMaxBoxes, kMaxLabelMegabytes),
              errhint("Draw one object at a time, with GROUP BY, or shorten the labels."));
    }
    all.push_back(figure);
  }
};

// A copy in UTF-8. SQL_ASCII gives bytes no meaning, so they are taken to be UTF-8 already.
std::string_view utf8_label(Datum label, MemoryContext owner) {
  std::string_view text = bytes_of(label);
  if (GetDatabaseEncoding() != PG_SQL_ASCII) {
    const char* converted = pg_server_to_any(text.data(), static_cast<int>(text.size()), PG_UTF8);
    if (converted != text.data()) text = converted;
  }
  return {static_cast<char*>(std::memcpy(MemoryContextAlloc(owner, text.size()), text.data(), text.size())),
          text.size()};
}

// Cuts up "2024-03-01 12:30:00+01", which may end in " BC".
history::Caption caption_of(Tick timestamp) {
  const std::string_view text = call([&] { return timestamp_text(timestamp); });
  const std::string_view date = text.substr(0, text.find(' '));
  std::string_view time = text.substr(date.size() + 1);
  time = time.substr(0, time.find_first_of("+-"));

  history::Caption caption{};
  snprintf(caption.date.data(), caption.date.size(), "%.*s%s", static_cast<int>(date.size()), date.data(),
           text.ends_with("BC") ? " BC" : "");
  if (time != "00:00:00") time.copy(caption.time.data(), caption.time.size() - 1);
  return caption;
}

}  // namespace

BITEMPORAL_FUNCTION(bitemporal_svg_add) {
  MemoryContext aggregate = nullptr;
  if (AggCheckCallContext(fcinfo, &aggregate) == 0) elog(ERROR, "bitemporal_svg_add called outside an aggregate");
  auto* figures = PG_ARGISNULL(0) ? nullptr : reinterpret_cast<Figures*>(PG_GETARG_POINTER(0));
  if (!PG_ARGISNULL(1)) {
    if (figures == nullptr) {
      MemoryContext caller = MemoryContextSwitchTo(aggregate);
      figures = make<Figures>();
      MemoryContextSwitchTo(caller);
    }
    figures->add({box_of(PG_GETARG_DATUM(1)), PG_ARGISNULL(2) ? "" : utf8_label(PG_GETARG_DATUM(2), aggregate)});
  }
  if (figures == nullptr) PG_RETURN_NULL();
  PG_RETURN_POINTER(figures);
}

BITEMPORAL_FUNCTION(bitemporal_svg_draw) {
  const auto* figures = reinterpret_cast<Figures*>(PG_GETARG_POINTER(0));
  const std::span<char> svg =
      keep(history::draw_diagram(figures->all, caption_of, pg_get_timezone_name(session_timezone)));
  return varlena_datum(svg);
}

}  // namespace bitemporal::pg
