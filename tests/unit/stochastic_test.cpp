#include <fmt/format.h>

#include "model.hpp"
#include "property.hpp"
#include "stochastic/gauss_design.hpp"
#include "verify/checks.hpp"

namespace skp::test {
namespace {

std::string any_input() {
  const std::array kinds{std::string("distribution = 'uniform', lower = 0, upper = 1"),
                         std::string("distribution = 'normal', mean = 0, std = 1"),
                         fmt::format("distribution = 'beta', alpha = {}, beta = {}", number(0.2, 9), number(0.2, 9)),
                         fmt::format("distribution = 'gamma', shape = {}, scale = 1", number(0.2, 30))};
  return "{" + kinds[whole(0, 3)] + "}";
}

GaussDesign any_design(int inputs, int order, int points) {
  std::vector<std::string> overrides{"random.xi=" + any_input(), fmt::format("uq.order={}", order),
                                     fmt::format("uq.points={}", points)};
  for (int input = 1; input < inputs; ++input) overrides.push_back(fmt::format("random.z{}={}", input, any_input()));
  const Case c = shipped_case("landau_linear", overrides);
  return {c.inputs, c.uq, order};
}

double round_trip_defect(const Chaos& chaos) {
  const std::size_t size = whole(1, 3) + 66 * whole(0, 1);
  std::vector<Pack> modes(size * chaos.modes()), points(size * chaos.points()), again(modes.size());
  const Pack phase = pack(0, 6);
  for (std::size_t k = 0; k < modes.size(); ++k) modes[k] = sin(phase + static_cast<double>(k));
  chaos.evaluate({modes.data(), size}, {points.data(), size}, static_cast<int>(size));
  chaos.project({points.data(), size}, {again.data(), size}, static_cast<int>(size));
  return difference(again, modes);
}

}  // namespace

TEST_CASE("projection undoes evaluation") {
  CHECK(rc::check("for any mix of inputs", [] {
    const int order = whole(0, 4);
    RC_ASSERT(round_trip_defect(any_design(whole(1, 3), order, order + whole(1, 2)).chaos()) < 1e-12);
  }));
  CHECK(rc::check("at degree 20, for any shape of input",
                  [] { RC_ASSERT(round_trip_defect(any_design(1, 20, whole(21, 30)).chaos()) < 1e-10); }));
}

TEST_CASE("the Galerkin limiter") {
  CHECK(rc::check("keeps the mean, and leaves every point a tenth of its density and internal energy", [] {
    const Chaos chaos = any_design(1, 3, 5).chaos();
    std::vector<Conserved> modes{{1, {pack(-0.5, 0.5), 0, 0}, 1.25}}, points(5);
    const double size = number(0, 1);
    for (int mode = 1; mode < 4; ++mode)
      modes.push_back({size * pack(-1, 1), {size * pack(-1, 1), 0, 0}, size * pack(-1, 1)});
    Pack scale;
    chaos.evaluate_physical({&modes[0].density, conserved_size}, points, 0.1, scale);
    const auto internal = [](const Conserved& state) { return state.energy - square(state.flow[0]) / state.density; };
    Pack mean = 0;
    for (int q = 0; q < 5; ++q) {
      RC_ASSERT(all((points[q].density > 0.1 - 1e-10) & (internal(points[q]) > 0.1 * internal(modes[0]) - 1e-10)));
      mean += chaos.weight(q) * points[q].energy;
    }
    RC_ASSERT(largest(mean - 1.25) < 1e-12);
  }));
}

}  // namespace skp::test
