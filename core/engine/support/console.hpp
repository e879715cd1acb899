#pragma once

#include <string>

/// Messages on standard error.
namespace skp::console {

enum class Level { silent, quiet, normal, verbose };

void set_level(Level level);
void detail(const std::string& message);
void info(const std::string& message);
void warning(const std::string& message);
void error(const std::string& message);

/// Whether standard error is a terminal that can redraw a line, and if so how wide it is; otherwise 0.
int terminal_width();
/// Draws a line that the next message, or the next such line, replaces.
void transient(const std::string& line);

}  // namespace skp::console
