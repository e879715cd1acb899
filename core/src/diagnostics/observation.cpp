#include "diagnostics/observation.hpp"

namespace skp {

Observation::Observation(const Case& c, const Model& model, const Decomposition& decomposition, int threads)
    : model_(model),
      decomposition_(decomposition),
      local_(decomposition.local()),
      species_(model.plasma().species_count()),
      samples_(model.design().samples()),
      integral_count_(first_mass + species_),
      by_batch_(integral_count_ * local_.batches() * model.chaos().points()),
      integrals_(integral_count_ * samples_),
      profile_(c.mesh.dimensions == 1 ? profile_start(c.mesh.axis[0].cells, 0) : 0),
      health_{Scales(species_), std::vector<double>(2 * static_cast<std::size_t>(species_))} {
  by_thread_.assign(threads, health_);
  for (const CellQuantity& quantity : cell_quantities(model.plasma()))
    components_.push_back(static_cast<int>(quantity.components.size()));
  fields_.emplace(model.design(), local_.cell_count() * cell_values(species_),
                  c.inputs.size() > 1 || c.output.chaos_coefficients);
  for (const Species& species : model.plasma().species)
    phase_space_.emplace_back(model.design(), local_.cell_count() * species.grid.axis(0).cells, false);
}

void Observation::begin(const Wanted& wanted) {
  wanted_ = wanted;
  first_member_ = true;
  std::fill(integrals_.begin(), integrals_.end(), 0.0);
  if (wanted.profile) std::fill(profile_.span().begin(), profile_.span().end(), 0.0);
  health_.scales.clear();
  health_.gauss_error = 0;
  health_.oscillation = {};
  std::fill(health_.edge_mass.begin(), health_.edge_mass.end(), 0.0);
  std::fill(by_thread_.begin(), by_thread_.end(), health_);
}

void Observation::observe(const BatchView& view) {
  for (int q = 0; q < model_.chaos().points(); ++q) {
    integrate(view, q);
    if (wanted_.fields || wanted_.profile) record_cells(view, q, first_member_ && q == 0);
    if (wanted_.distribution) record_phase_space(view, q, first_member_ && q == 0);
  }
  if (wanted_.health) check_health(view);
}

void Observation::integrate(const BatchView& view, int point) {
  const Plasma& plasma = view.member.physics[point]->plasma;
  double* sums = &by_batch_[(static_cast<std::size_t>(view.batch) * model_.chaos().points() + point) * integral_count_];
  const int real = local_.real_lanes(view.batch);
  const auto set = [&](int index, const Pack& density) {
    sums[index] = 0;
    for (int lane = 0; lane < real; ++lane) sums[index] += density[lane];
  };
  Pack kinetic = view.unresolved.empty() ? 0 : view.unresolved[point].energy, momentum = 0;
  for (int s = 0; s < species_; ++s) {
    const Species& species = plasma.species[s];
    const Conserved conserved = conserved_moments(species, view.points.moments(point)[s]);
    kinetic += 0.5 * species.mass * conserved.energy;
    momentum += species.mass * conserved.flow[0];
    set(first_mass + s, species.mass * view.points.density(point, s));
  }
  const Fields& fields = view.points.fields(point);
  const double scale = 0.5 * plasma.debye_length * plasma.debye_length, c = plasma.light_speed.value_or(1);
  set(electric_energy, scale * dot(fields.electric, fields.electric));
  set(magnetic_energy, scale * c * c * dot(fields.magnetic, fields.magnetic));
  set(kinetic_energy, kinetic);
  set(momentum_x, momentum);
  sums[total_energy] = sums[electric_energy] + sums[magnetic_energy] + sums[kinetic_energy];
}

void Observation::record_cells(const BatchView& view, int point, bool first) {
  Scratch scratch(view.worker.workspace);
  const std::span<Pack> values = scratch.take(cell_values(species_));
  Pack* next = values.data();
  for (int s = 0; s < species_; ++s) {
    const Moments& moments = view.points.moments(point)[s];
    *next++ = view.points.density(point, s);
    for (const Pack& u : moments.velocity) *next++ = where(moments.density > 0, u, 0);
    *next++ = where(moments.density > 0, moments.temperature, 0);
    *next++ = moments.density * moments.temperature;
  }
  const Fields& fields = view.points.fields(point);
  std::copy(fields.magnetic.begin(), fields.magnetic.end(),
            std::copy(fields.electric.begin(), fields.electric.end(), next));

  const int sample = view.member.first_sample + point;
  for (int lane = 0; lane < local_.real_lanes(view.batch); ++lane) {
    const int x = local_.x_of(view.batch, lane);
    const std::size_t cell = x + static_cast<std::size_t>(local_.y_of(view.batch)) * local_.cells[0];
    int value = 0;
    for (const int components : components_) {
      const std::size_t entry = value * local_.cell_count() + cell * components;
      for (int component = 0; component < components; ++component, ++value) {
        if (wanted_.fields) fields_->add(entry + component, values[value][lane], sample, first);
        if (wanted_.profile) profile_[profile_start(local_.first[0] + x, value) + sample] = values[value][lane];
      }
    }
  }
}

void Observation::record_phase_space(const BatchView& view, int point, bool first) {
  const int real = local_.real_lanes(view.batch), columns = local_.columns();
  for (int s = 0; s < species_; ++s) {
    const Species& species = model_.plasma().species[s];
    const VelocityGrid& grid = species.grid;
    const Pack* f = view.distribution[point] + species.offset;
    const int cells = grid.axis(0).cells;
    for (int j = 0; j < cells; ++j) {
      Pack marginal = 0;
      for (int k = j; k < grid.points(); k += cells) marginal += f[k];
      marginal *= grid.axis(1).spacing() * grid.axis(2).spacing();
      const std::size_t entry = (static_cast<std::size_t>(local_.y_of(view.batch)) * cells + j) * local_.cells[0] +
                                local_.x_of(view.batch, 0);
      for (int lane = 0; lane < real; ++lane) {
        phase_space_[s].add(entry + static_cast<std::size_t>(lane) * columns, marginal[lane],
                            view.member.first_sample + point, first);
      }
    }
  }
}

void Observation::check_health(const BatchView& view) {
  Health& health = by_thread_[view.worker.index];
  const int real = local_.real_lanes(view.batch);
  for (int q = 0; q < model_.chaos().points(); ++q) {
    health.scales.include(view.member.physics[q]->plasma, model_.tolerance, view.points.moments(q),
                          view.points.fields(q), view.step.frequencies(q), real);
  }
  for (int q = 0; q < std::ssize(view.unresolved); ++q) {
    const Vector& electric = view.points.fields(q).electric;
    const Pack shown = 0.5 * std::pow(view.member.physics[q]->plasma.debye_length, 2) * dot(electric, electric);
    const double weight = std::abs(model_.design().weight(view.member.first_sample + q));
    for (int lane = 0; lane < real; ++lane) {
      health.oscillation[0] += weight * view.unresolved[q].oscillation[lane];
      health.oscillation[1] += weight * (view.unresolved[q].noise[lane] + shown[lane]);
    }
  }
  double* sums = health.edge_mass.data();
  for (const Species& species : model_.plasma().species) {
    add_edge_mass(species.grid, view.mean_distribution + species.offset, real, std::span<double, 2>(sums, 2));
    sums += 2;
  }
}

void Observation::finish(const Member& member, double gauss_error) {
  first_member_ = false;
  health_.gauss_error = std::max(health_.gauss_error, gauss_error);
  const double volume = decomposition_.mesh().cell_volume();
  const double* part = by_batch_.data();
  for (int batch = 0; batch < local_.batches(); ++batch) {
    for (int q = 0; q < model_.chaos().points(); ++q) {
      for (std::size_t index = 0; index < integral_count_; ++index)
        integrals_[index * samples_ + member.first_sample + q] += volume * *part++;
    }
  }
}

void Observation::end() {
  const Communicator& world = decomposition_.world();
  world.sum(integrals_);
  if (wanted_.profile) world.sum_to_root(profile_.span());
  if (wanted_.fields) fields_->finish(decomposition_.members());
  for (int s = 0; s < species_ && wanted_.distribution; ++s) phase_space_[s].finish(decomposition_.members());
  if (!wanted_.health) return;
  for (const Health& part : by_thread_) {
    health_.scales.include(part.scales);
    for (std::size_t k = 0; k < part.edge_mass.size(); ++k) health_.edge_mass[k] += part.edge_mass[k];
    for (std::size_t k = 0; k < 2; ++k) health_.oscillation[k] += part.oscillation[k];
  }
  health_.scales.include_ranks(world);
  world.sum(health_.edge_mass);
  world.sum(health_.oscillation);
  world.max({&health_.gauss_error, 1});
}

}  // namespace skp
