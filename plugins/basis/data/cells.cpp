#include "cells.hpp"

#include <algorithm>
#include <array>
#include <boost/algorithm/string.hpp>
#include <charconv>
#include <cmath>
#include <sstream>

namespace data {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// A quote that is doubled stands for itself, and a # after a blank ends the line.
std::vector<std::string> split_line(const std::string& line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    const bool blank = c == ' ' || c == '\t';
    if (c == '"' && (quoted || boost::trim_copy(cells.back()).empty())) {
      if (quoted && line[i + 1] == '"')
        cells.back() += line[i++];
      else
        quoted = !quoted;
    } else if (!quoted && blank && line.compare(i + 1, 2, "# ") == 0) {
      break;
    } else if (quoted || (separator == ' ' ? !blank : c != separator)) {
      cells.back() += c;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) boost::trim(cell);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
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

}  // namespace

std::vector<Row> split_rows(const std::string& text, char separator) {
  std::vector<Row> rows;
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    for (const char* space : {"\u00a0", "\u202f", "\u2009", "\u3000"}) boost::replace_all(line, space, " ");
    for (const char* unseen : {"\ufeff", "\u200b", "\x1a"}) boost::erase_all(line, unseen);
    line = narrow(line);
    const std::string bare = boost::trim_copy(line);
    if (bare.starts_with("```")) continue;
    const bool comment = (bare.starts_with('#') && !is_gap(bare) && !is_failure(bare)) || bare.starts_with('%') ||
                         bare.starts_with("//");
    if (comment) line = boost::trim_left_copy_if(bare, boost::is_any_of("#%/ "));
    std::vector<std::string> cells = split_line(line, separator);
    if (!cells.empty()) rows.push_back({number, comment, std::move(cells)});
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
  constexpr std::array marks{"",     "nan",     "-nan", "na", "n/a", "#n/a",  "null",
                             "none", "missing", "-",    "--", "?",   "\u2014"};
  return std::ranges::count(marks, lower_case(cell)) > 0 && cell != "Na";  // sodium
}

bool is_failure(const std::string& cell) {
  constexpr std::array marks{"inf", "-inf", "+inf", "infinity", "-infinity", "\u221e", "#name?"};
  const bool formula = cell.starts_with('#') && cell.ends_with('!') && cell.find(' ') == std::string::npos;
  return formula || std::ranges::count(marks, lower_case(cell)) > 0;
}

std::string lower_case(std::string text) {
  boost::to_lower(text, std::locale::classic());
  return text;
}

}  // namespace data
