// muParser serves one thread and one number at a time, so what is called often is parsed again, into nested closures.
// What is constant is folded, and what depends on t alone is worked out once for a batch.
#include "case/compile.hpp"

#include <algorithm>
#include <atomic>
#include <charconv>
#include <numbers>
#include <numeric>

#include "case/formula_text.hpp"

namespace skp {
namespace {

/// What a term depends on. Up to `batch`, it is the same in all cells of one.
enum class Reach { constant, time, batch, space };

/// A function of a batch at a SpaceTime, or of one Position.
template <class Value, class Place>
struct TermOf {
  Reach reach;
  std::function<Value(const Place&)> value;

  TermOf(Reach how_far, std::function<Value(const Place&)> function) : reach(how_far), value(std::move(function)) {}
  explicit TermOf(double number) : TermOf(Reach::constant, [number](const Place&) { return Value(number); }) {}

  /// Of one that does not reach into space.
  double at_time(double t) const {
    if constexpr (std::is_same_v<Value, Pack>)
      return value({.t = t})[0];
    else
      return value({});
  }
};
using Term = TermOf<Pack, SpaceTime>;
using PointTerm = TermOf<double, Position>;

template <class Function, std::same_as<Term>... Terms>
Term varying(Reach reach, Function function, Terms... terms) {
  if (reach < Reach::space)
    return {reach, [function, ... terms = std::move(terms)](const SpaceTime& at) {
              return Pack(function(terms.value(at)[0]...));
            }};
  return {reach,
          [function, ... terms = std::move(terms)](const SpaceTime& at) { return each(function, terms.value(at)...); }};
}

template <class Function, std::same_as<PointTerm>... Terms>
PointTerm varying(Reach reach, Function function, Terms... terms) {
  const auto operand = [](PointTerm term) {  // A call would cost as much as the arithmetic.
    const double number = term.reach == Reach::constant ? term.at_time(0) : 0;
    return [number, term = std::move(term)](const Position& at) {
      return term.reach == Reach::constant ? number : term.value(at);
    };
  };
  return {reach, [function, ... of = operand(std::move(terms))](const Position& at) { return function(of(at)...); }};
}

template <class Function, class First, class... Others>
First call(Function function, First first, Others... others) {
  const Reach reach = std::max({first.reach, others.reach...});
  if (reach == Reach::constant) return First(function(first.at_time(0), others.at_time(0)...));
  return varying(reach, function, std::move(first), std::move(others)...);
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

/// The samples of a batch ask for the same place in turn, so each thread keeps its last answers.
std::function<Pack(const SpaceTime&)> remembering(std::function<Pack(const SpaceTime&)> function) {
  static std::atomic<std::size_t> made = 0;
  return [number = ++made, function = std::move(function)](const SpaceTime& at) {
    struct Answer {
      SpaceTime at;
      Pack value{};
      std::size_t number = 0;
    };
    thread_local std::array<Answer, 8> answers;
    Answer& last = answers[number % answers.size()];
    if (last.number != number || last.at.x.lane != at.x.lane || last.at.y.lane != at.y.lane || last.at.t != at.t ||
        last.at.span != at.span)
      last = {at, function(at), number};
    return last.value;
  };
}

/// Recursive descent, from the operator that binds least to the one that binds most.
template <class Term>
class Compiler {
 public:
  Compiler(std::string_view text, const SymbolValues& values, std::span<const std::string> variables = {},
           Reach of_variables = Reach::space)
      : rest_(text), values_(values), variables_(variables), of_variables_(of_variables) {}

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
    if (term.reach == Reach::time) jumping.push_back(term);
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
      if (term.reach == Reach::time) signs.push_back(call([](double a) -> double { return a > 0; }, term));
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
    return Term(value);
  }

  Term symbol(const std::string& name) const {
    const auto place = std::ranges::find(variables_, name);
    if (place == variables_.end() && values_.contains(name)) return Term(values_.at(name));
    if (place == variables_.end() && name == "pi") return Term(std::numbers::pi);
    if constexpr (std::is_same_v<Term, PointTerm>) {
      constexpr std::array coordinates{&Position::x, &Position::y, &Position::vx, &Position::vy, &Position::vz};
      return {Reach::space,
              [member = coordinates.at(place - variables_.begin())](const Position& at) { return at.*member; }};
    } else {
      if (place != variables_.end())
        return {of_variables_,
                [index = place - variables_.begin()](const SpaceTime& at) { return at.variables[index]; }};
      if (name == "t") return {Reach::time, [](const SpaceTime& at) { return Pack(at.t); }};
      return {Reach::space, [along_x = name == "x"](const SpaceTime& at) { return along_x ? at.x : at.y; }};
    }
  }

  std::string_view rest_;
  const SymbolValues& values_;
  std::span<const std::string> variables_;
  Reach of_variables_;
};

}  // namespace

std::function<Pack(const SpaceTime&)> compile(const Expression& expression, const SymbolValues& values,
                                              const std::vector<std::string>& variables) {
  constexpr int most_jumps = 6;
  const std::string text = parser_text(expression.formula()).text;
  Compiler<Term> compiler(text, values, variables);
  Term whole = compiler.whole();
  const bool costly = whole.reach == Reach::space && variables.empty();
  std::function<Pack(const SpaceTime&)> value = whole.value;
  if (!compiler.jumping.empty()) {
    value = [whole = std::move(whole), jumping = std::move(compiler.jumping)](const SpaceTime& at) {
      return mean_between(whole, jumping, at, at.t - at.span / 2, at.t + at.span / 2, most_jumps);
    };
  }
  return costly ? remembering(std::move(value)) : value;
}

Formula compile_in_phase_space(const Expression& expression, const SymbolValues& values) {
  const std::vector<std::string> velocity{"vx", "vy", "vz"};
  const std::string text = parser_text(expression.formula()).text;
  return Formula(Compiler<Term>(text, values, velocity, Reach::batch).whole().value, velocity);
}

Profile make_profile(const Expression& expression, const SymbolValues& values) {
  if (!expression.is_formula()) return PointTerm(expression({})).value;
  const std::vector<std::string> coordinates{"x", "y", "vx", "vy", "vz"};
  const std::string text = parser_text(expression.formula()).text;
  return Compiler<PointTerm>(text, values, coordinates).whole().value;
}

std::vector<double> landmarks(const Expression& expression, const SymbolValues& values, double end) {
  constexpr int looks = 1021, most_each = 4;
  const std::string text = parser_text(expression.formula()).text;
  Compiler<Term> compiler(text, values);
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
