#include <doctest/doctest.h>

#include <random>

#include "case/compile.hpp"

using namespace skp;

namespace {

std::string random_formula(std::mt19937& dice, int depth) {
  const auto pick = [&](std::initializer_list<const char*> options) -> std::string {
    return options.begin()[dice() % options.size()];
  };
  const auto inner = [&] { return random_formula(dice, depth - 1); };
  switch (depth == 0 ? 0 : dice() % 8) {
    case 0:
      return pick({"x", "y", "t", "a", "pi", "2", ".5", "3.", "1e-1", "0", "-x", "-2"});
    case 1:
      return pick({"sin(", "exp(", "sqrt(", "sign(", "floor(", "erf(", "(", "-("}) + inner() + ")";
    case 2:
      return pick({"min(", "max(", "pow(", "atan2("}) + inner() + ", " + inner() + ")";
    case 3:
      return inner() + " ? " + inner() + " : " + inner();
    default:
      return inner() + pick({" + ", " - ", "*", "/", "^", "**", " < ", " >= ", " == ", " != ", " && ", " || "}) +
             inner();
  }
}

}  // namespace

TEST_CASE("a compiled expression has the value that the parser gives it") {
  std::mt19937 dice(1);  // NOLINT(cert-msc51-cpp)
  int compared = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text = random_formula(dice, 1 + trial % 4);
    std::optional<Expression> expression;
    try {
      expression.emplace(text);
    } catch (const std::invalid_argument&) {
      continue;
    }
    const SpaceTime at{each([&](double) { return static_cast<double>(dice() % 9) * 0.375 - 1; }, Pack(0)), 0.7, 1.3};
    const Pack values = compile(*expression, {{"a", -1.5}})(at);
    for (int lane = 0; lane < lanes; ++lane, ++compared) {
      const double expected = evaluate(*expression, {{"a", -1.5}, {"x", at.x[lane]}, {"y", 0.7}, {"t", 1.3}});
      INFO(text, " at x = ", at.x[lane]);
      REQUIRE((values[lane] == expected || (std::isnan(expected) && std::isnan(values[lane])) ||
               values[lane] == doctest::Approx(expected).epsilon(1e-12)));
    }
  }
  CHECK(compared > 20000);
}
