#include <fmt/format.h>

#include "model.hpp"
#include "property.hpp"
#include "solver/model.hpp"
#include "verify/checks.hpp"

namespace skp::test {
namespace {

/// The total momentum along x, and twice the total energy.
std::array<Pack, 2> totals(const Plasma& plasma, const std::vector<Moments>& moments) {
  std::array<Pack, 2> sums{0, 0};
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Conserved conserved = conserved_moments(plasma.species[s], moments[s]);
    sums = {sums[0] + plasma.species[s].mass * conserved.flow[0], sums[1] + plasma.species[s].mass * conserved.energy};
  }
  return sums;
}

const std::vector<std::string> mixture{"collision.interspecies=1", "collision.knudsen=1", "uq.order=0", "uq.points=1"};

}  // namespace

TEST_CASE("the exchange between species") {
  CHECK(rc::check("conserves and keeps temperatures positive, for any step and any number of species", [] {
    std::vector<std::string> overrides = mixture;
    for (int extra = whole(0, 2); extra > 0; --extra) {
      overrides.push_back(
          fmt::format("species.s{}={{mass={}, charge=0, velocity_dof=3, vx={{lower=-1, upper=1, cells=4}}}}", extra,
                      number(0.1, 40)));
    }
    Case c = shipped_case("briowu_density", overrides);
    const Model model(c);
    std::vector<Moments> moments(c.species.size());
    for (Moments& state : moments) state = {pack(0.01, 3), {pack(-3, 3), pack(-3, 3), 0}, exp(pack(-9, 3))};
    const std::array before = totals(model.plasma(), moments);
    model.physics().collisions->exchange(moments, std::pow(10, number(-5, 6)));
    RC_ASSERT(difference(totals(model.plasma(), moments), before) < 1e-13);
    for (const Moments& state : moments) RC_ASSERT(all(state.temperature > 0));
  }));
}

TEST_CASE("the exchange has the rates of Andries, Aoki and Perthame, and ends in the common state from small steps") {
  Case c = shipped_case("briowu_density", mixture);
  const Model model(c);
  const double m = 1.0 / 1836, rate = 4 / (3 * std::sqrt(2 * M_PI)) * std::sqrt(2 * 1.5 + 2 * 0.3 / m), tiny = 1e-8;
  const std::vector<Moments> start{{1, {0.5, 0, 0}, 1.5}, {2, {-20, 0, 0}, 0.3}};
  std::vector<Moments> moments = start;
  model.physics().collisions->exchange(moments, tiny);
  CHECK((moments[1].velocity[0][0] + 20) / tiny == doctest::Approx(rate * 2 / (1 + m) * 20.5).epsilon(1e-5));
  CHECK((moments[1].temperature[0] - 0.3) / tiny ==
        doctest::Approx(rate * 4 * m / std::pow(1 + m, 2) * (1.2 + 20.5 * 20.5 / 3)).epsilon(1e-5));

  // About 0.01 collisions of the electrons in a step.
  for (int step = 0; step < 1'800'000; ++step) model.physics().collisions->exchange(moments, 0.01 / 120);
  const std::array conserved = totals(model.plasma(), start);
  const double u = conserved[0][0] / (1 + 2 * m), temperature = (conserved[1][0] - (1 + 2 * m) * u * u) / 9;
  for (const Moments& state : moments)
    CHECK(largest(abs(state.velocity[0] - u) + abs(state.temperature - temperature)) < 1e-10);
}

}  // namespace skp::test
