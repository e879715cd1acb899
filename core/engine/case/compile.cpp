// muParser serves one thread and one number at a time, so a driver's expression is parsed again, into nested closures.
// What is constant is folded, and what depends on t alone is worked out once for a batch.
#include "case/compile.hpp"

#include <algorithm>
#include <charconv>
#include <numbers>

#include "case/formula_text.hpp"

namespace skp {
namespace {

struct Term {
  enum Reach { constant, time, space };
  Reach reach;
  std::function<Pack(const SpaceTime&)> value;
};

Term constant(double number) {
  return {Term::constant, [number](const SpaceTime&) { return Pack(number); }};
}

template <class Function, class... Terms>
Term call(Function function, Terms... terms) {
  const Term::Reach reach = std::max({terms.reach...});
  if (reach == Term::constant) return constant(function(terms.value({})[0]...));
  if (reach == Term::time)
    return {reach, [function, ... terms = std::move(terms)](const SpaceTime& at) {
              return Pack(function(terms.value(at)[0]...));
            }};
  return {reach,
          [function, ... terms = std::move(terms)](const SpaceTime& at) { return each(function, terms.value(at)...); }};
}

/// Recursive descent, from the operator that binds least to the one that binds most.
class Compiler {
 public:
  Compiler(std::string_view text, const SymbolValues& values) : rest_(text), values_(values) {}

  Term whole() {
    Term term = choice();
    expect("");
    if (!rest_.empty()) fail();
    return term;
  }

 private:
  [[noreturn]] void fail() const {
    throw std::invalid_argument("cannot compile the expression at '" + std::string(rest_) + "'");
  }

  bool take(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) fail();
  }

  /// If the next token is this operator, applies it to `left` and the operand that follows.
  template <class Operation>
  bool joins(Term& left, std::string_view token, Operation operation, Term (Compiler::*operand)()) {
    if (!take(token)) return false;
    left = call([=](double a, double b) -> double { return operation(a, b); }, std::move(left), (this->*operand)());
    return true;
  }

  Term choice() {
    Term condition = either();
    if (!take("?")) return condition;
    Term yes = choice();
    expect(":");
    return call([](double c, double a, double b) { return c != 0 ? a : b; }, std::move(condition), std::move(yes),
                choice());
  }

  Term either() {
    Term term = both();
    while (joins(term, "||", std::logical_or{}, &Compiler::both)) continue;
    return term;
  }

  Term both() {
    Term term = comparison();
    while (joins(term, "&&", std::logical_and{}, &Compiler::comparison)) continue;
    return term;
  }

  Term comparison() {
    Term term = sum();
    const auto by = [&](std::string_view token, auto operation) {
      return joins(term, token, operation, &Compiler::sum);
    };
    while (by("<=", std::less_equal{}) || by(">=", std::greater_equal{}) || by("<", std::less{}) ||
           by(">", std::greater{}) || by("==", std::equal_to{}) || by("!=", std::not_equal_to{}))
      continue;
    return term;
  }

  Term sum() {
    Term term = product();
    while (joins(term, "+", std::plus{}, &Compiler::product) || joins(term, "-", std::minus{}, &Compiler::product))
      continue;
    return term;
  }

  Term product() {
    Term term = power();
    while (joins(term, "*", std::multiplies{}, &Compiler::power) || joins(term, "/", std::divides{}, &Compiler::power))
      continue;
    return term;
  }

  /// With its sign, which binds less.
  Term power() {
    if (take("-")) return call(std::negate{}, power());
    if (take("+")) return power();
    Term term = atom();
    joins(
        term, "^", [](double a, double b) { return b == 2 ? a * a : std::pow(a, b); }, &Compiler::power);
    return term;
  }

  Term atom() {
    if (take("(")) return closed(choice());
    const auto letters =
        std::ranges::find_if_not(rest_, [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
    const std::string name(rest_.begin(), letters);
    if (name.empty() || std::isdigit(static_cast<unsigned char>(name[0])) != 0) return number();
    expect(name);
    if (!take("(")) return symbol(name);
    Term first = choice();
    if (!take(",")) return closed(call(unary_functions.at(name), std::move(first)));
    return closed(call(binary_functions.at(name), std::move(first), choice()));
  }

  Term closed(Term term) {
    expect(")");
    return term;
  }

  Term number() {
    double value = 0;  // as it stays if it underflows
    const char* end = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value).ptr;
    if (end == rest_.data()) fail();
    rest_.remove_prefix(end - rest_.data());
    return constant(value);
  }

  Term symbol(const std::string& name) const {
    if (values_.contains(name)) return constant(values_.at(name));
    if (name == "pi") return constant(std::numbers::pi);
    if (name == "t") return {Term::time, [](const SpaceTime& at) { return Pack(at.t); }};
    return {Term::space, [along_x = name == "x"](const SpaceTime& at) { return along_x ? at.x : at.y; }};
  }

  std::string_view rest_;
  const SymbolValues& values_;
};

}  // namespace

std::function<Pack(const SpaceTime&)> compile(const Expression& expression, const SymbolValues& values) {
  return Compiler(parser_text(expression.formula()).text, values).whole().value;
}

}  // namespace skp
