#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "skp/api.hpp"
#include "skp/data_table.hpp"
#include "skp/formula.hpp"
#include "skp/grid.hpp"

namespace skp {

/// One key of a component's table in the case file. This declaration drives validation, `--describe` and the
/// reference page. Start from `real`, `text`, `formula` or another function below, and chain the rest:
///
///     skp::real("knudsen", "mean free path over the reference length").above(0).by_default(1)
///
/// A name with "<species>" in it, as in "<species>.density", stands for a key for each species; or for each pair, if it
/// has that twice.
struct Parameter {
  enum class Type { real, integer, flag, text, profile, phase_space_profile, file, formula, list, real_list, table };

  std::string name;
  std::string meaning;
  Type type = Type::real;
  std::variant<std::monostate, double, std::string> default_value{};  ///< a flag's is 0 or 1
  bool required = true;
  double minimum = -std::numeric_limits<double>::infinity();
  double maximum = std::numeric_limits<double>::infinity();
  bool minimum_excluded = false;
  std::vector<std::string> choices{};
  std::string distribution{};
  int field_component = -1;
  std::string condition_key{};
  std::vector<std::string> condition_values{};
  std::vector<std::string> variables{};
  bool any_variable = false;
  bool default_is_scaled = false;
  int columns = 0;

  Parameter& by_default(double value) {
    default_value = value;
    return optional();
  }
  Parameter& by_default(std::string value) {
    default_value = std::move(value);
    return optional();
  }
  /// A default that means something in scaled units alone. In SI the key is required.
  Parameter& by_scaled_default(double value) {
    default_is_scaled = true;
    return by_default(value);
  }
  /// For a formula: further names that it may use, whose values the component passes in this order.
  Parameter& of(std::vector<std::string> names) {
    variables = std::move(names);
    return *this;
  }
  /// The same for any name that the case does not define. The component has to check `Formula::variables`.
  Parameter& of_any() {
    any_variable = true;
    return *this;
  }
  /// May be left out, with no default: ask `Parameters::has`.
  Parameter& optional() {
    required = false;
    return *this;
  }
  Parameter& at_least(double bound) {
    minimum = bound;
    return *this;
  }
  Parameter& above(double bound) {
    minimum_excluded = true;
    return at_least(bound);
  }
  Parameter& at_most(double bound) {
    maximum = bound;
    return *this;
  }
  Parameter& one_of(std::vector<std::string> names) {
    choices = std::move(names);
    return *this;
  }
  /// For a basis that serves several distributions: the key belongs to this one alone.
  Parameter& only_for(std::string distribution_name) {
    distribution = std::move(distribution_name);
    return *this;
  }
  /// The key is needed, and has an effect, only if a text that is declared before it has one of these values.
  Parameter& only_if(std::string key, std::vector<std::string> values) {
    condition_key = std::move(key);
    condition_values = std::move(values);
    return *this;
  }
  /// For an initial condition: the key sets this FieldComponent, so the user is warned if the field solver drops it.
  Parameter& sets_field(int component) {
    field_component = component;
    return *this;
  }
};

/// A number or an expression, which may use the random variables.
inline Parameter real(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::real};
}
inline Parameter integer(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::integer};
}
inline Parameter flag(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::flag};
}
inline Parameter text(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::text};
}
/// The name of a file, relative to the case. `Parameters::text` gives its full path.
inline Parameter file(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::file};
}
/// An expression that also sees x and y.
inline Parameter profile(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::profile};
}
/// An expression that also sees x, y, vx, vy and vz.
inline Parameter phase_space_profile(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::phase_space_profile};
}

/// An expression that also sees x, y and t, for use during the run.
inline Parameter formula(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::formula};
}
/// One text or number, or an array of them. `Parameters::texts` gives each as a text.
inline Parameter text_list(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::list};
}
/// The same for numbers, of which each may be an expression, and random. The range holds for each.
inline Parameter real_list(std::string name, std::string meaning) {
  return {std::move(name), std::move(meaning), Parameter::Type::real_list};
}
/// Rows of that many numbers: an array of arrays, or the name of a file, relative to the case. The range holds for all
/// columns but the first.
inline Parameter data_table(std::string name, std::string meaning, int columns = 2) {
  Parameter parameter{std::move(name), std::move(meaning), Parameter::Type::table};
  parameter.columns = columns;
  return parameter;
}

/// What a component says of itself without being constructed.
struct Description {
  std::string summary;
  std::vector<Parameter> parameters{};
  /// For a boundary condition that is the same as a mesh that goes on, by wrapping, copying or mirroring its cells. If
  /// all species have it, the solver does just that, and any flux serves.
  std::optional<Boundary> continuation{};
};

struct Position {
  double x = 0, y = 0, vx = 0, vy = 0, vz = 0;
};

/// An expression from the case file. It outlives the Parameters that made it, and any thread may call it.
/// During a run, a Formula is faster.
using Profile = std::function<double(const Position&)>;

/// A component's validated parameters, for one sample of the random inputs.
class SKP_API Parameters {
 public:
  virtual ~Parameters() = default;
  virtual bool has(const std::string& name) const = 0;
  virtual double real(const std::string& name) const = 0;
  virtual std::string text(const std::string& name) const = 0;
  virtual Profile profile(const std::string& name) const = 0;

  /// Warns the user of a value that runs, but is probably a mistake. `key` is as for a Refusal, and the reason should
  /// end in a remedy. Each key's first reason is shown, once.
  virtual void caution(const std::string& /*key*/, const std::string& /*reason*/) const {}
  /// Says that a key has no effect in this case, as in `ignore("other_temperature", "there is only one species")`. The
  /// user is warned unless it has its default.
  virtual void ignore(const std::string& /*key*/, const std::string& /*because*/) const {}
  /// The text of a `file`, in UTF-8 with line feeds, however it was saved.
  virtual std::string contents(const std::string& name) const { throw std::logic_error("'" + name + "' is no file"); }

  /// That of a `phase_space_profile` has the variables vx, vy and vz, each the same in all cells.
  virtual Formula formula(const std::string& name) const { return real(name); }
  virtual std::vector<std::string> texts(const std::string& name) const { return {text(name)}; }
  virtual std::vector<double> reals(const std::string& name) const { return {real(name)}; }
  virtual DataTable data_table(const std::string& name) const { throw std::logic_error("'" + name + "' is no table"); }

  long integer(const std::string& name) const { return static_cast<long>(real(name)); }
  bool flag(const std::string& name) const { return real(name) != 0; }
};

/// Throw this from a constructor to refuse a case. The user sees the file and line of `key`, which is one of the
/// component's own keys or a dotted key of the case, such as "plasma.light_speed".
class SKP_API Refusal : public std::runtime_error {
 public:
  Refusal(std::string key, const std::string& reason) : std::runtime_error(reason), key_(std::move(key)) {}
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

}  // namespace skp
