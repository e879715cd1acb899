#include "diagnostics/totals.hpp"

#include <functional>

#include "skp/vector_target.hpp"

namespace skp {
namespace {

using Read = std::span<const Pack>;

class Total final : public Diagnostic {
 public:
  Total(std::vector<std::string> quantities, const auto& density)
      : quantities_(std::move(quantities)),
        density_([density](Read values) { return vectorized([&] { return density(values); }); }) {}

  std::vector<std::string> quantities() const override { return quantities_; }
  std::array<Pack, most_integrals> integrands(const SpaceTime& /*at*/, Read values) const override {
    return {density_(values)};
  }
  double value(const std::array<double, most_integrals>& integrals) const override { return integrals[0]; }

 private:
  std::vector<std::string> quantities_;
  std::function<Pack(Read)> density_;
};

Pack squared(Read vector) { return square(vector[0]) + square(vector[1]) + square(vector[2]); }

}  // namespace

std::vector<std::shared_ptr<const Diagnostic>> make_totals(const Plasma& plasma) {
  // All but the masses read E, B, and then these of each species.
  enum { density, ux, pressure = ux + 3, per_species, fields = 6 };
  std::vector<std::string> state{"Ex", "Ey", "Ez", "Bx", "By", "Bz"};
  for (const Species& species : plasma.species) {
    for (const char* part : {"_density", "_ux", "_uy", "_uz", "_pressure"}) state.push_back(species.name + part);
  }
  const double unit = plasma.output_unit(), permittivity = unit * plasma.debye_length * plasma.debye_length,
               c = plasma.light_speed.value_or(1);
  const auto over_species = [&plasma](Read values, const auto& of) {
    Pack sum = 0;
    for (std::size_t s = 0; s < plasma.species.size(); ++s)
      sum += of(plasma.species[s], values.subspan(fields + s * per_species));
    return sum;
  };
  const auto electric = [=](Read values) { return 0.5 * permittivity * squared(values); };
  const auto magnetic = [=](Read values) { return 0.5 * permittivity * c * c * squared(values.subspan(3)); };
  const auto kinetic = [=](Read values) {
    return over_species(values, [&](const Species& species, Read own) {
      return 0.5 * (unit * species.mass * own[density] * squared(own.subspan(ux)) + species.grid.dof() * own[pressure]);
    });
  };
  const auto total = [=](Read values) { return electric(values) + magnetic(values) + kinetic(values); };
  const auto momentum = [=](Read values) {
    return over_species(values,
                        [&](const Species& species, Read own) { return unit * species.mass * own[density] * own[ux]; });
  };

  std::vector<std::shared_ptr<const Diagnostic>> all{
      std::make_shared<Total>(state, electric), std::make_shared<Total>(state, magnetic),
      std::make_shared<Total>(state, kinetic), std::make_shared<Total>(state, total),
      std::make_shared<Total>(state, momentum)};
  for (const Species& species : plasma.species)
    all.push_back(std::make_shared<Total>(std::vector{species.name + "_density"},
                                          [mass = unit * species.mass](Read values) { return mass * values[0]; }));
  return all;
}

}  // namespace skp
