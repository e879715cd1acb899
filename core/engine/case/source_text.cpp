#include "case/source_text.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <vector>

#include "case/limits.hpp"
#include "support/console.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string text(3 * bytes.size(), '\0');
  char *in = bytes.data(), *out = text.data();
  std::size_t in_left = bytes.size(), out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return {};
  text.resize(text.size() - out_left);
  return text;
}

/// From the byte-order mark, or else from the zero bytes of a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] == '\0' && bytes[1] == '\0') return "UTF-32BE";
  if (bytes[2] == '\0' && bytes[3] == '\0') return "UTF-32LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  return nullptr;
}

bool is_utf8(std::string_view text) {
  while (!text.empty() && utf8_length(text) > 0) text.remove_prefix(utf8_length(text));
  return text.empty();
}

std::string decode(std::string bytes, const std::string& name) {
  if (const char* encoding = wide_encoding(bytes)) {
    if (std::optional<std::string> text = convert(bytes, encoding)) return *text;
    throw bad_input(name + ": not a text file, or damaged " + encoding + "; save it as UTF-8");
  }
  if (is_utf8(bytes)) return bytes;
  // Keys and numbers are ASCII in every code page, so the choice can only affect comments, titles and names.
  // In a double-byte page, the second byte of a character may look like a backslash.
  const bool double_byte = std::adjacent_find(bytes.begin(), bytes.end(), [](unsigned char first, char second) {
                             return first >= 0x80 && second == '\\';
                           }) != bytes.end();
  for (const char* page : double_byte ? std::array{"CP932", "GBK"} : std::array{"CP1252", "ISO-8859-1"}) {
    if (std::optional<std::string> text = convert(bytes, page)) {
      console::info("note: " + name + " is not UTF-8; reading its other characters as " + page);
      return *text;
    }
  }
  throw bad_input(name + ": its encoding is neither UTF-8 nor a known code page; save it as UTF-8");
}

/// The length of the string that starts the text, quotes included.
std::size_t string_length(std::string_view text) {
  const std::string_view quote = text.substr(0, text.starts_with(std::string(3, text[0])) ? 3 : 1);
  for (std::size_t i = quote.size(); i < text.size(); ++i) {
    if (text.substr(i).starts_with(quote))
      return quote.size() == 1 ? i + 1 : std::min(text.find_first_not_of(text[0], i), text.size());
    if (text[i] == '\n' && quote.size() == 1) return i;
    if (text[i] == '\\' && quote[0] == '"') ++i;
  }
  return text.size();
}

std::string with_line_feeds(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r') {
      result += text[i];
    } else if (const std::size_t next = text.find_first_not_of('\r', i);
               next == std::string_view::npos || text[next] != '\n') {
      const std::size_t end = std::min(next, text.size());
      result.append(end - i, '\n');
      i = end - 1;
    } else {
      i = next - 1;
    }
  }
  return result;
}

/// A comma between digits, unless it may part the arguments of a function or the items of a list, or is in a string.
bool has_decimal_comma(std::string_view text) {
  const auto digit = [](char c) { return c >= '0' && c <= '9'; };
  std::vector<bool> takes_commas{false};  // for each open bracket
  bool after_name = false;
  for (std::size_t i = 0; i + 1 < text.size(); ++i) {
    const char c = text[i];
    if (c == '"' || c == '\'') i += string_length(text.substr(i)) - 1;
    if (c == '(' || c == '[') takes_commas.push_back(c == '[' || after_name);
    if ((c == ')' || c == ']') && takes_commas.size() > 1) takes_commas.pop_back();
    if (c == ',' && !takes_commas.back() && i > 0 && digit(text[i - 1]) && digit(text[i + 1])) return true;
    if (c != ' ' && !digit(c)) after_name = std::isalpha(static_cast<unsigned char>(c)) != 0;
  }
  return false;
}

}  // namespace

std::string read_case_file(const fs::path& path) {
  if (path != "-" && access(path.c_str(), R_OK) != 0)
    throw bad_input("cannot read the case file " + path.string() + ": " + std::strerror(errno));
  if (fs::is_directory(path)) throw bad_input("cannot read the case file " + path.string() + ": it is a folder");
  std::string bytes;
  if (path == "-") {
    bytes.resize(limits::file_bytes + 1);
    bytes.resize(std::fread(bytes.data(), 1, bytes.size(), stdin));
  } else {
    bytes = read_text(path, limits::file_bytes + 1);
  }
  if (bytes.size() > limits::file_bytes)
    throw bad_input(path.string() + ": too large; the size limit for a case file is 1 MiB");
  return bytes;
}

std::string plain_text(std::string bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0"))
    throw bad_input(name + ": a workbook, document or archive, not text; save it as CSV or plain text");
  return with_line_feeds(decode(std::move(bytes), name));
}

std::string clean_source(std::string bytes, const std::string& name) {
  const std::string text = plain_text(std::move(bytes), name);
  constexpr std::array blanks{"\ufeff"sv, "\u00a0"sv, "\u202f"sv, "\u200b"sv, "\x1a"sv};
  std::string clean;
  int brackets = 0, dots = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const char c = rest[0];
    const auto* blank =
        std::find_if(blanks.begin(), blanks.end(), [&](std::string_view b) { return rest.starts_with(b); });
    const std::size_t length = blank != blanks.end()   ? blank->size()
                               : c == '"' || c == '\'' ? string_length(rest)
                               : c == '#'              ? std::min(rest.find('\n'), rest.size())
                                                       : 1;
    // Comments are dropped here, so that no character in one can be a fault.
    const bool dropped = c == '#' && trimmed(rest.substr(0, length)) != unused_mark;
    clean += blank != blanks.end() || dropped ? " " : rest.substr(0, length);
    rest.remove_prefix(length);
    brackets += c == '[' || c == '{' ? 1 : (c == ']' || c == '}') && brackets > 0 ? -1 : 0;
    dots = c == '\n' || c == ',' || c == '=' ? 0 : dots + (c == '.' ? 1 : 0);
    if (brackets + dots > limits::nesting) {
      throw bad_input(fmt::format("{}:{}: nested too deeply; the limit on nesting is {} levels", name,
                                  std::count(clean.begin(), clean.end(), '\n') + 1, limits::nesting));
    }
  }
  return clean;
}

std::optional<std::string> typographic_cause(std::string_view text) {
  const auto has = [&](std::initializer_list<std::string_view> signs) {
    return std::any_of(signs.begin(), signs.end(),
                       [&](std::string_view sign) { return text.find(sign) != std::string_view::npos; });
  };
  if (has({"“", "”", "„", "‘", "’", "«", "»"})) return "smart (curly) quotes; type plain \" quotes";
  if (has({"−", "–", "—", "‐", "‑"})) return "a typographic minus sign or dash; type a plain hyphen, -";
  if (has({"×", "·", "÷"})) return "a typographic sign for times or divide; type * or /";
  if (has({"```"})) return "a Markdown code fence; remove it";
  if (has_decimal_comma(text))
    return "a decimal comma; write numbers with a point, as in 0.5, and no thousands separator";
  return {};
}

}  // namespace skp
