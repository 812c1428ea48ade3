// H3 and H4: Atay's seven queries on four forms of one company, in time and in space, at two sizes.
#include <array>

#include "bench.hpp"

namespace bench {
namespace {

struct Form {
  const char* name;
  const char* tables;  // a pattern for LIKE
};

constexpr std::array<Form, 4> kForms{
    {{"one_level", "one\\_level"}, {"two_levels", "two\\_levels"}, {"packed", "packed"}, {"tables", "tuple\\_%"}}};

// The paper's arguments, with half-open periods.
constexpr std::array kArguments{
    "('DEP_ID22', 100000)",
    "('[2008-01-01,2012-01-01)')",
    "('Employee 7', '[2010-01-01,2012-12-12)')",
    "('DEP_ID11', '2011-11-11')",
    "('Employee 7', '[2008-03-03,2008-06-06)', '[2008-01-03,2008-08-06)')",
    "('[2012-01-01,2012-03-03)', '2012-06-06')",
    "()",
};

void report_space(Bench& bench, const std::string& title) {
  const auto bytes = [&](const char* measure, const Form& form) {
    return bench.db().number(std::string("SELECT sum(") + measure +
                             "(oid)) FROM pg_class WHERE relnamespace = 'company'::regnamespace AND relkind = 'r' "
                             "AND relname LIKE '" +
                             form.tables + "'");
  };
  std::string figures;
  for (const Form& form : kForms)
    figures.append(form.name).append(" ").append(size(bytes("pg_table_size", form))).append(", ");
  bench.report(title + "space",
               figures + "the tables' indexes " + size(bytes("pg_indexes_size", kForms[3])) + " more; tables to packed",
               bytes("pg_table_size", kForms[3]) / bytes("pg_table_size", kForms[2]));
}

void race_query(Bench& bench, const std::string& title, std::size_t number) {
  const std::string name = "q" + std::to_string(number);
  const auto query = [&](const Form& form) {
    return "SELECT * FROM " + name + "_" + form.name + kArguments[number - 1];
  };
  std::vector<Side> sides;
  for (const Form& form : kForms) {
    if (&form != &kForms.back()) bench.require_same(query(form), query(kForms.back()));
    sides.push_back(bench.query(form.name, query(form)));
  }
  const std::vector<double> times = Bench::race(sides);
  std::string figures;
  for (std::size_t i = 0; i < sides.size(); ++i)
    figures += (i == 0 ? "" : ", ") + sides[i].name + " " + duration(times[i]);
  bench.note(title + name, figures);
}

void company(Bench& bench, const std::string& row, long employees) {
  // With fewer, a query may have no answer to compare.
  const std::string count = std::to_string(std::max(bench.scaled(employees), 1000L));
  progress("building a company of " + count);
  Connection& db = bench.db();
  db.execute(
      "SET client_min_messages = warning; CREATE EXTENSION IF NOT EXISTS btree_gist;"
      "CREATE SCHEMA company; SET search_path = company, public; SELECT setseed(0.1)");
  db.execute("CREATE VIEW company_size AS SELECT " + count + " AS employees");
  db.execute(read_file("data/company_changes.sql") + read_file("data/company.sql"));
  db.execute("DROP TABLE company_changes");
  db.execute("VACUUM ANALYZE");

  const std::string title = row + " " + count + " employees, ";
  report_space(bench, title);
  for (std::size_t number = 1; number <= kArguments.size(); ++number) race_query(bench, title, number);
  db.execute("DROP SCHEMA company CASCADE; RESET search_path");
}

const Workload kH3("H3", [](Bench& bench) { company(bench, "H3", 10000); });
const Workload kH4("H4", [](Bench& bench) { company(bench, "H4", 100000); });

}  // namespace
}  // namespace bench
