#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace skp {

std::string lower_case(std::string_view text);
std::string trimmed(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
/// The non-empty parts between separators.
std::vector<std::string> split(std::string_view text, char separator);

/// "; did you mean 'name'?" for the nearest of the names, or else a list of them all.
std::string suggestion(const std::string& wrong, const std::vector<std::string>& names);

/// The length of the UTF-8 character that starts the text; 0 if it is malformed.
int utf8_length(std::string_view text);
/// With malformed bytes, and control characters other than the line feed, replaced by '?'.
std::string printable(std::string_view text);
/// A TOML basic string.
std::string toml_string(std::string_view text);

/// "312 MB"
std::string memory_text(double bytes);
/// "4.2 s", "3 min 20 s", "2 h 05 min"
std::string duration_text(double seconds);

}  // namespace skp
