#include "column.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <skp/parameters.hpp>

#include "cells.hpp"

namespace data {
namespace {

/// The rows below the title and the headings.
class Table {
 public:
  Table(const std::string& text, char separator) {
    std::vector<Row> rows = split_rows(text, separator);
    std::map<std::vector<bool>, int> patterns;  // of the cells that are numbers
    int most = 0;
    for (const Row& row : rows) {
      std::vector<bool> pattern(row.cells.size());
      std::transform(row.cells.begin(), row.cells.end(), pattern.begin(), is_number);
      if (row.comment || std::ranges::count(pattern, true) == 0) continue;
      ++rows_with_numbers;
      if (++patterns[pattern] >= most) std::tie(most, numeric) = std::pair(patterns[pattern], pattern);
    }
    for (Row& row : rows) {
      if (body.empty() && (row.comment || !fits(row))) {
        head.push_back(std::move(row));
      } else if (!row.comment) {
        body.push_back(std::move(row));
      }
    }
  }

  static std::string cell(const Row& row, std::size_t column) {
    return column < row.cells.size() ? row.cells[column] : "";
  }

  /// Whether it has no words where the other rows have numbers. A title has nothing there, and so has a row below the
  /// headings whose value is missing.
  bool fits(const Row& row) const {
    bool filled = false;
    for (std::size_t column = 0; column < numeric.size(); ++column) {
      const std::string text = cell(row, column);
      if (numeric[column] && !is_number(text) && !is_gap(text) && !is_failure(text)) return false;
      filled = filled || (numeric[column] && !text.empty());
    }
    const bool from_pandas = head.empty() && row.cells.size() > 1 && row.cells[0].empty() && row.cells[1] == "0";
    if (filled) return !from_pandas;
    return !head.empty() && !head.back().comment && head.back().cells.size() == numeric.size();
  }

  /// As 0, 1, 2 or 1, 2, 3.
  bool counts_rows(std::size_t column) const {
    const double first = number_in(cell(body[0], column), '.').value_or(-1);
    for (std::size_t k = 0; k < body.size(); ++k) {
      if (number_in(cell(body[k], column), '.') != first + static_cast<double>(k)) return false;
    }
    return first == 0 || first == 1;
  }

  std::vector<Row> head, body;
  std::vector<bool> numeric;  ///< by column
  int rows_with_numbers = 0;
};

class Reader {
 public:
  Reader(const std::string& file, const std::string& wanted, const std::string& decimal)
      : file_(file), wanted_(wanted), decimal_(decimal) {}

  Column read(const std::string& text) const {
    Table table = choose_table(text);
    if (table.body.empty()) throw skp::Refusal("file", file_ + " has no column of numbers");
    if (table.body.size() == 1 && wanted_.empty()) {
      const Row only = table.body[0];
      table = Table("", '\0');
      table.numeric = {true};
      for (std::size_t k = is_number(only.cells[0]) ? 0 : 1; k < only.cells.size(); ++k)
        table.body.push_back({only.line, false, {only.cells[k]}});
    }
    const std::size_t index = choose_column(table);
    check_head(table, index);
    const char decimal = choose_decimal(table, index);
    Column column;
    std::size_t gaps_before_last_value = 0;
    for (const Row& row : table.body) {
      const std::string cell = Table::cell(row, index);
      check_row(table, row);
      if (is_gap(cell)) {
        column.gaps.push_back(row.line);
        if (!cell.empty()) gaps_before_last_value = column.gaps.size();
        continue;
      }
      const std::optional<double> value = number_in(cell, decimal);
      if (!value) refuse(row, cell, "is not a finite number like the others; correct it, or start the line with #");
      column.values.push_back(*value);
      gaps_before_last_value = column.gaps.size();
    }
    column.gaps.resize(gaps_before_last_value);  // A column may be shorter than its neighbours.
    if (column.values.empty()) throw skp::Refusal("column", "this column of " + file_ + " has no numbers");
    return column;
  }

 private:
  [[noreturn]] void refuse(const Row& row, const std::string& cell, const std::string& problem) const {
    throw skp::Refusal("file",
                       file_ + ", line " + std::to_string(row.line) + ": '" + cell.substr(0, 60) + "' " + problem);
  }

  /// The separator is the one that finds numbers in the most rows. Of equals, it is the first of this list.
  Table choose_table(const std::string& text) const {
    Table best(text, '\0');
    char chosen = '\0';
    for (const char separator : {'\t', ';', '|', ',', ' '}) {
      if (text.find(separator) == std::string::npos || (separator == ',' && decimal_ == "comma")) continue;
      Table table(text, separator);
      if (table.rows_with_numbers <=
              best.rows_with_numbers + (best.rows_with_numbers > 2 ? best.rows_with_numbers / 2 : 0) &&
          !(chosen == '\0' && table.numeric.size() > 1 && parts_columns(best, table, separator)))
        continue;
      best = std::move(table);
      chosen = separator;
    }
    return best;
  }

  /// Rows such as "1,5" and "12 345" are one number, or two.
  bool parts_columns(const Table& whole, const Table& parted, char separator) const {
    if (parted.body.size() < whole.body.size() || whole.body.empty()) return false;
    const auto in_one_piece = [](const Row& row) { return row.cells.size() == 1; };
    if (std::ranges::any_of(parted.body, in_one_piece)) return false;
    if (!std::ranges::all_of(whole.body, [](const Row& row) { return is_number(row.cells[0]); })) return true;
    const bool headed = !parted.head.empty() && !parted.head.back().comment;
    if (headed && in_one_piece(parted.head.back()) && !parted.counts_rows(0)) return false;
    if (!wanted_.empty())
      return std::ranges::none_of(whole.head, [&](const Row& row) { return row.cells[0] == wanted_; });
    if (!decimal_.empty()) return separator == ',';
    // A zero may lead a fraction, and no whole number.
    if (std::ranges::any_of(parted.body, [](const Row& row) {
          return row.cells[1].size() > 1 && row.cells[1][0] == '0' && row.cells[1][1] != '.';
        }))
      return false;
    if (headed && parted.head.back().cells.size() == parted.numeric.size() && parted.counts_rows(0)) return true;
    refuse(whole.body[0], whole.body[0].cells[0],
           "may be one number or two; for one, set decimal = \"comma\" or \"point\", and for two, set column");
  }

  std::size_t choose_column(const Table& table) const {
    std::vector<std::size_t> columns;
    std::string names;
    for (std::size_t column = 0; column < table.numeric.size(); ++column) {
      if (!table.numeric[column]) continue;
      columns.push_back(column);
      const std::string heading = table.head.empty() ? "" : Table::cell(headings(table), column);
      names += (names.empty() ? "\"" : ", \"") +
               (heading.empty() ? std::to_string(column + 1) : heading.substr(0, 40)) + "\"";
    }
    if (wanted_.empty()) {
      if (columns.size() == 2 && table.counts_rows(columns[0])) return columns[1];
      if (columns.size() == 1) return columns[0];
      throw skp::Refusal("file", file_ + " has several columns of numbers; set column to one of " + names);
    }
    for (auto row = table.head.rbegin(); row != table.head.rend(); ++row) {
      const auto named = [&](const std::string& cell) { return lower_case(cell) == lower_case(wanted_); };
      // R leaves out the heading of the rows' names.
      const std::size_t shift = row->cells.size() + 1 == table.numeric.size() && table.counts_rows(0) ? 1 : 0;
      const auto exact = std::ranges::count(row->cells, wanted_), loose = std::ranges::count_if(row->cells, named);
      if (exact == 1) return std::ranges::find(row->cells, wanted_) - row->cells.begin() + shift;
      if (loose > 1)
        throw skp::Refusal("column", "several columns of " + file_ + " have this heading; give the number");
      if (loose == 1) return std::ranges::find_if(row->cells, named) - row->cells.begin() + shift;
    }
    for (std::size_t column = 0; column < table.body[0].cells.size(); ++column) {
      if (wanted_ == std::to_string(column + 1)) return column;
    }
    throw skp::Refusal("column", file_ + " has no such column; its numbers are in " + names);
  }

  /// The first of the widest rows above the numbers.
  static const Row& headings(const Table& table) {
    return *std::ranges::max_element(table.head, {}, [&](const Row& row) {
      return std::pair(row.cells.size() == table.numeric.size(), !row.comment);
    });
  }

  /// A first value with a slip in it must not pass for a heading.
  void check_head(const Table& table, std::size_t index) const {
    if (table.head.empty()) return check_first_value(table, index);
    const Row& last = table.head.back();
    const std::string cell = Table::cell(last, index);
    if (last.comment || cell == wanted_ || (cell == "0" && last.cells[0].empty())) return;
    const auto letters = std::ranges::count_if(cell, [](unsigned char c) { return std::isalpha(c) != 0; });
    const bool like_a_number = !cell.empty() && std::string("0123456789+-.<>~").find(cell[0]) != std::string::npos;
    const bool unit = table.head.size() > 1 && letters > 0 && cell.find(' ') != std::string::npos;  // as "1e19 m-3"
    const std::string rest = cell.substr(cell.find(' ') + 1);  // as in "about 1.25"
    bool slip = (like_a_number && !unit && letters < 4 && !is_gap(cell) && cell.find('/') == std::string::npos) ||
                (is_number(rest) && rest.find_first_of(".,") != std::string::npos);
    for (std::size_t column = 0; column < table.numeric.size() && last.cells.size() == table.numeric.size(); ++column)
      slip = slip || (table.numeric[column] && is_number(last.cells[column]));
    if (slip)
      refuse(last, cell, "is neither a heading nor part of a row of numbers; correct it, or start the line with #");
  }

  /// pandas heads a column that has no name with 0.
  void check_first_value(const Table& table, std::size_t index) const {
    const auto whole = [&](const Row& row) {
      return Table::cell(row, index).find_first_of(".,eE") == std::string::npos;
    };
    if (Table::cell(table.body[0], index) == "0" && table.body.size() > 2 &&
        std::ranges::count_if(table.body, whole) == 1)
      refuse(table.body[0], "0", "may be a heading or a value; remove the line, or write 0.0");
  }

  void check_row(const Table& table, const Row& row) const {
    constexpr std::array summaries{"total", "sum", "mean", "average", "median", "std", "stdev", "count", "grand total"};
    std::string label = lower_case(row.cells[0]);
    if (label.ends_with(':')) label.pop_back();
    if (std::ranges::count(summaries, label) > 0)
      refuse(row, row.cells[0], "starts a summary, not a measurement; remove the line, or start it with #");
    const bool has_headings = !table.head.empty() && headings(table).cells.size() >= row.cells.size();
    if (row.cells.size() > table.numeric.size() && !has_headings && is_number(row.cells.back()))
      refuse(row, row.cells.back(), "lies beyond the other rows' columns; check the separators and the decimal mark");
  }

  char choose_decimal(const Table& table, std::size_t index) const {
    if (!decimal_.empty()) return decimal_ == "comma" ? ',' : '.';
    std::array<int, 2> only{};  // the cells that a point alone, and a comma alone, makes a number
    const Row* open = nullptr;
    for (const Row& row : table.body) {
      const std::string cell = Table::cell(row, index);
      const bool with_point = number_in(cell, '.').has_value(), with_comma = number_in(cell, ',').has_value();
      if (with_point != with_comma) ++only[with_point ? 0 : 1];
      if (with_point && with_comma && open == nullptr && cell.find(',') != std::string::npos) open = &row;
    }
    if (only[0] + only[1] == 0 && open != nullptr) {
      refuse(*open, Table::cell(*open, index),
             "has a comma that may be a decimal mark or group thousands; set decimal = \"comma\" or \"point\"");
    }
    const char decimal = only[1] > only[0] ? ',' : '.';
    // Among decimal commas, 1.234 is more likely a slip than a thousand times the others, and the other way round.
    const char other = decimal == '.' ? ',' : '.';
    double largest_plain = 0;
    for (const Row& row : table.body) {
      const std::string cell = Table::cell(row, index);
      if (cell.find(other) == std::string::npos || cell.find(decimal) != std::string::npos)
        largest_plain = std::max(largest_plain, std::abs(number_in(cell, decimal).value_or(0)));
    }
    for (const Row& row : table.body) {
      const std::string cell = Table::cell(row, index);
      if (std::abs(number_in(cell, decimal).value_or(0)) > 30 * largest_plain)
        refuse(row, cell, "has another mark than the others; correct it, or set decimal if the mark groups thousands");
    }
    return decimal;
  }

  const std::string &file_, &wanted_, &decimal_;
};

}  // namespace

Column read_column(const std::string& text, const std::string& file, const std::string& wanted,
                   const std::string& decimal) {
  return Reader(file, wanted, decimal).read(text);
}

}  // namespace data
