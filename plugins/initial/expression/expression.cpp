#include <skp/initial_condition.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>
#include <skp/resolution.hpp>

namespace {

using skp::Pack;
using skp::Profile;

constexpr std::array velocity_keys{"ux", "uy", "uz"};
constexpr std::array field_keys{"Ex", "Ey", "Ez", "Bx", "By", "Bz"};

Pack evaluate(const Profile& profile, const skp::InitialBatch& batch, skp::Position at = {}) {
  if (!profile) return 0;
  return each([&](double x, double y) { return profile({x, y, at.vx, at.vy, at.vz}); }, batch.x, batch.y);
}

class Expression : public skp::InitialCondition {
 public:
  static constexpr const char* name = "expression";

  static skp::Description describe() {
    skp::Description description{
        "Any state, from expressions: for each species a Maxwellian's moments or the distribution itself.",
        {skp::profile("<species>.density", "density of a Maxwellian").optional(),
         skp::profile("<species>.temperature", "its temperature; beside a distribution, that of the reduced components")
             .optional(),
         skp::phase_space_profile("<species>.distribution", "f on the velocity grids, in place of density")
             .optional()}};
    for (const std::string key : velocity_keys) {
      description.parameters.push_back(skp::profile("<species>." + key, "mean velocity; 0 if left out").optional());
    }
    for (int component = 0; component < 6; ++component) {
      const std::string key = field_keys[component];
      const bool longitudinal = key == "Ex" || key == "Ey";
      const std::string meaning =
          longitudinal ? "if left out, from Gauss's law along the mesh's axes, else 0" : "0 if left out";
      description.parameters.push_back(skp::profile("fields." + key, meaning).optional().sets_field(component));
    }
    return description;
  }

  Expression(const skp::Parameters& parameters, const skp::Plasma& plasma) {
    const auto read = [&](const std::string& key) { return parameters.has(key) ? parameters.profile(key) : Profile(); };
    for (const skp::Species& species : plasma.species) {
      const std::string table = species.name + ".";
      species_.push_back({read(table + "density"),
                          read(table + "temperature"),
                          read(table + "distribution"),
                          {read(table + "ux"), read(table + "uy"), read(table + "uz")}});
      check(species_.back(), species.grid, table);
    }
    for (int component = 0; component < 6; ++component)
      fields_[component] = read(std::string("fields.") + field_keys[component]);
  }

  bool gives_electric_field(int axis) const override { return static_cast<bool>(fields_[axis]); }

  void fill(skp::InitialBatch& batch) const override {
    for (int s = 0; s < batch.plasma.species_count(); ++s) {
      const Given& given = species_[s];
      skp::Moments moments{.density = evaluate(given.density, batch),
                           .temperature = evaluate(given.temperature, batch)};
      for (int axis = 0; axis < 3; ++axis) moments.velocity[axis] = evaluate(given.velocity[axis], batch);
      if (given.distribution) {
        fill_distribution(batch, s, moments);
      } else {
        batch.add_maxwellian(s, moments);
      }
    }
    for (int axis = 0; axis < 3; ++axis) {
      batch.fields.electric[axis] = evaluate(fields_[axis], batch);
      batch.fields.magnetic[axis] = evaluate(fields_[3 + axis], batch);
    }
  }

  void inspect(const skp::Parameters& parameters, const skp::Plasma& plasma) const override {
    const auto report = [&](const std::string& key, const std::optional<std::string>& fault) {
      if (fault) parameters.caution(key, *fault);
    };
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Given& given = species_[s];
      const std::string table = plasma.species[s].name + ".";
      const auto check_in_gas = [&](const std::string& key, const Profile& profile) {
        const auto in_gas = [&](const skp::Position& at) {
          return !given.density || given.density(at) > 0 ? profile(at) : std::nan("");
        };
        if (profile) report(table + key, skp::fault_on_mesh(in_gas, plasma.mesh));
      };
      if (given.distribution) {
        report(table + "distribution", fault_in_phase_space(given.distribution, plasma.mesh, plasma.species[s].grid));
      } else {
        report(table + "density", fault_on_mesh(given.density, plasma.mesh));
      }
      check_in_gas("temperature", given.temperature);
      for (int axis = 0; axis < 3; ++axis) check_in_gas(velocity_keys[axis], given.velocity[axis]);
    }
    const Profile &bx = fields_[3], &by = fields_[4];
    report(bx ? "fields.Bx" : "fields.By", fault_in_divergence(bx, by, plasma.mesh));
    for (int component = 0; component < 6; ++component) {
      if (!fields_[component]) continue;
      report(std::string("fields.") + field_keys[component], fault_on_mesh(fields_[component], plasma.mesh));
    }
  }

 private:
  struct Given {
    Profile density;
    Profile temperature;
    Profile distribution;
    std::array<Profile, 3> velocity;
  };

  static void check(const Given& given, const skp::VelocityGrid& grid, const std::string& table) {
    if (!given.distribution) {
      if (!given.density)
        throw skp::Refusal(table + "density", "missing: give density and temperature, or distribution");
      if (!given.temperature) throw skp::Refusal(table + "temperature", "missing: a Maxwellian needs a temperature");
      return;
    }
    const char* fixed = "the distribution already fixes this; remove one of the two";
    if (given.density) throw skp::Refusal(table + "density", fixed);
    if (given.temperature && !grid.reduced()) throw skp::Refusal(table + "temperature", fixed);
    for (int axis = 0; axis < 3; ++axis) {
      if (given.velocity[axis] && (axis < grid.axes() || axis >= grid.dof()))
        throw skp::Refusal(table + velocity_keys[axis], fixed);
    }
  }

  /// Components with no grid are Maxwellian, by default at the temperature of those that have one.
  void fill_distribution(const skp::InitialBatch& batch, int s, const skp::Moments& reduced) const {
    const skp::Species& species = batch.plasma.species[s];
    const skp::VelocityGrid& grid = species.grid;
    const skp::Distribution f = batch.f[s];
    for (int k = 0; k < grid.points(); ++k) {
      f[k] = evaluate(species_[s].distribution, batch,
                      {.vx = grid.velocity(0)[k], .vy = grid.velocity(1)[k], .vz = grid.velocity(2)[k]});
    }
    if (!grid.reduced()) return;
    const Pack temperature =
        species_[s].temperature ? reduced.temperature : moments_of(species, f).temperature * grid.dof() / grid.axes();
    const Pack energy =
        dot(reduced.velocity, reduced.velocity) + (grid.dof() - grid.axes()) * temperature / species.mass;
    for (int k = 0; k < grid.points(); ++k) {
      const skp::Mask has_gas = f[k] > 0;
      for (int axis = grid.axes(); axis < grid.dof(); ++axis)
        grid.reduced_momentum(f, axis)[k] = where(has_gas, reduced.velocity[axis] * f[k], 0);
      grid.reduced_energy(f)[k] = where(has_gas, energy * f[k], 0);
    }
  }

  std::vector<Given> species_;
  std::array<Profile, 6> fields_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Expression)
