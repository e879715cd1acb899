#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "case/document.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// The functions that an expression may call.
extern const std::map<std::string, double (*)(double)> unary_functions;
extern const std::map<std::string, double (*)(double, double)> binary_functions;

/// A number, or a formula in named symbols. Faults throw std::invalid_argument with a message for the user.
class Expression {
 public:
  explicit Expression(double number = 0) : number_(number) {}
  explicit Expression(const std::string& formula);

  bool is_formula() const { return !formula_.empty(); }
  const std::string& formula() const { return formula_; }
  const std::vector<std::string>& symbols() const { return symbols_; }
  /// Why the formula may not mean what it looks like.
  const std::optional<std::string>& doubt() const { return doubt_; }

  /// `values` has an entry for each of `symbols()`. Threads take turns.
  double operator()(std::span<const double> values) const;

 private:
  struct Compiled;

  double number_ = 0;
  std::string formula_;
  std::vector<std::string> symbols_;
  std::optional<std::string> doubt_;
  std::shared_ptr<Compiled> compiled_;
};

/// The values of a case's random variables and parameters, for one sample.
using SymbolValues = std::map<std::string, double>;

/// The names that expressions may use: [parameters] and the random variables.
class Scope {
 public:
  Scope() = default;
  /// Reads [parameters], and orders them so that each follows those that it uses.
  Scope(Document& document, std::vector<std::string> random_names, bool si = false);

  /// Whether the case is in SI, and so has the constants.
  bool si() const { return si_; }

  /// Reads an entry as an expression, or complains. It may also use the `coordinates`, or if `open`, any name.
  std::optional<Expression> read(Document& document, const Entry& entry,
                                 const std::vector<std::string>& coordinates = {}, bool open = false) const;

  /// The random variables and parameters that an expression uses, directly or through others.
  std::vector<std::string> dependencies(const Expression& expression) const;
  /// The first random variable among them.
  std::optional<std::string> random_cause(const Expression& expression) const;

  /// `random` has a value for each random variable; if it is empty, whatever depends on them is NaN.
  SymbolValues values(std::span<const double> random = {}) const;

  const std::vector<std::pair<std::string, Expression>>& parameters() const { return parameters_; }

  /// Why a name cannot be a symbol; empty if it can.
  static std::optional<std::string> fault_in_name(const std::string& name);

 private:
  bool order(Document& document, const std::string& name, std::map<std::string, Expression>& waiting,
             std::vector<std::string>& chain);

  bool si_ = false;
  std::vector<std::string> random_;
  std::vector<std::string> names_;
  std::vector<std::string> broken_;
  std::vector<std::pair<std::string, Expression>> parameters_;
};

double evaluate(const Expression& expression, const SymbolValues& values);

}  // namespace skp
