// The picture has its own light background, so it reads alike on any page. It uses no id and no style sheet, so several
// can be inlined into one.
#include "core/history/diagram.hpp"

#include <cmath>
#include <cstring>

#include "core/history/atom.hpp"
#include "core/history/svg_writer.hpp"

namespace bitemporal::history {
namespace {

// In pixels.
constexpr int kWidth = 760;
constexpr int kHeight = 440;
constexpr int kLeft = 136;
constexpr int kRight = kWidth - 32;
constexpr int kTop = 28;
constexpr int kBottom = kHeight - 72;
constexpr int kLine = 14;   // the height of a line of text
constexpr int kColumn = 8;  // the width of a digit

constexpr const char* kInk = "#1f2328";
constexpr const char* kFaintInk = "#57606a";
constexpr std::array kFills{"#b6d7f5", "#fbd9a5", "#bfe6c3", "#f5c2cf", "#d9cbf2", "#f3eda1", "#b3e5e1", "#dfd3c3"};

// Places the bounds of one time on an axis. Each step between two bounds gets a least length, so that a correction
// after a second can be seen beside one after a year. The rest of the axis is to scale.
class Axis {
 public:
  Axis(std::span<const Figure> figures, Period Box::*time, int from, int to, int least_step) : from_(from), to_(to) {
    for (const Figure& figure : figures) {
      const Period period = figure.box.*time;
      has_open_start_ |= !period.has_start();
      has_open_end_ |= !period.has_end();
      if (period.has_start()) bounds_.push_back(period.first);
      if (period.has_end()) bounds_.push_back(period.end());
    }
    sort_polling(bounds_.begin(), bounds_.end(), std::less());
    bounds_.erase(std::unique(bounds_.begin(), bounds_.end()), bounds_.end());

    const double length = std::abs(to - from);
    const double open = bounds_.size() == 1 && has_open_start_ && has_open_end_ ? 0.5 : 0.2;
    lead_ = has_open_start_ ? (bounds_.size() == 1 && !has_open_end_ ? 0.8 : open) : 0.03;
    const double finite = 1 - lead_ - (has_open_end_ ? open : 0.03);
    const double steps = std::max<double>(bounds_.size(), 2) - 1;
    step_ = std::min(least_step / length, finite / steps);
    scaled_ = finite - step_ * steps;
  }

  std::span<const Tick> bounds() const { return bounds_; }
  bool has_open_start() const { return has_open_start_; }
  bool has_open_end() const { return has_open_end_; }

  int pixel(Tick bound) const {
    if (is_infinite(bound)) return bound == kFirstTick ? from_ : to_;
    const auto rank = std::lower_bound(bounds_.begin(), bounds_.end(), bound) - bounds_.begin();
    const auto since_first = [&](Tick tick) -> double { return static_cast<std::uint64_t>(tick) - bounds_.front(); };
    const double elapsed = rank == 0 ? 0 : since_first(bound) / since_first(bounds_.back());
    return from_ + static_cast<int>(std::lround((to_ - from_) * (lead_ + step_ * rank + scaled_ * elapsed)));
  }

 private:
  int from_;
  int to_;
  Vector<Tick> bounds_;  // finite, sorted and distinct
  bool has_open_start_ = false;
  bool has_open_end_ = false;
  // As fractions of the axis: the way to the first bound, the least step, and the part that is to scale.
  double lead_;
  double step_;
  double scaled_;
};

struct Frame {
  int left;
  int right;
  int top;
  int bottom;
};

class Painter {
 public:
  Painter(std::span<const Figure> figures, Caption (*caption_of)(Tick))
      : figures_(figures),
        caption_of_(caption_of),
        valid_(figures, &Box::valid, kLeft, kRight, 12 * kColumn),
        sys_(figures, &Box::sys, kBottom, kTop, 3 * kLine) {
    for (const Figure& figure : figures) labels_.push_back(figure.label);
    sort_polling(labels_.begin(), labels_.end(), std::less());
    labels_.erase(std::unique(labels_.begin(), labels_.end()), labels_.end());
  }

  Vector<char> paint(std::string_view zone) {
    svg_.markup(R"(<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" role="img" )"
                R"(font-family="Helvetica, Arial, sans-serif" font-size="12" text-anchor="middle" fill="%s">)"
                "\n<title>Bitemporal diagram</title>\n"
                R"(<rect x="0.5" y="0.5" width="%d" height="%d" rx="8" fill="#f6f8fa" stroke="#8c959f"/>)"
                "\n",
                kWidth, kHeight, kWidth, kHeight, kInk, kWidth - 1, kHeight - 1);
    paint_axes(zone);
    paint_valid_captions();
    paint_system_captions();
    for (const Figure& figure : figures_) paint_area(figure);
    for (const Figure& figure : figures_) paint_sides(figure.box);
    for (const Figure& figure : figures_) paint_label(figure);
    svg_.markup("</svg>\n");
    return svg_.finish();
  }

 private:
  Frame frame_of(const Box& box) const {
    return {valid_.pixel(box.valid.first), valid_.pixel(upper_of(box.valid)), sys_.pixel(upper_of(box.sys)),
            sys_.pixel(box.sys.first)};
  }

  void paint_axes(std::string_view zone) {
    svg_.markup(R"(<path d="M%d %dV%dH%d" fill="none" stroke="%s"/>)", kLeft, kTop, kBottom, kRight, kFaintInk);
    svg_.markup("\n<text x=\"%d\" y=\"%d\" font-size=\"14\">valid time</text>\n", (kLeft + kRight) / 2, kHeight - 14);
    svg_.markup("<text transform=\"translate(24 %d) rotate(-90)\" font-size=\"14\">system time</text>\n",
                (kTop + kBottom) / 2);
    svg_.markup(R"(<text x="%d" y="%d" text-anchor="end" fill="%s">)", kRight, kHeight - 14, kFaintInk);
    svg_.text_within(zone, 30);
    svg_.markup("</text>\n");
  }

  void paint_caption(const Caption& caption, int x, int y, const char* anchor) {
    for (const char* line : {caption.date.data(), caption.time.data()}) {
      if (*line == '\0') continue;
      svg_.markup(R"(<text x="%d" y="%d" text-anchor="%s" fill="%s">%s</text>)", x, y, anchor, kFaintInk, line);
      y += kLine;
    }
    svg_.markup("\n");
  }

  static constexpr Caption kInfinity{{"&#8734;"}, {}};
  static constexpr Caption kMinusInfinity{{"&#8722;&#8734;"}, {}};

  // A caption that would run into the one before it is left out.
  void paint_valid_captions() {
    constexpr int kY = kBottom + 20;
    if (valid_.has_open_start()) paint_caption(kMinusInfinity, kLeft, kY, "middle");
    if (valid_.has_open_end()) paint_caption(kInfinity, kRight, kY, "middle");
    int free_from = 0;
    for (const Tick bound : valid_.bounds()) {
      const int x = valid_.pixel(bound);
      if (x < free_from) continue;
      const Caption caption = caption_of_(bound);
      const int half =
          static_cast<int>(std::max(strlen(caption.date.data()), strlen(caption.time.data()))) * kColumn / 2;
      if (x - half < free_from) continue;
      free_from = x + half + kColumn / 2;
      svg_.markup(R"(<path d="M%d %dv5" stroke="%s"/>)", x, kBottom, kFaintInk);
      svg_.markup(R"(<path d="M%d %dV%d" stroke="#d0d7de"/>)", x, kTop, kBottom - 1);
      paint_caption(caption, std::min(x, kWidth - half - 4), kY, "middle");
    }
  }

  void paint_system_captions() {
    constexpr int kX = kLeft - 9;
    if (sys_.has_open_start()) paint_caption(kMinusInfinity, kX, kBottom + 4, "end");
    if (sys_.has_open_end()) paint_caption(kInfinity, kX, kTop + 4, "end");
    int free_from = kHeight;
    for (const Tick bound : sys_.bounds()) {
      const int y = sys_.pixel(bound);
      if (y > free_from) continue;
      free_from = y - 2 * kLine - 2;
      const Caption caption = caption_of_(bound);
      svg_.markup(R"(<path d="M%d %dh-5" stroke="%s"/>)", kLeft, y, kFaintInk);
      svg_.markup(R"(<path d="M%d %dH%d" stroke="#d0d7de"/>)", kLeft + 1, y, kRight);
      paint_caption(caption, kX, caption.time.front() == '\0' ? y + 4 : y - 3, "end");
    }
  }

  // Equal labels have one colour. The tooltip holds the whole label.
  void paint_area(const Figure& figure) {
    const Frame frame = frame_of(figure.box);
    const auto label = std::lower_bound(labels_.begin(), labels_.end(), figure.label) - labels_.begin();
    svg_.markup(R"(<rect x="%d" y="%d" width="%d" height="%d" fill="%s" fill-opacity="0.85"><title>)", frame.left,
                frame.top, frame.right - frame.left, frame.bottom - frame.top, kFills[label % kFills.size()]);
    svg_.text(figure.label);
    svg_.markup("</title></rect>\n");
  }

  // A side with a bound is a line. An open side has none, and an arrowhead points out through it.
  void paint_sides(const Box& box) {
    const auto [left, right, top, bottom] = frame_of(box);
    const int x = (left + right) / 2;
    const int y = (top + bottom) / 2;
    svg_.markup(R"(<path d=")");
    box.valid.has_start() ? svg_.markup("M%d %dV%d", left, top, bottom)
                          : svg_.markup("M%d %dl-6 5l6 5", left + 9, y - 5);
    box.valid.has_end() ? svg_.markup("M%d %dV%d", right, top, bottom)
                        : svg_.markup("M%d %dl6 5l-6 5", right - 9, y - 5);
    box.sys.has_start() ? svg_.markup("M%d %dH%d", left, bottom, right)
                        : svg_.markup("M%d %dl5 6l5-6", x - 5, bottom - 9);
    box.sys.has_end() ? svg_.markup("M%d %dH%d", left, top, right) : svg_.markup("M%d %dl5-6l5 6", x - 5, top + 9);
    svg_.markup("\" fill=\"none\" stroke=\"%s\"/>\n", kInk);
  }

  void paint_label(const Figure& figure) {
    const Frame frame = frame_of(figure.box);
    const int columns = (frame.right - frame.left - kColumn) / kColumn;
    if (figure.label.empty() || frame.bottom - frame.top < kLine || columns < std::min(columns_of(figure.label), 3)) {
      return;
    }
    svg_.markup(R"(<text x="%d" y="%d" font-size="13">)", (frame.left + frame.right) / 2,
                (frame.top + frame.bottom) / 2 + 5);
    svg_.text_within(figure.label, columns);
    svg_.markup("</text>\n");
  }

  std::span<const Figure> figures_;
  Caption (*caption_of_)(Tick);
  Axis valid_;
  Axis sys_;
  Vector<std::string_view> labels_;  // sorted and distinct
  SvgWriter svg_;
};

}  // namespace

Vector<char> draw_diagram(std::span<const Figure> figures, Caption (*caption_of)(Tick), std::string_view zone) {
  Vector<Figure> drawn(figures.begin(), figures.end());
  std::erase_if(drawn, [](const Figure& figure) { return figure.box.empty(); });
  sort_polling(drawn.begin(), drawn.end(),
               [](const Figure& a, const Figure& b) { return a.box == b.box ? a.label < b.label : a.box < b.box; });
  return Painter(drawn, caption_of).paint(zone);
}

}  // namespace bitemporal::history
