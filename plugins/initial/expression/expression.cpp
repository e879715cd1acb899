#include <algorithm>
#include <skp/initial_condition.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>
#include <skp/resolution.hpp>
#include <sstream>

namespace {

using skp::Pack;
using skp::Profile;

constexpr std::array velocity_keys{"ux", "uy", "uz"};
constexpr std::array field_keys{"Ex", "Ey", "Ez", "Bx", "By", "Bz"};

Pack evaluate(const Profile& profile, const skp::InitialBatch& batch) {
  if (!profile) return 0;
  return each([&](double x, double y) { return profile({x, y}); }, batch.x, batch.y);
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
      if (species_.back().distribution) species_.back().in_batches = parameters.formula(table + "distribution");
      check(species_.back(), species.grid, table);
    }
    for (int component = 0; component < 6; ++component)
      fields_[component] = read(std::string("fields.") + field_keys[component]);
  }

  bool gives_electric_field(int axis) const override { return static_cast<bool>(fields_[axis]); }

  bool is_maxwellian(int species) const override { return !species_[species].distribution; }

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
      bool has_vacuum = false;  // If the density's own check meets none, the others need not ask for it.
      const auto density = [&](const skp::Position& at) {
        const double value = given.density(at);
        has_vacuum = has_vacuum || !(value > 0);
        return value;
      };
      const auto check_in_gas = [&](const std::string& key, const Profile& profile) {
        const auto in_gas = [&](const skp::Position& at) {
          return !has_vacuum || given.density(at) > 0 ? profile(at) : std::nan("");
        };
        if (profile) report(table + key, skp::fault_on_mesh(in_gas, plasma.mesh));
      };
      if (given.distribution) {
        report(table + "distribution", fault_in_phase_space(given.distribution, plasma.mesh, plasma.species[s].grid));
      } else {
        report(table + "density", fault_on_mesh(density, plasma.mesh));
      }
      check_in_gas("temperature", given.temperature);
      for (int axis = 0; axis < 3; ++axis) check_in_gas(velocity_keys[axis], given.velocity[axis]);
      for (int axis = 0; given.density && axis < plasma.species[s].grid.axes(); ++axis) {
        report(table + (given.velocity[axis] ? velocity_keys[axis] : "temperature"),
               tail_cut_locally(given, plasma.mesh, plasma.species[s], axis));
      }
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
    skp::Formula in_batches{};  ///< the distribution again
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
      if (!given.velocity[axis]) continue;
      if (axis < grid.axes()) throw skp::Refusal(table + velocity_keys[axis], fixed);
      if (axis < grid.dof()) continue;
      const int needed = given.velocity[2] ? 3 : 2;
      throw skp::Refusal(table + velocity_keys[axis], "the species cannot move along this axis; set species." + table +
                                                          "velocity_dof = " + std::to_string(needed));
    }
  }

  /// The solver warns if 1e-4 of all of a species is at the edge of its grid. This finds a region that is too thin for
  /// that, in which over 1% of the Maxwellian is beyond the edge. It looks at up to about a million cells.
  static std::optional<std::string> tail_cut_locally(const Given& given, const skp::Mesh& mesh,
                                                     const skp::Species& species, int axis) {
    struct Cell {
      double x, density, share;
    };
    const skp::Axis& v = species.grid.axis(axis);
    const auto row = static_cast<std::size_t>(mesh.axis[0].cells);
    std::vector<Cell> cut;
    double densest = 0, all = 0, beyond = 0;
    for (std::size_t k = 0; k < mesh.cells(); k += (mesh.cells() >> 20U) | 1U) {
      const skp::Position at{mesh.axis[0].centre(static_cast<int>(k % row)),
                             mesh.axis[1].centre(static_cast<int>(k / row))};
      const double n = given.density(at), u = given.velocity[axis] ? given.velocity[axis](at) : 0;
      const double width = std::sqrt(2 * given.temperature(at) / species.mass);
      const double share = 0.5 * (std::erfc((v.upper - u) / width) + std::erfc((u - v.lower) / width));
      if (!(n > 0 && share >= 0)) continue;
      densest = std::max(densest, n);
      all += n;
      beyond += n * share;
      if (share > 0.01) cut.push_back({at.x, n, share});
    }
    std::erase_if(cut, [&](const Cell& cell) { return cell.density < 1e-3 * densest; });
    if (cut.empty() || beyond > 1e-4 * all) return {};
    const Cell worst = std::ranges::max(cut, {}, &Cell::share);
    std::ostringstream text;
    text.precision(3);
    text << "at x = " << worst.x << ", " << 100 * worst.share
         << "% of the Maxwellian lies beyond the edge of the grid for v"
         << "xyz"[axis] << ", which distorts it; widen the grid";
    return text.str();
  }

  /// Components with no grid are Maxwellian, by default at the temperature of those that have one.
  void fill_distribution(const skp::InitialBatch& batch, int s, const skp::Moments& reduced) const {
    const skp::Species& species = batch.plasma.species[s];
    const skp::VelocityGrid& grid = species.grid;
    const skp::Distribution f = batch.f[s];
    const skp::SpaceTime at{batch.x, batch.y};
    for (int k = 0; k < grid.points(); ++k)
      f[k] = species_[s].in_batches(at, {grid.velocity(0)[k], grid.velocity(1)[k], grid.velocity(2)[k]});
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
