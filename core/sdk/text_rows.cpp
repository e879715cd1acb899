#include "skp/text_rows.hpp"

#include <algorithm>
#include <array>
#include <boost/algorithm/string.hpp>
#include <charconv>
#include <cmath>
#include <sstream>
#include <utility>

namespace skp::text_rows {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

constexpr const char* separators = ",;|\t ";

/// A # between blanks ends the line.
bool starts_remark(const std::string& line, std::size_t i) {
  return (line[i] == ' ' || line[i] == '\t') && line.compare(i + 1, 2, "# ") == 0;
}

/// Whether a quote is open at the end of the line, with any separator. `quoted` says so of its start.
bool ends_quoted(const std::string& line, bool quoted) {
  bool may_open = true;
  for (std::size_t i = 0; i < line.size() && (quoted || !starts_remark(line, i)); ++i) {
    const bool toggles = line[i] == '"' && (quoted || may_open);
    quoted = quoted != toggles;
    may_open = toggles || std::string_view(separators).find(line[i]) != std::string::npos;
  }
  return quoted;
}

/// A quote that is doubled stands for itself. So does one that closes inside a cell: "2" 300 is not 2300.
Row split_line(const std::string& line, char separator) {
  Row row{.cells = {""}, .starts_quoted = line.starts_with('"')};
  std::vector<std::string>& cells = row.cells;
  bool quoted = false, closed = false;
  for (std::size_t i = 0; i < line.size() && (quoted || !starts_remark(line, i)); ++i) {
    const char c = line[i];
    const bool blank = c == ' ' || c == '\t';
    if (c == '\n' && (!quoted || boost::trim_copy(cells.back()).empty())) row.stray_quote = true;  // as a ditto mark
    if (c == '"' && quoted && line[i + 1] == '"') {
      cells.back() += line[i++];
    } else if (c == '"' && (quoted || boost::trim_copy(cells.back()).empty())) {
      closed = std::exchange(quoted, !quoted);
    } else if (quoted || (separator == ' ' ? !blank : c != separator)) {
      if (!blank && std::exchange(closed, false)) {
        if (cells.back().find('\n') != std::string::npos) row.stray_quote = true;
        cells.back() += '"';
      }
      cells.back() += c;
    } else if (separator != ' ' || !cells.back().empty() || closed) {
      cells.emplace_back();
      closed = false;
    }
  }
  row.stray_quote = row.stray_quote || quoted;
  if (separator == ' ' && cells.back().empty() && !closed) cells.pop_back();
  row.width = cells.size();
  for (std::string& cell : cells) boost::trim(cell);
  while (cells.size() > (row.starts_quoted ? 1 : 0) && cells.back().empty()) cells.pop_back();
  return row;
}

/// A spreadsheet's #N/A or #DIV/0! starts a row of data.
bool is_comment(const std::string& line) {
  const std::string first = line.substr(0, line.find_first_of(separators));
  return (line.starts_with('#') && !is_gap(first) && !is_failure(first)) || line.starts_with('%') ||
         line.starts_with("//");
}

/// Removes the marks from "12,345,678", if each stands before three digits.
bool ungroup(std::string& whole, char mark) {
  const std::size_t first = whole.find(mark), lead = whole.starts_with('-') ? 1 : 0;
  if (first == std::string::npos) return true;
  if (first == lead || first > lead + 3 || whole[lead] == '0' || (whole.size() - first) % 4 != 0) return false;
  for (std::size_t i = first; i < whole.size(); ++i) {
    if ((i - first) % 4 == 0 ? whole[i] != mark : !is_digit(whole[i])) return false;
  }
  std::erase(whole, mark);
  return true;
}

/// The full-width forms of East Asian keyboards, U+FF01 to U+FF5E, stand for ASCII's ! to ~.
std::string narrow(std::string line) {
  for (std::size_t at = line.find('\xef'); at < line.size() && at + 2 < line.size(); at = line.find('\xef', at + 1)) {
    const int code = (line[at + 1] & 0x3f) * 64 + (line[at + 2] & 0x3f) - 0xf00;
    if (code >= 1 && code <= 0x5e) line.replace(at, 3, 1, static_cast<char>(' ' + code));
  }
  return line;
}

std::string plain(std::string line) {
  for (const char* space : {"\u00a0", "\u202f", "\u2009", "\u3000"}) boost::replace_all(line, space, " ");
  for (const char* unseen : {"\ufeff", "\u200b", "\x1a"}) boost::erase_all(line, unseen);
  return narrow(line);
}

}  // namespace

std::vector<Row> split_rows(const std::string& text, char separator) {
  std::vector<Row> rows;
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    const int first = ++number;
    line = plain(line);
    const std::string bare = boost::trim_copy(line);
    if (bare.starts_with("```")) continue;
    const bool comment = is_comment(bare);
    if (comment) line = boost::trim_left_copy_if(bare, boost::is_any_of("#%/ "));
    bool quoted = !comment && ends_quoted(line, false);
    for (std::string more; quoted && std::getline(lines, more); ++number) {
      more = plain(more);
      quoted = ends_quoted(more, true);
      line += '\n' + more;
    }
    Row row = split_line(line, separator);
    row.line = first;
    row.comment = comment;
    if (!row.cells.empty()) rows.push_back(std::move(row));
  }
  return rows;
}

std::optional<double> number_in(std::string cell, char decimal) {
  boost::replace_all(cell, "\u2212", "-");
  boost::replace_all(cell, "\u2019", "'");
  if (cell.starts_with('+') || cell.starts_with('\'')) cell.erase(0, 1);
  std::ranges::replace_if(cell, boost::is_any_of("dDE"), 'e');
  const std::size_t end = std::min({cell.find(decimal), cell.find('e'), cell.size()});
  std::string whole = cell.substr(0, end), rest = cell.substr(end);
  for (const char mark : {decimal == '.' ? ',' : '.', ' ', '\''}) {
    if (!ungroup(whole, mark)) return {};
  }
  if (rest.starts_with(',') && decimal == ',') rest[0] = '.';
  cell = whole + rest;
  double value = 0;
  const auto [stop, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return error == std::errc() && stop == cell.data() + cell.size() && std::isfinite(value) ? std::optional(value)
                                                                                           : std::nullopt;
}

bool is_number(const std::string& cell) { return number_in(cell, '.') || number_in(cell, ','); }

bool is_gap(const std::string& cell) {
  constexpr std::array marks{"",     "nan",  "-nan",    "na", "n/a", "#n/a", "#nv",   "#n/d",
                             "null", "none", "missing", "-",  "--",  "?",    "\u2014"};
  return std::ranges::count(marks, lower_case(cell)) > 0 && cell != "Na";  // sodium
}

bool is_failure(const std::string& cell) {
  constexpr std::array marks{"inf", "-inf", "+inf", "infinity", "-infinity", "\u221e"};
  const bool formula = cell.size() > 3 && cell.starts_with('#') && (cell.ends_with('!') || cell.ends_with('?')) &&
                       std::ranges::none_of(cell, [](char c) { return c == ' ' || (c >= 'a' && c <= 'z'); });
  return formula || std::ranges::count(marks, lower_case(cell)) > 0;
}

std::string lower_case(std::string text) {
  boost::to_lower(text, std::locale::classic());
  return text;
}

}  // namespace skp::text_rows
