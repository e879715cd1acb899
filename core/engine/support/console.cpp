#include "support/console.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "support/text.hpp"

namespace skp::console {
namespace {

bool line_is_transient = false;

spdlog::logger& logger() {
  static spdlog::logger instance("skp", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
  return instance;
}

void write(spdlog::level::level_enum level, const std::string& message) {
  if (!logger().should_log(level)) return;
  if (line_is_transient) std::fputs("\r\033[K", stderr);
  line_is_transient = false;
  logger().set_pattern(level >= spdlog::level::warn ? "%^%l:%$ %v" : "%v");
  logger().log(level, printable(message));
}

}  // namespace

void set_level(Level level) {
  constexpr std::array levels{spdlog::level::off, spdlog::level::warn, spdlog::level::info, spdlog::level::debug};
  logger().set_level(levels[static_cast<int>(level)]);
}

void detail(const std::string& message) { write(spdlog::level::debug, message); }
void info(const std::string& message) { write(spdlog::level::info, message); }
void warning(const std::string& message) { write(spdlog::level::warn, message); }
void error(const std::string& message) { write(spdlog::level::err, message); }

int terminal_width() {
  const char* kind = std::getenv("TERM");
  if (isatty(STDERR_FILENO) == 0 || (kind != nullptr && std::string(kind) == "dumb")) return 0;
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void transient(const std::string& line) {
  if (!logger().should_log(spdlog::level::info)) return;
  std::fprintf(stderr, "\r%s\033[K", line.c_str());
  line_is_transient = true;
}

}  // namespace skp::console
