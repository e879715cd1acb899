#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace skp {

/// The comment with which a line says that its key is known to have no effect.
inline constexpr const char* unused_mark = "# unused";

/// Reads a case file, within the size limit.
std::string read_case_file(const std::filesystem::path& path);

/// Turns a file's bytes, however an editor saved them, into UTF-8 with line feeds.
std::string plain_text(std::string bytes, const std::string& name);
/// The same for a case, whose nesting limit it checks.
std::string clean_source(std::string bytes, const std::string& name);

/// Names what a word processor or a keyboard layout left in text that failed to parse, and the cure.
std::optional<std::string> typographic_cause(std::string_view text);

}  // namespace skp
