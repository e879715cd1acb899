#include "case/expression.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numbers>
#include <set>

#include "case/formula_text.hpp"
#include "case/limits.hpp"
#include "case/source_text.hpp"
#include "skp/si_units.hpp"
#include "support/text.hpp"

namespace skp {

/// Our own list, so that what a case may use does not depend on muParser's version.
const std::map<std::string, double (*)(double)> unary_functions{
    {"sin", ::sin},     {"cos", ::cos},     {"tan", ::tan},
    {"asin", ::asin},   {"acos", ::acos},   {"atan", ::atan},
    {"sinh", ::sinh},   {"cosh", ::cosh},   {"tanh", ::tanh},
    {"asinh", ::asinh}, {"exp", ::exp},     {"acosh", ::acosh},
    {"atanh", ::atanh}, {"log", ::log},     {"ln", ::log},
    {"log2", ::log2},   {"log10", ::log10}, {"sqrt", ::sqrt},
    {"abs", ::fabs},    {"floor", ::floor}, {"ceil", ::ceil},
    {"rint", ::rint},   {"erf", ::erf},     {"sign", [](double a) { return a > 0 ? 1.0 : a < 0 ? -1.0 : a; }}};
const std::map<std::string, double (*)(double, double)> binary_functions{
    {"min", [](double a, double b) { return std::isnan(b) || b < a ? b : a; }},
    {"max", [](double a, double b) { return std::isnan(b) || b > a ? b : a; }},
    {"pow", ::pow},
    {"atan2", ::atan2}};

namespace {

const std::vector<std::string> coordinate_names{"x", "y", "vx", "vy", "vz"};

const SymbolValues si_constants{{"m_e", si::electron_mass},   {"m_p", si::proton_mass},
                                {"amu", si::atomic_mass},     {"q_e", si::elementary_charge},
                                {"eps0", si::permittivity},   {"mu0", si::permeability},
                                {"c_light", si::light_speed}, {"kelvin", si::boltzmann / si::elementary_charge}};

bool contains(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

/// If the error is a call with the wrong number of arguments.
std::optional<std::string> wrong_arguments(const mu::ParserError& error) {
  const bool too_many = error.GetCode() == mu::ecTOO_MANY_PARAMS;
  if (!too_many && error.GetCode() != mu::ecTOO_FEW_PARAMS) return {};
  const std::string& name = error.GetToken();
  if (unary_functions.contains(name))
    return name + " takes one argument" + (too_many ? "; if that is a decimal comma, write a point, as in 0.5" : "");
  if (!binary_functions.contains(name)) return {};
  const bool nests = too_many && (name == "min" || name == "max");
  return name + " takes two arguments" + (nests ? fmt::format("; for more, write {0}(a, {0}(b, c))", name) : "") +
         (too_many ? "; a number has a point, as in 0.5" : "");
}

}  // namespace

struct Expression::Compiled {
  std::mutex turn;
  mu::Parser parser;
  std::vector<double> values;
};

Expression::Expression(const std::string& formula)
    : formula_(trimmed(formula)), compiled_(std::make_shared<Compiled>()) {
  if (formula_.empty()) throw std::invalid_argument("expected a number or an expression, not an empty string");
  if (formula_.size() > limits::expression_length) {
    throw std::invalid_argument(
        fmt::format("too long; the limit on an expression's length is {} characters", limits::expression_length));
  }
  const auto refuse = [&](const std::string& reason) {
    const std::optional<std::string> cause = typographic_cause(formula_);
    throw std::invalid_argument("\"" + formula_.substr(0, 200) + "\" " +
                                (cause ? "has " + *cause : "is not an expression: " + reason));
  };
  mu::Parser& parser = compiled_->parser;
  try {
    parser.ClearConst();
    parser.ClearFun();
    parser.DefineConst("pi", std::numbers::pi);
    for (const auto& [name, function] : unary_functions) parser.DefineFun(name, function);
    for (const auto& [name, function] : binary_functions) parser.DefineFun(name, function);
    parser.EnableOptimizer(false);  // It reorders arithmetic, and folds the logical operators through integers.
    const ParserText source = parser_text(formula_);
    doubt_ = source.doubt;
    parser.SetExpr(source.text);
    for (const auto& [name, address] : parser.GetUsedVar()) symbols_.push_back(name);
    compiled_->values.resize(symbols_.size());
    for (std::size_t i = 0; i < symbols_.size(); ++i) parser.DefineVar(symbols_[i], &compiled_->values[i]);
    parser.Eval();
    if (parser.GetNumResults() != 1) refuse("it has a comma outside any function");
  } catch (const mu::ParserError& error) {
    refuse(wrong_arguments(error).value_or(foreign_notation(formula_).value_or(error.GetMsg().substr(0, 200))));
  }
}

double Expression::operator()(std::span<const double> values) const {
  if (!compiled_) return number_;
  const std::lock_guard lock(compiled_->turn);
  std::copy(values.begin(), values.end(), compiled_->values.begin());
  return compiled_->parser.Eval();
}

std::optional<std::string> Scope::fault_in_name(const std::string& name) {
  const auto allowed = [](unsigned char c) { return c < 0x80 && (std::isalnum(c) != 0 || c == '_'); };
  if (!std::all_of(name.begin(), name.end(), allowed) || (name[0] >= '0' && name[0] <= '9')) {
    return "a name for use in expressions has only unaccented letters, digits and underscores, and starts with no "
           "digit";
  }
  if (name == "pi" || contains(coordinate_names, name) || unary_functions.contains(name) ||
      binary_functions.contains(name)) {
    return "expressions already use this name; choose another";
  }
  return {};
}

Scope::Scope(Document& document, std::vector<std::string> random_names, bool si)
    : si_(si), random_(std::move(random_names)), names_(random_) {
  document.take("parameters.*");
  const std::vector<std::string> declared = document.children("parameters");
  if (declared.size() > limits::parameters) {
    document.complain("parameters", fmt::format("too many; the limit is {}", limits::parameters));
    document.raise_problems();
  }
  names_.insert(names_.end(), declared.begin(), declared.end());
  std::map<std::string, Expression> waiting;
  for (const std::string& name : declared) {
    const Entry& entry = *document.take("parameters." + name);
    const std::optional<std::string> fault =
        contains(random_, name) ? "a random variable has the same name" : fault_in_name(name);
    if (fault) document.complain(entry.key, *fault);
    const std::optional<Expression> expression = fault ? std::nullopt : read(document, entry);
    if (expression) {
      waiting.emplace(name, *expression);
    } else {
      broken_.push_back(name);
    }
  }
  std::vector<std::string> chain;
  for (const std::string& name : declared) order(document, name, waiting, chain);
  const SymbolValues fixed = values();
  for (const auto& [name, expression] : parameters_) {
    if (std::isfinite(fixed.at(name)) || random_cause(expression)) continue;
    document.complain("parameters." + name, fmt::format("expected a finite number, but it is {}", fixed.at(name)));
    broken_.push_back(name);
  }
}

/// Depth first. Returns whether the name has a value.
bool Scope::order(Document& document, const std::string& name, std::map<std::string, Expression>& waiting,
                  std::vector<std::string>& chain) {
  if (const auto start = std::find(chain.begin(), chain.end(), name); start != chain.end()) {
    document.complain("parameters." + name,
                      "circular definition: " + join({start, chain.end()}, " -> ") + " -> " + name);
    return false;
  }
  const auto node = waiting.extract(name);
  if (node.empty()) return !contains(broken_, name);
  chain.push_back(name);
  bool sound = true;
  for (const std::string& used : node.mapped().symbols()) sound = sound && order(document, used, waiting, chain);
  chain.pop_back();
  if (sound) {
    parameters_.emplace_back(name, node.mapped());
  } else {
    broken_.push_back(name);
  }
  return sound;
}

std::optional<Expression> Scope::read(Document& document, const Entry& entry,
                                      const std::vector<std::string>& coordinates, bool open) const {
  if (const auto* number = std::get_if<double>(&entry.value)) return Expression(*number);
  try {
    const auto* formula = std::get_if<std::string>(&entry.value);
    if (formula == nullptr) throw std::invalid_argument("expected a number, or an expression in quotes");
    Expression expression(*formula);
    for (const std::string& symbol : expression.symbols()) {
      if (contains(broken_, symbol)) return {};  // Its own problem is on record.
      if (contains(names_, symbol) || (si_ && si_constants.contains(symbol))) continue;
      if (si_constants.contains(symbol))
        throw std::invalid_argument("the constant '" + symbol + "' needs plasma.units = \"si\"");
      std::vector<std::string> known = coordinates;
      if (contains(known, symbol)) continue;
      if (contains(coordinate_names, symbol) || symbol == "t")
        throw std::invalid_argument("this value cannot depend on " + symbol);
      if (open) continue;
      if (symbol == "e") throw std::invalid_argument("unknown symbol 'e'; write the exponential as exp(a)");
      known.insert(known.end(), names_.begin(), names_.end());
      known.emplace_back("pi");
      for (const auto& [name, value] : si_ ? si_constants : SymbolValues()) known.push_back(name);
      throw std::invalid_argument("unknown symbol '" + symbol + "'" + suggestion(symbol, known));
    }
    if (const auto& doubt = expression.doubt()) document.cautions()->doubtful.emplace(entry.key, *doubt);
    return expression;
  } catch (const std::invalid_argument& fault) {
    document.complain(entry.key, fault.what());
    document.excuse(entry.key);
    return {};
  }
}

std::vector<std::string> Scope::dependencies(const Expression& expression) const {
  std::set<std::string> used(expression.symbols().begin(), expression.symbols().end());
  for (auto parameter = parameters_.rbegin(); parameter != parameters_.rend() && !used.empty(); ++parameter) {
    if (used.contains(parameter->first))
      used.insert(parameter->second.symbols().begin(), parameter->second.symbols().end());
  }
  return {used.begin(), used.end()};
}

std::optional<std::string> Scope::random_cause(const Expression& expression) const {
  if (random_.empty()) return {};
  for (const std::string& name : dependencies(expression)) {
    if (contains(random_, name)) return name;
  }
  return {};
}

SymbolValues Scope::values(std::span<const double> random) const {
  SymbolValues all = si_ ? si_constants : SymbolValues();
  for (std::size_t i = 0; i < random_.size(); ++i) all[random_[i]] = random.empty() ? std::nan("") : random[i];
  for (const auto& [name, expression] : parameters_) all[name] = evaluate(expression, all);
  return all;
}

double evaluate(const Expression& expression, const SymbolValues& values) {
  std::vector<double> arguments;
  for (const std::string& symbol : expression.symbols()) arguments.push_back(values.at(symbol));
  return expression(arguments);
}

}  // namespace skp
