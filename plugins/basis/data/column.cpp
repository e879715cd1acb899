#include "column.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <skp/parameters.hpp>
#include <skp/text_rows.hpp>

namespace data {
namespace {

using namespace skp::text_rows;

bool is_value(const std::string& cell) { return is_number(cell) || is_gap(cell) || is_failure(cell); }

bool has_digit(const std::string& cell) { return cell.find_first_of("0123456789") != std::string::npos; }

/// As "Total:" and "Std. dev.".
bool names_summary(const std::string& cell) {
  constexpr std::array words{"total", "totals", "subtotal", "grand",   "sum", "count",   "mean",    "average",
                             "avg",   "median", "min",      "minimum", "max", "maximum", "sd",      "std",
                             "stdev", "stddev", "standard", "sem",     "rms", "var",     "variance"};
  return std::ranges::count(words, lower_case(cell.substr(0, cell.find_first_of(" .:(_")))) > 0 && !has_digit(cell);
}

/// The rows below the title and the headings.
class Table {
 public:
  Table(const std::string& text, char separator) : by_blanks(separator == ' ') {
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
        widths_.insert(row.width);
        most_cells_ = std::max(most_cells_, row.cells.size());
        all_start_quoted_ = all_start_quoted_ && row.starts_quoted;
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
      if (numeric[column] && !is_value(text)) return false;
      filled = filled || (numeric[column] && !text.empty());
    }
    const bool from_pandas = head.empty() && row.cells.size() > 1 && row.cells[0].empty() && row.cells[1] == "0";
    if (filled) return !from_pandas;
    if (row.cells.size() == 1 && row.cells[0].empty()) return true;
    const auto above = std::ranges::find(head.rbegin(), head.rend(), false, &Row::comment);
    return above != head.rend() && above->cells.size() == numeric.size();
  }

  /// The column of the row's first cell, if it has a cell for each column. R quotes the rows' names and gives them no
  /// heading.
  std::optional<std::size_t> first_headed(const Row& row) const {
    if (by_blanks ? row.width == numeric.size() : widths_.contains(row.width) || row.cells.size() == most_cells_)
      return 0;
    if (row.starts_quoted && all_start_quoted_ && widths_ == std::set{row.width + 1}) return 1;
    return {};
  }

  /// The rows that may be headings, each with a cell for each column. Comments above a plain one are titles.
  std::vector<Row> headings() const {
    std::vector<Row> rows;
    for (Row row : head) {
      const std::optional<std::size_t> first = first_headed(row);
      if (!first) continue;
      if (!row.comment) std::erase_if(rows, [](const Row& above) { return above.comment; });
      row.cells.insert(row.cells.begin(), *first, "");
      rows.push_back(std::move(row));
    }
    return rows;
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
  bool by_blanks;

 private:
  std::set<std::size_t> widths_;  // of the body's rows, as are the next two
  std::size_t most_cells_ = 0;
  bool all_start_quoted_ = true;
};

class Reader {
 public:
  Reader(const std::string& file, const std::string& wanted, const std::string& decimal)
      : file_(file), wanted_(wanted), decimal_(decimal) {}

  Column read(const std::string& text) const {
    Table table = choose_table(text);
    check_quotes(table);
    if (table.body.empty()) throw skp::Refusal("file", file_ + " has no column of numbers");
    const bool in_one_row = table.body.size() == 1 && wanted_.empty();
    if (in_one_row) {
      const Row only = table.body[0];
      table = Table("", '\0');
      table.numeric = {true};
      for (std::size_t k = is_number(only.cells[0]) ? 0 : 1; k < only.cells.size(); ++k)
        table.body.push_back({only.line, false, {only.cells[k]}});
    }
    const std::size_t index = choose_column(table);
    check_head(table, index);
    if (!in_one_row) check_first_row(table, index);
    check_summaries(table, index);
    check_widths(table);
    const char decimal = choose_decimal(table, index);
    Column column;
    for (const Row& row : table.body) {
      const std::string cell = Table::cell(row, index);
      if (is_gap(cell)) {
        column.gaps.push_back(row.line);
        continue;
      }
      const std::optional<double> value = number_in(cell, decimal);
      if (!value) refuse(row, cell, "is not a finite number like the others; correct it, or start the line with #");
      column.values.push_back(*value);
    }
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
    const auto in_one_piece = [](const Row& row) { return row.width == 1; };
    const bool numbers = std::ranges::all_of(whole.body, [](const Row& row) { return is_number(row.cells[0]); });
    const bool may_lack_a_cell = numbers && decimal_.empty() && (separator == ' ' || parted.counts_rows(0));
    if (std::ranges::any_of(parted.body, in_one_piece) && !may_lack_a_cell) return false;
    if (!numbers || (wanted_.size() == 1 && wanted_ >= "2" && wanted_ <= "9")) return true;
    const bool headed = !parted.head.empty() && !parted.head.back().comment;
    if (headed && in_one_piece(parted.head.back()) && !parted.counts_rows(0)) return false;
    const auto starts_with_wanted = [&](const Row& row) { return lower_case(row.cells[0]) == lower_case(wanted_); };
    if (!wanted_.empty() && std::ranges::any_of(whole.head, starts_with_wanted)) return false;
    const auto number_with_point = [](const Row& row) { return number_in(row.cells[0], '.').has_value(); };
    if (decimal_ == "point" && separator == ',' && !std::ranges::all_of(whole.body, number_with_point)) return true;
    // A zero may lead a fraction, and no whole number.
    if (std::ranges::any_of(parted.body, [](const Row& row) {
          const std::string second = Table::cell(row, 1);
          return second.size() > 1 && second[0] == '0' && second[1] != '.';
        }))
      return false;
    // "shot,n" is two headings, and "density, m-3" may be one.
    const bool several_headings = !parted.head.empty() && !whole.head.empty() &&
                                  parted.head.back().width == parted.numeric.size() &&
                                  whole.head.back().cells[0].find(", ") == std::string::npos;
    if (wanted_.empty()) {
      if (headed && several_headings && parted.counts_rows(0) && (decimal_.empty() || separator == ',')) return true;
      if (!decimal_.empty() && !(headed && several_headings && separator == ',')) return false;
    } else if (several_headings && wanted_ != "1" && std::ranges::none_of(parted.head, starts_with_wanted) &&
               (separator == ',' || parted.counts_rows(0))) {
      return true;
    }
    refuse(whole.body[0], whole.body[0].cells[0],
           "may be one number or two; for one, set decimal = \"comma\" or \"point\" and give column the whole heading, "
           "if any; for two, set column = \"2\" or part them with semicolons");
  }

  std::size_t choose_column(const Table& table) const {
    std::vector<std::size_t> columns;
    const std::vector<Row> headings = table.headings();
    std::string names;
    for (std::size_t column = 0; column < table.numeric.size(); ++column) {
      if (!table.numeric[column]) continue;
      columns.push_back(column);
      const std::string heading = headings.empty() ? "" : Table::cell(headings[0], column);
      names += (names.empty() ? "\"" : ", \"") +
               (heading.empty() ? std::to_string(column + 1) : heading.substr(0, 40)) + "\"";
    }
    if (wanted_.empty()) {
      if (columns.size() == 2 && table.counts_rows(columns[0])) return columns[1];
      if (columns.size() == 1) return columns[0];
      throw skp::Refusal("file", file_ + " has several columns of numbers; set column to one of " + names);
    }
    std::set<std::size_t> found = headed_as_wanted(headings, true);
    if (found.empty()) found = headed_as_wanted(headings, false);
    if (found.size() > 1)
      throw skp::Refusal("column", "several columns of " + file_ + " have this heading; give the number");
    for (std::size_t column = 0; column < std::max(table.numeric.size(), table.body[0].width); ++column) {
      if (wanted_ == std::to_string(column + 1)) found.insert(column);
    }
    if (found.size() > 1)
      throw skp::Refusal("column", "this is the number of one column of " + file_ +
                                       " and the heading of another; head them with words");
    if (found.size() == 1) return *found.begin();
    for (const Row& row : table.head) {
      if (!table.first_headed(row) && !headed_as_wanted({row}, false).empty())
        refuse(row, wanted_, "is in a line that has not one heading for each column; set column to its number from 1");
    }
    throw skp::Refusal("column", file_ + " has no such column; its numbers are in " + names);
  }

  std::set<std::size_t> headed_as_wanted(const std::vector<Row>& rows, bool exactly) const {
    std::set<std::size_t> columns;
    for (const Row& row : rows) {
      for (std::size_t column = 0; column < row.cells.size(); ++column) {
        const std::string& cell = row.cells[column];
        if (exactly ? cell == wanted_ : lower_case(cell) == lower_case(wanted_)) columns.insert(column);
      }
    }
    return columns;
  }

  void check_quotes(const Table& table) const {
    for (const std::vector<Row>* rows : {&table.head, &table.body}) {
      for (const Row& row : *rows) {
        if (row.stray_quote && !row.comment)
          refuse(row, "\"", "is left open and may hide the rows below; close it, or remove it");
      }
    }
  }

  /// A first row with a slip in it must not pass for a heading or a title.
  void check_head(const Table& table, std::size_t index) const {
    bool above_headings = false;  // where lines such as "Shot,4711" belong
    for (std::size_t line = table.head.size(); line-- > 0;) {
      const Row& row = table.head[line];
      if (row.comment) continue;
      const std::string cell = Table::cell(row, index);
      const bool full = table.first_headed(row).has_value();
      const bool heading = (!cell.empty() && cell == wanted_ && cell != std::to_string(index + 1)) ||
                           (row.cells[0].empty() && Table::cell(row, 1) == "0");
      bool slip = !above_headings && like_a_value(cell, table.head.size() > 1);
      for (std::size_t column = 0; column < table.numeric.size(); ++column) {
        const bool counts = above_headings ? full && column == 0 : full || column == 0 || !table.by_blanks;
        slip = slip || (counts && table.numeric[column] && is_number(Table::cell(row, column)));
      }
      if (slip && !heading)
        refuse(row, cell, "is neither a heading nor part of a row of numbers; correct it, or start the line with #");
      above_headings = above_headings || full;
    }
  }

  static bool like_a_value(const std::string& cell, bool may_be_unit) {
    const auto letters = std::ranges::count_if(cell, [](unsigned char c) { return std::isalpha(c) != 0; });
    const bool like_a_number = !cell.empty() && std::string("0123456789+-.<>~").find(cell[0]) != std::string::npos;
    const bool unit = may_be_unit && letters > 0 && cell.find(' ') != std::string::npos;  // as "1e19 m-3"
    const std::string rest = cell.substr(cell.find(' ') + 1);                             // as in "about 1.25"
    return (like_a_number && !unit && letters < 4 && !is_gap(cell) && cell.find('/') == std::string::npos) ||
           (is_number(rest) && rest.find_first_of(".,") != std::string::npos);
  }

  /// pandas heads the columns that have no names with 0, 1, 2.
  void check_first_row(const Table& table, std::size_t index) const {
    if (std::ranges::any_of(table.headings(), [](const Row& row) { return !row.comment; })) return;
    const Row& first = table.body[0];
    int next = 0;
    const auto counts_on = [&](const std::string& cell) { return !is_number(cell) || cell == std::to_string(next++); };
    const auto whole = [&](const Row& row) {
      return Table::cell(row, index).find_first_of(".,eE") == std::string::npos;
    };
    const std::string cell = Table::cell(first, index);
    if ((is_number(cell) && std::ranges::all_of(first.cells, counts_on)) ||
        (cell == "0" && table.body.size() > 2 && std::ranges::count_if(table.body, whole) == 1))
      refuse(first, cell, "may be a heading or a value; remove the line, or put a line of headings above it");
  }

  /// A summary has a name such as "Max", or lacks the label or the number that most rows start with.
  void check_summaries(const Table& table, std::size_t index) const {
    const auto most_rows = [&](std::size_t column, auto test) {
      const auto passes = [&](const Row& row) { return test(Table::cell(row, column)); };
      return 2 * std::ranges::count_if(table.body, passes) >= std::ssize(table.body);
    };
    std::size_t labels = 0;
    while (labels < index && !most_rows(labels, [](const std::string& cell) { return !cell.empty(); })) ++labels;
    const bool numbered = most_rows(labels, has_digit);
    for (const Row& row : table.body) {
      for (std::size_t column = 0; column < row.cells.size(); ++column) {
        const bool notes = column > labels && column < table.numeric.size() && !table.numeric[column];
        if (!notes && names_summary(row.cells[column]))
          refuse(row, row.cells[column], "marks a summary, not a measurement; remove the line, or start it with #");
      }
      const std::string label = Table::cell(row, labels), cell = Table::cell(row, index);
      if (labels < index && is_number(cell) && (label.empty() || (numbered && !has_digit(label) && !is_value(label))))
        refuse(row, cell,
               "may be a summary, as its row starts unlike the others; remove the line, or put NA in column " +
                   std::to_string(labels + 1));
    }
  }

  /// Blanks do not show an empty cell, so there each row must have its numbers in the same places.
  void check_widths(const Table& table) const {
    std::size_t headed = 0;
    for (const Row& row : table.headings()) headed = std::max(headed, row.cells.size());
    for (const Row& row : table.body) {
      for (std::size_t column = 0; table.by_blanks && column < std::max(row.width, table.numeric.size()); ++column) {
        const std::string cell = Table::cell(row, column);
        const bool numeric = column < table.numeric.size() && table.numeric[column];
        if (numeric ? column >= row.width || !is_value(cell) : is_number(cell))
          refuse(row, row.cells[0],
                 "starts a row whose numbers are not in the other rows' columns; write NA for a "
                 "missing value, or part the columns with commas");
      }
      if (row.cells.size() > std::max(table.numeric.size(), headed) && is_number(row.cells.back()))
        refuse(row, row.cells.back(), "lies beyond the other rows' columns; check the separators and the decimal mark");
    }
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
