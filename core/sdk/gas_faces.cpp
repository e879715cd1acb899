#include "sdk/gas_faces.hpp"

#include "sdk/layers.hpp"

namespace skp {

std::span<const int> list_species(const Pencil& pencil, bool fluid, Scratch& scratch) {
  const std::span<int> list = scratch.take<int>(pencil.samples[0].plasma->species.size());
  std::size_t count = 0;
  for (int s = 0; s < std::ssize(list); ++s) {
    if (pencil.fluid.has(s) == fluid) list[count++] = s;
  }
  return list.first(count);
}

GasFaces::GasFaces(const Pencil& pencil, const PencilFluid& cells, double dt, Scratch& scratch)
    : pencil_(pencil),
      chaos_(pencil.chaos),
      cells_(cells),
      rows_(pencil.fluid),
      first_row_(rows_.end_of_f(*pencil.samples[0].plasma)),
      dt_(dt),
      spacing_(pencil.samples[0].plasma->mesh.axis[pencil.axis].spacing()),
      fluids_(list_species(pencil, true, scratch)),
      diffusion_(scratch.take<Diffusion>(fluids_.size())),
      across_(scratch.take(rows_.dimensions == 2 ? 2 * fluids_.size() * chaos_.points() : 0)),
      at_points_(scratch.take<Conserved>(fluids_.size() * chaos_.points())) {
  for (std::span<Conserved>& face : faces_) face = scratch.take<Conserved>(fluids_.size() * chaos_.modes());
}

Layers GasFaces::by_layer(std::span<Conserved> all) const {
  return {as_layers(all).first, fluids_.size() * conserved_size};
}

GasFace GasFaces::face_of(int species, const Sample& sample, const Surroundings& around) const {
  return {sample.plasma->species[species], pencil_.axis, dt_, spacing_, around.left.edges[species],
          around.right.edges[species]};
}

void GasFaces::open(int cell) {
  std::swap(faces_[0], faces_[1]);
  if (chaos_.deterministic()) at_points_ = faces_[1];
  thin_lanes_ = 0;
  if (across_.empty()) return;

  Scratch scratch(pencil_.workspace);
  const std::size_t size = 2 * fluids_.size();
  const std::span<Pack> modes = chaos_.deterministic() ? across_ : scratch.take(size * chaos_.modes());
  for (int mode = 0; mode < chaos_.modes(); ++mode) {
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t row = first_row_ + k / 2 * rows_.size() + FluidRows::strain + k % 2;
      modes[mode * size + k] = 0.5 * (pencil_.batch[cell][mode][row] + pencil_.batch[cell + 1][mode][row]);
    }
  }
  if (!chaos_.deterministic()) chaos_.evaluate({modes.data(), size}, {across_.data(), size}, static_cast<int>(size));
}

void GasFaces::stream(int point, const Sample& sample, const Surroundings& around, std::span<FaceGas> gases) {
  const TransportRates rates = sample.collisions->transport_rates();
  for (std::size_t k = 0; k < fluids_.size(); ++k) {
    thin_lanes_ |= stream_halves(face_of(fluids_[k], sample, around), rates, gases[fluids_[k]],
                                 at_points_[point * fluids_.size() + k], diffusion_[k]);
  }
}

void GasFaces::complete(int point, const Sample& sample, const Surroundings& around,
                        std::span<const FaceGas> gases) const {
  for (std::size_t k = 0, index = point * fluids_.size(); k < fluids_.size(); ++k, ++index) {
    complete_flux(face_of(fluids_[k], sample, around), gases[fluids_[k]], diffusion_[k],
                  across_.empty() ? nullptr : &across_[2 * index], at_points_[index]);
  }
}

void GasFaces::close(int cell) {
  if (!chaos_.deterministic())
    chaos_.project(by_layer(at_points_), by_layer(faces_[1]), static_cast<int>(fluids_.size()) * conserved_size);
  for (int lane = 0; lane < lanes && thin_lanes_ != 0; ++lane) {
    if ((thin_lanes_ >> lane & 1U) != 0 && pencil_.real[std::max(cell, 0)][lane]) met_thin_gas_ = true;
  }
  if (cell < 0) return;
  const Pack *in = as_layers(faces_[0]).first, *out = as_layers(faces_[1]).first;
  for (int mode = 0; mode < chaos_.modes(); ++mode) {
    for (std::size_t fluid = 0; fluid < fluids_.size(); ++fluid) {
      Pack* values = rows_of(pencil_.batch[cell], fluid)[mode];
      for (int k = 0; k < conserved_size; ++k) values[k] += *in++ - *out++;
    }
  }
  if (rows_.size() > conserved_size) leave_slopes(cell);
}

void GasFaces::fill(const Gate& gate) const {
  for (int mode = 0; mode < chaos_.modes(); ++mode) {
    for (std::size_t fluid = 0; fluid < fluids_.size(); ++fluid) {
      Pack* rows = rows_of(gate.crossed, fluid)[mode];
      std::fill_n(rows, rows_.size(), 0.0);
      std::copy_n(by_layer(faces_[1])[mode] + fluid * conserved_size, conserved_size, rows);
    }
  }
}

/// Central differences, for the other sweep and for the output.
void GasFaces::leave_slopes(int cell) const {
  Scratch scratch(pencil_.workspace);
  const std::span<std::array<Pack, 4>> points = scratch.take<std::array<Pack, 4>>(chaos_.points());
  const Layers slopes = as_layers(points);
  const double per_length = 0.5 / spacing_;
  for (std::size_t fluid = 0; fluid < fluids_.size(); ++fluid) {
    const int s = fluids_[fluid];
    for (int q = 0; q < chaos_.points(); ++q) {
      const Moments &below = cells_.moments(cell - 1, q)[s], &above = cells_.moments(cell + 1, q)[s];
      for (int k = 0; k < (rows_.has_slopes ? 3 : 2); ++k)
        points[q][k] = per_length * (above.velocity[k] - below.velocity[k]);
      if (rows_.has_slopes) points[q][3] = per_length * (above.temperature - below.temperature);
    }
    const Layers own = rows_of(pencil_.batch[cell], fluid);
    if (rows_.has_slopes) chaos_.project(slopes, own + rows_.slopes(pencil_.axis), 4);
    if (rows_.dimensions == 1) continue;
    chaos_.project(slopes + pencil_.axis, own + FluidRows::strain, 1);
    chaos_.project(slopes + (1 - pencil_.axis), own + FluidRows::shear, 1);
  }
}

}  // namespace skp
