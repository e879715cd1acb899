#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "case/cautions.hpp"

namespace skp {

/// One key or table of a case, under its full dotted name.
struct Entry {
  struct Table {};
  struct Unusable {};  ///< a date, or an array of anything but strings and numbers, or arrays of those
  using Rows = std::vector<std::vector<std::string>>;

  std::string key;
  std::variant<Table, Unusable, bool, double, std::string, std::vector<std::string>, Rows> value;
  int line = 0;         ///< 0 if it came from --set
  std::string typed{};  ///< the value as it stood after --set KEY=
  bool used = false;
  bool marked_unused = false;

  bool is_table() const { return std::holds_alternative<Table>(value); }
};

/// A case's entries in the order of the file, and the problems found with them.
class Document {
 public:
  /// `name` is how messages refer to the file.
  Document(std::string bytes, std::string name);

  /// Where the case file is.
  std::filesystem::path folder() const { return std::filesystem::path(name_).parent_path(); }

  /// Applies one --set KEY=VALUE.
  void set(const std::string& assignment);

  /// Finds an entry, and marks it and the tables around it as understood. Null if there is none.
  const Entry* take(const std::string& key);
  const Entry* find(const std::string& key) const;
  /// Makes a key one of those that are suggested for a misspelt one.
  void suggest(const std::string& key) { asked_.push_back(key); }
  /// Whether the key's value came from --set.
  bool overridden(const std::string& key) const;
  /// The texts of the file's values that --set replaced or dropped.
  const std::vector<std::string>& displaced() const { return displaced_; }
  /// The names directly inside a table.
  std::vector<std::string> children(const std::string& table) const;
  /// Marks all of a table as understood: for one whose meaning an earlier problem left open.
  void excuse(const std::string& table);
  /// The same, with a note, for the keys that the file gave a table whose type --set has changed.
  void drop_leftovers(const std::string& table, const std::string& new_type);

  /// Records a problem, with the file and line of the key, or of the nearest table around it.
  void complain(const std::string& key, const std::string& problem);
  /// Complains of every entry that was never taken, suggesting the names that were asked for.
  void complain_of_leftovers();
  bool has_problems() const { return !problems_.empty(); }
  /// Throws all problems as one error, if there are any.
  void raise_problems() const;

  /// Shared with the Settings that are read from this document.
  const std::shared_ptr<Cautions>& cautions() const { return cautions_; }

 private:
  void add_tables_around(const std::string& key);
  void displace(const Entry& entry);

  std::string name_;
  std::vector<Entry> entries_;
  std::vector<std::string> asked_;
  std::vector<std::pair<int, std::string>> problems_;
  std::vector<std::string> displaced_;
  std::shared_ptr<Cautions> cautions_ = std::make_shared<Cautions>();
};

}  // namespace skp
