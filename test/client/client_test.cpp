// What a driver sees: parameters without types, text and binary forms, and the same answers under any settings.
#include <gtest/gtest.h>
#include <libpq-fe.h>

#include <memory>
#include <string>
#include <vector>

namespace {

enum Format { kText, kBinary };

class Client {
 public:
  explicit Client(const std::string& database)
      : connection_(PQconnectdb(("client_encoding=UTF8 dbname=" + database).c_str()), PQfinish) {
    run("SET client_min_messages = warning");
  }

  // The first field of the first row. No parameter has a type.
  std::string run(const std::string& sql, const std::vector<std::string>& parameters = {}, Format in = kText,
                  Format out = kText) {
    std::vector<const char*> values;
    std::vector<int> lengths;
    for (const std::string& parameter : parameters) {
      values.push_back(parameter.c_str());
      lengths.push_back(static_cast<int>(parameter.size()));
    }
    const std::vector<int> formats(parameters.size(), in);
    const std::unique_ptr<PGresult, void (*)(PGresult*)> result(
        PQexecParams(connection_.get(), sql.c_str(), static_cast<int>(values.size()), nullptr, values.data(),
                     lengths.data(), formats.data(), out),
        PQclear);
    EXPECT_NE(PQresultStatus(result.get()), PGRES_FATAL_ERROR) << sql << "\n" << PQerrorMessage(connection_.get());
    if (PQntuples(result.get()) == 0) return "no row";
    return {PQgetvalue(result.get(), 0, 0), static_cast<std::size_t>(PQgetlength(result.get(), 0, 0))};
  }

 private:
  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_;
};

struct Environment {
  const char* name;
  const char* encoding;
  const char* date_style;
  const char* interval_style;
  const char* time_zone;
};

// Each test runs in each environment, and expects the same there.
class Driver : public testing::TestWithParam<Environment> {
 protected:
  static std::string new_database() {
    static int count = 0;
    std::string name = "client_" + std::to_string(++count);
    Client("postgres")
        .run("CREATE DATABASE " + name + " TEMPLATE template0 LOCALE 'C' ENCODING " + GetParam().encoding);
    return name;
  }

  void SetUp() override {
    db.run("CREATE EXTENSION bitemporal");
    db.run(
        "SELECT set_config('datestyle', $1, false), set_config('intervalstyle', $2, false), set_config('timezone', $3, "
        "false)",
        {GetParam().date_style, GetParam().interval_style, GetParam().time_zone});
  }

  void add_prices() {
    db.run("CREATE TABLE price (item text, cents int, valid daterange)");
    db.run("SELECT enable_bitemporal($1, $2, $3, $4)", {"price", "{item}", "valid", "sys"});
    const std::string log = "SELECT $1 AS item, 250 AS cents, daterange($2, NULL) AS valid, $3::timestamptz AS known";
    EXPECT_EQ(
        db.run("SELECT temporal_merge($1, $2, $3, $4)", {"price", log, "known", "{café,2024-01-02,2024-02-03 00:00Z}"}),
        "1");
    EXPECT_EQ(db.run("SELECT for_portion_of($1, $2, $3)",
                     {"[2024-03-04,2024-05-06)", "UPDATE price SET cents = $1", "{280}"}),
              "1");
  }

  Client db{new_database()};
};

TEST_P(Driver, TablesTakeUntypedParameters) {
  add_prices();
  EXPECT_EQ(db.run("SELECT item || cents FROM price_as_of($1) WHERE valid @> date '2024-04-01'", {"2024-02-04 00:00Z"}),
            "café250");
  db.run("CREATE TABLE sale (id int, item text, valid daterange)");
  db.run("SELECT enable_bitemporal('sale', '{id}', 'valid')");
  const std::string key = db.run("SELECT add_temporal_foreign_key($1, $2, $3)", {"sale", "{item}", "price"});
  db.run("SELECT drop_temporal_foreign_key($1, $2)", {"sale", key});
  EXPECT_EQ(db.run("SELECT erase_history($1, $2, $3)", {"price", "infinity", R"({"item": "café"})"}), "1");
  db.run("SELECT disable_bitemporal($1, $2)", {"price", "true"});
}

TEST_P(Driver, QueriesAcrossTimeTakeUntypedParameters) {
  add_prices();
  const std::string query = "SELECT max(cents) FROM price_versions() WHERE item = $1";
  EXPECT_EQ(db.run("SELECT to_json(lower(p)) FROM temporal_aggregate($1, $2, $3, $4, $5) AS t(p daterange, top int) "
                   "WHERE top = 280",
                   {query, "valid", "[2024-02-01,)", "10", "{café}"}),
            R"("2024-03-04")");
  EXPECT_EQ(db.run("SELECT k FROM k_ordering($1, $2, $3)", {query, "valid", "{tea}"}), "0");
  EXPECT_EQ(db.run("SELECT string_agg(top::text, ' ') FROM sliding_window($1, $2, app => window_axis($3, $4, $5, $6, "
                   "$7), ratio => $8, "
                   "params => $9) AS t(step int, app daterange, top int)",
                   {query, "2", "valid", "2024-05-07", "1 day", "-2 months", "overlaps", "0:1", "{café}"}),
            "250 280 250");

  db.run(
      "SELECT open_window($1, $2, window_axis($3, $4), window_axis($5, date '2024-04-03', interval '1 month -1 day'), "
      "$6, $7, $8)",
      {"w", query, "sys", "2999-01-01", "valid", "true", "10", "{café}"});
  const std::string columns = " AS t(step int, sys tstzrange, app daterange, top int)";
  EXPECT_EQ(db.run("SELECT to_json(upper(app)) FROM move_window($1)" + columns, {"w"}), R"("2024-05-02")");
  EXPECT_EQ(db.run("SELECT top FROM move_window($1, $2, $3)" + columns, {"w", "2024-02-04 00:00Z", "2024-04-03"}),
            "250");
  db.run("SELECT close_window($1)", {"w"});
}

TEST_P(Driver, HistoriesTakeUntypedParameters) {
  for (const std::string type : {"bta[]", "packed_bta"}) {
    db.run("CREATE TABLE person (name " + type + ")");
    db.run("INSERT INTO person VALUES (bta_put(NULL::" + type + ", $1, $2, $3))",
           {"Zoë", "[2024-01-02 00:00Z,)", "2024-02-03 00:00Z"});
    db.run("UPDATE person SET name = bta_delete(name, $1, $2)", {"[2024-03-04 00:00Z,)", "2024-04-05 00:00Z"});
    EXPECT_EQ(db.run("SELECT bta_value(name, $1, $2) FROM person", {"2024-06-01", "2024-03-01"}), "Zoë");
    EXPECT_EQ(db.run("SELECT bta_at(name, $1, $2) IS NULL FROM person", {"2024-06-01", "2024-05-01"}), "t");
    EXPECT_EQ(db.run("SELECT count(*) FROM person, unnest(time_slice(name, btbox($1, $2)))", {"[2024-06-01,)", "(,)"}),
              "1");
    EXPECT_EQ(db.run("SELECT name && btpoint($1, $2) FROM person", {"2024-02-01", "2024-05-01"}), "t");
    db.run("DROP TABLE person");
  }
  EXPECT_EQ(db.run("SELECT (make_bta($1, $2, $3)).value", {"Zoë", "(,)", "(,)"}), "Zoë");
  EXPECT_NE(db.run("SELECT bitemporal_svg($1, $2)", {"[2024-01-01,) x [2024-02-01,)", "Zoë"}).find("Zo"),
            std::string::npos);
}

TEST_P(Driver, EveryValueTypeOfAHistoryTakesAnUntypedParameter) {
  const std::pair<std::string, std::string> values[] = {{"bta_bigint", "-7"},
                                                        {"bta_numeric", "1.50"},
                                                        {"bta_double", "0.1"},
                                                        {"bta_boolean", "t"},
                                                        {"bta_jsonb", R"(["é"])"}};
  for (const auto& [atom, value] : values) {
    for (const std::string& type : {atom + "[]", "packed_" + atom}) {
      EXPECT_EQ(db.run("SELECT bta_value(bta_put(NULL::" + type + ", $1, $2))", {value, "(,)"}), value) << type;
    }
  }
}

TEST_P(Driver, BoxesAndIndexesTakeUntypedParameters) {
  const std::string year = "[2024-01-01 00:00Z,2025-01-01 00:00Z) x (,)";
  EXPECT_EQ(db.run("SELECT b && $1 AND b <@ $2 AND NOT b @> $3 AND b * $4 = $5 FROM btpoint('2024-06-01') b",
                   {year, year, year, "empty", "empty"}),
            "t");
  db.run("CREATE TABLE stay AS SELECT daterange '[2024-01-02,2024-03-04)' AS valid");
  db.run("CREATE INDEX by_time ON stay USING mdindex (valid)");
  db.run("SET enable_seqscan = off");
  EXPECT_EQ(db.run("SELECT count(*) FROM stay WHERE valid && $1", {"[2024-03-03,)"}), "1");
  EXPECT_EQ(db.run("SELECT mdindex_check($1)", {"by_time"}), "1");
  EXPECT_EQ(db.run("SELECT entries FROM mdindex_stats($1)", {"by_time"}), "1");
}

// A cast gives a parameter the type that a driver would have sent with it.
TEST_P(Driver, ArgumentsOfAnyTypeTakeTypedParameters) {
  add_prices();
  EXPECT_EQ(db.run("SELECT for_portion_of($1::daterange, 'DELETE FROM price')", {"[2025-01-02,)"}), "1");
  const std::string query = "'SELECT max(cents) FROM price_versions()'";
  EXPECT_EQ(db.run("SELECT top FROM temporal_aggregate(" + query + ", 'valid', $1::daterange) t(p daterange, top int)",
                   {"[2024-04-03,2024-04-05)"}),
            "280");
  db.run("SELECT open_window('w', " + query +
             ", window_axis('sys', $1::timestamptz), window_axis('valid', $2::date, $3::interval, $3::interval))",
         {"2999-01-01", "2024-02-03", "1 day"});
  EXPECT_EQ(db.run("SELECT top FROM move_window('w', $1::timestamptz, $2::date) "
                   "AS t(step int, sys tstzrange, app daterange, top int)",
                   {"2999-01-02", "2024-04-03"}),
            "280");
  EXPECT_EQ(db.run("SELECT bta_value(bta_put(NULL::packed_bta_bigint, $1::int2, '(,)'))", {"7"}), "7");
}

TEST_P(Driver, SequencesTakeUntypedParameters) {
  db.run("CREATE TABLE chart AS SELECT timeseq '{37@2024-02-01 00:00Z, 39@2024-02-01 02:00Z}' AS seq");
  const auto ask = [&](const std::string& call, const std::vector<std::string>& parameters) {
    return db.run("SELECT " + call + " FROM chart", parameters);
  };
  EXPECT_EQ(ask("value_at(seq, $1)", {"2024-02-01 01:00Z"}), "38");
  EXPECT_EQ(ask("value_at(seq, $1, $2)", {"2024-02-01 01:00Z", "step"}), "37");
  EXPECT_EQ(ask("lower(get_time_intervals(seq, $1, $2, $3, $4, $5)) = '2024-02-01 01:00Z'",
                {">=", "38", "linear", "(,)", "true"}),
            "t");
  EXPECT_EQ(ask("lower(get_time_intervals_between(seq, $1, $2)) = '2024-02-01 01:00Z'", {"38", "40"}), "t");
  EXPECT_EQ(ask("get_time_stamps(seq, $1, $2) = '2024-02-01 01:00Z'", {"=", "38"}), "t");
  EXPECT_EQ(ask("anchor_states(seq, $1)", {"38"}), "1");
  EXPECT_EQ(ask("time_weighted_avg(seq, $1, $2)", {"linear", "(,)"}), "38");
  EXPECT_EQ(ask("num_samples(moving_average(time_slice(seq, $1), $2) || $3)", {"(,)", "2", "{1@2025-01-01}"}), "3");
  EXPECT_EQ(ask("upper(time_span($1)) > '2024-12-31'", {"{1@2025-01-01}"}), "t");
  EXPECT_EQ(ask("num_samples(timeseq_agg($1, $2))", {"2024-01-01", "1"}), "1");
  EXPECT_EQ(ask("num_samples(timeseq_agg($1, $2, $3))", {"2024-01-01", "1", "last"}), "1");
}

TEST_P(Driver, EveryTypeRoundTripsAsTextAndAsBinary) {
  std::vector<std::pair<std::string, std::string>> samples{
      {"btbox", "btbox('[2024-02-03 04:05:06.789Z,)', '[0044-03-15 00:00Z BC,2024-01-02 00:00Z)')"},
      {"timeseq", "timeseq '{0.1@2024-02-03 04:05:06.789Z, NULL@2024-03-04 00:00Z, 1e308@2024-04-05 00:00Z}'"},
      {"window_axis", "window_axis('valid', date '2024-02-03', interval '1 month -1 day', '1 day')"},
  };
  const std::pair<std::string, std::string> values[] = {
      {"bta", "'Zoë, \"Z\"'::text"}, {"bta_bigint", "-9223372036854775807"},
      {"bta_numeric", "1.500"},      {"bta_double", "0.1::float8"},
      {"bta_boolean", "true"},       {"bta_jsonb", "'{\"é\": [1.0]}'::jsonb"}};
  for (const auto& [type, value] : values) {
    const std::string atom =
        "make_bta(" + value + ", '[2024-02-03 04:05:06.789Z,)', '[2024-01-02 00:00Z,2024-03-04 00:00Z)')";
    samples.insert(samples.end(), {{type, atom},
                                   {type + "[]", "ARRAY[" + atom + "]"},
                                   {"packed_" + type, "ARRAY[" + atom + "]::packed_" + type}});
  }
  for (const auto& [type, sample] : samples) {
    const std::string binary = db.run("SELECT " + sample, {}, kText, kBinary);
    const std::string text = db.run("SELECT " + sample);
    EXPECT_EQ(db.run("SELECT $1::" + type, {binary}, kBinary, kText), text) << type;
    EXPECT_EQ(db.run("SELECT $1::" + type, {text}, kText, kBinary), binary) << type;
  }
  EXPECT_EQ(
      db.run(
          "SELECT count(*) FROM pg_type t JOIN pg_depend d ON d.objid = t.oid AND d.deptype = 'e' JOIN pg_extension e "
          "ON e.oid = d.refobjid AND e.extname = 'bitemporal' LEFT JOIN pg_class c ON c.oid = t.typrelid "
          "WHERE t.typelem = 0 AND c.relkind IS DISTINCT FROM 'v' AND t.typname NOT LIKE 'bitemporal%'"),
      std::to_string(samples.size() - std::size(values)))
      << "a type is missing from this test";
}

INSTANTIATE_TEST_SUITE_P(, Driver,
                         testing::Values(Environment{"Usual", "UTF8", "ISO, MDY", "postgres", "UTC"},
                                         Environment{"Latin1", "LATIN1", "SQL, DMY", "sql_standard", "Europe/Berlin"},
                                         Environment{"Ascii", "SQL_ASCII", "German", "iso_8601", "America/St_Johns"}),
                         [](const auto& run) { return run.param.name; });

}  // namespace
