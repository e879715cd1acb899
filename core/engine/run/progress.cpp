#include "run/progress.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/console.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

constexpr double redraw_seconds = 0.1, line_seconds = 3;

}  // namespace

Progress::Progress(double start, double end)
    : start_(start), end_(end), terminal_(console::terminal_width() > 0), next_(terminal_ ? 0 : line_seconds) {}

void Progress::show(double time, long step, int samples) {
  const double elapsed = stopwatch_.seconds();
  if (elapsed < next_) return;
  next_ = elapsed + (terminal_ ? redraw_seconds : std::max(line_seconds, elapsed / 100));
  const std::string rest = samples > 0 ? fmt::format("{} samples", samples)
                                       : duration_text(elapsed * (end_ - time) / (time - start_)) + " remaining";
  const double share = end_ > 0 ? time / end_ : 1;
  const std::string status = fmt::format("{:3.0f}%  t = {:<9.4g} step {}  {}", 100 * share, time, step, rest);
  if (!terminal_) return console::info(status);
  const int columns = console::terminal_width(), length = std::clamp(columns - 62, 0, 40);
  const int done = static_cast<int>(length * share);
  const std::string bar = length < 5 ? "" : "[" + std::string(done, '#') + std::string(length - done, '-') + "] ";
  console::transient((bar + status).substr(0, columns - 1));
}

}  // namespace skp
