#pragma once

#include <string>
#include <vector>

#include "case/expression.hpp"

namespace skp {

/// A key's value, checked against its declaration.
struct Setting {
  Parameter declared;
  Expression number{};
  std::vector<std::string> texts{};            ///< one, or those of a list
  bool given = false;                          ///< by the user, not by a default
  std::string random_cause{};                  ///< a random variable that it depends on, if any
  std::shared_ptr<const std::string> bytes{};  ///< of a file

  bool varies_in_space = false;  ///< these two are for a formula
  bool varies_in_time = false;
  std::string inherited_from{};  ///< the table that gave it, if that is another

  std::vector<std::string> variables{};  ///< as in Formula, if it uses any
  std::vector<Expression> numbers{};     ///< of a list or a table, row by row

  /// `number`, and the `numbers` that are formulas.
  std::vector<const Expression*> expressions() const;
  /// Whether it has no single value.
  bool is_profile() const;
};

/// Why a value, or one of a list or a table, is not as it was declared.
std::optional<std::string> fault_in_value(const Parameter& declared, double value);
std::optional<std::string> fault_in_numbers(const Setting& setting, const SymbolValues& values);

/// One table of a case: the core's own, or a component's. As Parameters it gives the values that are not random.
class Settings : public Parameters {
 public:
  Settings() = default;
  explicit Settings(std::string table) : table_(std::move(table)) {}

  /// Reads the declared keys, and complains of what is wrong or missing.
  void read(Document& document, const Scope& scope, const std::vector<Parameter>& declared);
  /// Gives an optional key a value, if the case has not.
  void fill_in(const std::string& name, double value);
  void set_number(const std::string& name, double value);
  void set_text(const std::string& name, const std::string& value);
  void add(Setting setting) { settings_.push_back(std::move(setting)); }
  /// A copy that has the other's keys too, where it lacks them.
  Settings inheriting(const Settings& other) const;
  /// Complains of each key that depends on a random variable.
  void forbid_random(Document& document, const std::string& advice, const std::string& only = "");

  /// Whether every key was read without a problem.
  bool sound() const { return sound_; }
  bool random() const;
  const std::string& table() const { return table_; }
  std::string key(const std::string& name) const {
    return table_.empty() ? name : name.empty() ? table_ : table_ + "." + name;
  }
  const std::vector<Setting>& all() const { return settings_; }
  bool given(const std::string& name) const { return has(name) && at(name).given; }

  /// A copy for one sample of the random variables. Throws a Refusal if that puts a value out of range.
  Settings for_sample(const SymbolValues& values) const;

  /// Records a component's refusal under the key that it names.
  void complain(Document& document, const Refusal& refusal, const std::string& context = "") const;

  bool has(const std::string& name) const override;
  double real(const std::string& name) const override;
  std::string text(const std::string& name) const override { return at(name).texts.at(0); }
  Profile profile(const std::string& name) const override;
  Formula formula(const std::string& name) const override;
  std::vector<std::string> texts(const std::string& name) const override { return at(name).texts; }
  std::vector<double> reals(const std::string& name) const override;
  DataTable data_table(const std::string& name) const override;
  std::string contents(const std::string& name) const override;
  void caution(const std::string& name, const std::string& reason) const override;
  void ignore(const std::string& name, const std::string& because) const override;

  /// From a component's own key, or a dotted key of the case.
  std::string full_key(const std::string& name) const;

 private:
  /// Whether a key applies, by its `only_if`. If not, it is noted as having no effect.
  bool applies(const Parameter& declared) const;
  const Setting& at(const std::string& name) const;
  bool read_value(Document& document, const Scope& scope, const Entry& entry, Setting& setting) const;

  bool read_numbers(Document& document, const Scope& scope, const Entry& entry, Setting& setting) const;

  std::string table_;
  std::vector<Setting> settings_;
  std::vector<std::string> declared_;
  std::shared_ptr<const SymbolValues> values_;
  std::shared_ptr<Cautions> cautions_;
  bool sound_ = true;
};

/// The texts of a list: an array, or a single value. Empty for anything else.
std::optional<std::vector<std::string>> list_of(const Entry& entry);

/// The declared spelling of a choice, whatever its letter case; complains if there is none.
std::optional<std::string> choose(Document& document, const std::string& key, const std::string& typed,
                                  const std::vector<std::string>& choices);

}  // namespace skp
