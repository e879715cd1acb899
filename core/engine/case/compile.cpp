// muParser serves one thread and one number at a time, so a driver's expression is parsed again, into nested closures.
// What is constant is folded, and what depends on t alone is worked out once for a batch.
#include "case/compile.hpp"

#include <algorithm>
#include <charconv>
#include <numbers>
#include <numeric>

#include "case/formula_text.hpp"

namespace skp {
namespace {

struct Term {
  enum Reach { constant, time, space };
  Reach reach;
  std::function<Pack(const SpaceTime&)> value;

  double at_time(double t) const { return value({.t = t})[0]; }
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

/// The last time before such a part leaves the value that it has at `from`, and the first after. It has another at
/// `to`.
std::array<double, 2> find_jump(const Term& part, double from, double to) {
  const double before = part.at_time(from);
  for (int k = 0; k < 52; ++k) {
    const double middle = std::midpoint(from, to);
    (part.at_time(middle) == before ? from : to) = middle;
  }
  return {from, to};
}

/// By the midpoint rule between the jumps, of which it takes up to `most` apart.
Pack mean_between(const Term& whole, std::span<const Term> jumping, SpaceTime at, double from, double to, int most) {
  for (const Term& part : jumping.first(most > 0 ? jumping.size() : 0)) {
    if (part.at_time(from) == part.at_time(to)) continue;
    const auto [before, after] = find_jump(part, from, to);
    const Pack early = mean_between(whole, jumping, at, from, before, most - 1);
    return early + (to - after) / (to - from) * (mean_between(whole, jumping, at, after, to, most - 1) - early);
  }
  at.t = std::midpoint(from, to);
  return whole.value(at);
}

/// Recursive descent, from the operator that binds least to the one that binds most.
class Compiler {
 public:
  Compiler(std::string_view text, const SymbolValues& values, std::span<const std::string> variables = {})
      : rest_(text), values_(values), variables_(variables) {}

  Term whole() {
    Term term = choice();
    expect("");
    if (!rest_.empty()) fail();
    return term;
  }

  /// Parts that depend on t alone, and are constant between their jumps: those of the expression, and the signs of its
  /// sums and differences.
  std::vector<Term> jumping, signs;

 private:
  Term may_jump(Term term) {
    if (term.reach == Term::time) jumping.push_back(term);
    return term;
  }

  [[noreturn]] void fail() const {
    throw std::invalid_argument("cannot compile the expression at '" + std::string(rest_) + "'");
  }

  bool take(std::string_view token) {
    while (!rest_.empty() && static_cast<unsigned char>(rest_[0]) <= ' ') rest_.remove_prefix(1);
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
      term = may_jump(term);
    return term;
  }

  Term sum() {
    Term term = product();
    while (joins(term, "+", std::plus{}, &Compiler::product) || joins(term, "-", std::minus{}, &Compiler::product)) {
      if (term.reach == Term::time) signs.push_back(call([](double a) -> double { return a > 0; }, term));
    }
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
    if (take(",")) return closed(call(binary_functions.at(name), std::move(first), choice()));
    const Term term = closed(call(unary_functions.at(name), std::move(first)));
    return name == "sign" || name == "floor" || name == "ceil" || name == "rint" ? may_jump(term) : term;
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
    if (const auto place = std::ranges::find(variables_, name); place != variables_.end())
      return {Term::space, [index = place - variables_.begin()](const SpaceTime& at) { return at.variables[index]; }};
    if (values_.contains(name)) return constant(values_.at(name));
    if (name == "pi") return constant(std::numbers::pi);
    if (name == "t") return {Term::time, [](const SpaceTime& at) { return Pack(at.t); }};
    return {Term::space, [along_x = name == "x"](const SpaceTime& at) { return along_x ? at.x : at.y; }};
  }

  std::string_view rest_;
  const SymbolValues& values_;
  std::span<const std::string> variables_;
};

}  // namespace

std::function<Pack(const SpaceTime&)> compile(const Expression& expression, const SymbolValues& values,
                                              const std::vector<std::string>& variables) {
  constexpr int most_jumps = 6;
  const std::string text = parser_text(expression.formula()).text;
  Compiler compiler(text, values, variables);
  Term whole = compiler.whole();
  if (compiler.jumping.empty()) return whole.value;
  return [whole = std::move(whole), jumping = std::move(compiler.jumping)](const SpaceTime& at) {
    return mean_between(whole, jumping, at, at.t - at.span / 2, at.t + at.span / 2, most_jumps);
  };
}

std::vector<double> landmarks(const Expression& expression, const SymbolValues& values, double end) {
  constexpr int looks = 1021, most_each = 4;
  const std::string text = parser_text(expression.formula()).text;
  Compiler compiler(text, values);
  compiler.whole();
  std::vector<double> times;
  for (const std::vector<Term>* parts : {&compiler.jumping, &compiler.signs}) {
    for (const Term& part : *parts) {
      for (int k = 0, found = 0; k < looks && found < most_each; ++k) {
        const double from = end * k / looks, to = end * (k + 1) / looks;
        if (part.at_time(from) == part.at_time(to)) continue;
        times.push_back(find_jump(part, from, to)[1]);
        ++found;
      }
    }
  }
  return times;
}

}  // namespace skp
