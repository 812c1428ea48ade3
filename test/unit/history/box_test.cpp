// Boxes: their text, their search tree and their picture.
#include <gtest/gtest.h>

#include <random>
#include <string>

#include "core/error.hpp"
#include "core/history/box_text.hpp"
#include "core/history/box_tree.hpp"
#include "core/history/diagram.hpp"
#include "core/history/svg_writer.hpp"

namespace bitemporal::history {
namespace {

class Boxes {
 public:
  explicit Boxes(int seed) : engine_(seed) {}

  // Bounds of every magnitude, and many open ends.
  Box next() {
    const Period valid = period();
    return Box::of(valid, period());
  }

 private:
  Period period() {
    const Tick first = tick();
    const Tick second = tick();
    if (engine_() % 20 == 0) return Period::none();
    return between(engine_() % 8 == 0 ? kFirstTick : std::min(first, second),
                   engine_() % 2 == 0 ? kLastTick : std::max(first, second));
  }

  Tick tick() {
    const auto magnitude = 7 + engine_() % 57;
    return static_cast<Tick>(engine_()) >> magnitude;
  }

  std::mt19937_64 engine_;
};

TEST(Box, OnlyALaterLayoutHasALaterVersion) {
  Boxes boxes(4);
  for (int round = 0; round < 1000; ++round) ASSERT_EQ(layout_version(boxes.next()), 1) << round;
  for (const Tick version : {2, 124}) {
    EXPECT_EQ(layout_version({{kFirstTick + (version << 56) + 5, 0}, {0, 0}}), version);
  }
}

TEST(BoxText, SplitsIntoBounds) {
  const BoxText text = parse_box(R"( [ 2024-01-01 10:00+02 , ) X ("a, b" ,c] )").value_or(BoxText());
  EXPECT_EQ(text.valid.lower.timestamp, "2024-01-01 10:00+02");
  EXPECT_EQ(text.valid.upper.timestamp, "");
  EXPECT_EQ(text.sys.lower.timestamp, "a, b");
  EXPECT_EQ(period_of(text.valid, 3, 8), (Period{3, 7}));
  EXPECT_EQ(period_of(text.sys, 3, 8), (Period{4, 8}));
  EXPECT_EQ(period_of(text.sys, kFirstTick, kLastTick), Period::all());
  EXPECT_TRUE(period_of(text.sys, kFiniteTime.last, kLastTick).empty());
  for (const char* empty : {"empty", " EMPTY ", "empty x (,)", "(,)xEmpty"}) EXPECT_FALSE(parse_box(empty)) << empty;
  for (const char* bad :
       {"", "(,)", "(,) x", "(,) x (,) x (,)", "(,,) x (,)", "(\"a,) x (,)", "(\"\",) x (,)", "emptyy"}) {
    EXPECT_THROW(parse_box(bad), Error) << bad;
  }
}

TEST(BoxText, AnyBytesParseOrGiveAnAsciiError) {
  std::mt19937 engine(1);
  const std::string_view alphabet("[]()\",x e\0\xff", 11);
  int parsed = 0;
  for (int round = 0; round < 5000; ++round) {
    const std::string_view good = "[\"a\",b) x (,c]";
    std::vector<char> text(good.begin(), good.end() - (round % 3 == 0 ? engine() % good.size() : 0));
    const std::size_t position = engine() % text.size();
    text[position] = alphabet[engine() % alphabet.size()];
    try {
      parsed += parse_box({text.data(), text.size()}).has_value();
    } catch (const Error& error) {
      ASSERT_EQ(error.fault(), Fault::kInvalidText);
      ASSERT_EQ(std::string_view(error.what()).find('\xff'), std::string_view::npos);
    }
  }
  EXPECT_GT(parsed, 100);
}

TEST(BoxTree, AnInnerKeyHidesNoAnswer) {
  Boxes boxes(1);
  for (int round = 0; round < 20000; ++round) {
    const Box box = boxes.next();
    Box key = unite_keys(box, boxes.next());
    key = unite_keys(boxes.next(), key);
    const Box query = round % 4 == 0 ? box : boxes.next();
    for (const Relation relation :
         {Relation::kOverlaps, Relation::kContains, Relation::kContainedBy, Relation::kEquals}) {
      ASSERT_TRUE(!holds(box, relation, query) || may_hold(key, relation, query)) << round;
    }
    const float cost = misfit(key, query);
    ASSERT_TRUE(cost >= 0 && std::isfinite(cost)) << round;
  }
}

TEST(BoxTree, ASplitKeepsEveryMemberAndFillsBothSides) {
  Boxes boxes(2);
  for (std::uint32_t count = 2; count < 200; ++count) {
    std::vector<Member> members;
    for (std::uint32_t id = 0; id < count; ++id) members.push_back({count % 10 == 0 ? Box::all() : boxes.next(), id});
    const std::size_t left = split_members(members);
    ASSERT_GT(std::min(left, count - left), count / 10);
    std::ranges::sort(members, {}, &Member::id);
    for (std::uint32_t id = 0; id < count; ++id) ASSERT_EQ(members[id].id, id);
  }
}

TEST(BoxTree, OpenBoxesAreSplitFromClosedOnesAndThenByTheirStarts) {
  std::vector<Member> members;
  for (std::uint32_t i = 0; i < 100; ++i) {
    const Tick start = i * 37 % 100;
    members.push_back({{{start, kLastTick}, {start, i % 5 == 0 ? start + 1 : kLastTick}}, i});
  }
  ASSERT_EQ(split_members(members), 80U);
  EXPECT_TRUE(key_of(std::span(members).subspan(80)).sys.has_end());
  const std::span<Member> open = std::span(members).first(80);
  ASSERT_EQ(split_members(open), 40U);
  EXPECT_GE(key_of(open.subspan(40)).sys.first, 50);
}

TEST(BoxTree, TheCurveIsATotalOrderThatItsPrefixAgreesWith) {
  Boxes source(3);
  std::vector<Box> boxes(400);
  for (Box& box : boxes) box = source.next();
  std::ranges::sort(boxes, [](const Box& a, const Box& b) { return compare_on_curve(a, b) < 0; });
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    for (std::size_t j = i; j < boxes.size(); ++j) {
      ASSERT_EQ(compare_on_curve(boxes[j], boxes[i]), boxes[i] == boxes[j] ? 0 : 1);
    }
    ASSERT_TRUE(i == 0 || curve_prefix(boxes[i - 1]) <= curve_prefix(boxes[i])) << i;
  }
}

std::string written(std::string_view text, int columns = 100) {
  SvgWriter svg;
  svg.text_within(text, columns);
  const Vector<char> bytes = svg.finish();
  return {bytes.begin(), bytes.end()};
}

TEST(Diagram, TextIsEscapedAndCutBetweenCharacters) {
  EXPECT_EQ(written("<a b=\"c\">&'%s"), "&lt;a b=&quot;c&quot;&gt;&amp;&#39;%s");
  EXPECT_EQ(written("\u00e9\U0001F600"), "&#233;&#128512;");
  for (const char* bad :
       {"\x01", "\x80", "\xc3", "\xc0\xbc", "\xed\xa0\x80", "\xef\xbf\xbf", "\xf7\xbf\xbf\xbf", "\xff"}) {
    EXPECT_EQ(written(bad), "&#65533;");
  }
  EXPECT_EQ(written("abcd", 4), "abcd");
  EXPECT_EQ(written("ab\u00e9de", 4), "ab&#233;&#8230;");
}

TEST(Diagram, AnyBoxesFitThePictureInAnyOrder) {
  const auto caption = [](Tick) { return Caption{{"2024-01-01"}, {"12:00:00"}}; };
  for (int seed = 0; seed < 100; ++seed) {
    Boxes boxes(seed);
    std::vector<Figure> figures(seed % 20);
    for (Figure& figure : figures) figure = {boxes.next(), "label"};
    const Vector<char> picture = draw_diagram(figures, caption, "UTC");
    std::ranges::reverse(figures);
    ASSERT_TRUE(draw_diagram(figures, caption, "UTC") == picture) << seed;

    const std::string text(picture.begin(), picture.end());
    int drawn = 0;
    for (auto end = text.find("\" fill-opacity"); end != std::string::npos;
         end = text.find("\" fill-opacity", end + 1)) {
      const auto number = [&](const std::string& name) {
        return std::stoi(text.substr(text.rfind(name, end) + name.size(), 8));
      };
      const int x = number(" x=\"");
      const int y = number(" y=\"");
      const int width = number(" width=\"");
      const int height = number(" height=\"");
      ASSERT_TRUE(x > 0 && y > 0 && width > 0 && height > 0 && x + width < 760 && y + height < 440) << seed;
      ++drawn;
    }
    ASSERT_EQ(drawn, std::ranges::count_if(figures, [](const Figure& figure) { return !figure.box.empty(); })) << seed;
  }
}

}  // namespace
}  // namespace bitemporal::history
