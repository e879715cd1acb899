#include "diagnostics/records.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace skp {

std::size_t Subset::index_at(std::size_t slot) const {
  const auto start = [&](std::size_t k) { return std::floor(static_cast<double>(k) * total / count); };
  const double place = std::fmod(static_cast<double>(slot) * std::numbers::phi, 1.0);
  return static_cast<std::size_t>(start(slot) + std::floor(place * (start(slot + 1) - start(slot))));
}

std::size_t Subset::first_from(std::size_t index) const {
  auto slot = static_cast<std::size_t>(static_cast<double>(index) * count / total);
  while (slot < size() && index_at(slot) < index) ++slot;
  return slot;
}

RecordShape::RecordShape(const Case& c) : history(c), integrals(history.size()), cell_values(skp::cell_values(c)) {
  constexpr double fewest = 256, most = 4096, typical_adaptive_samples = 128;
  const double samples = c.uq.method == Method::adaptive && !c.inputs.empty()
                             ? typical_adaptive_samples
                             : design_size(c.uq, static_cast<int>(c.inputs.size())).samples;
  const auto subset = [&](double total, double budget) {
    return Subset{total, samples > 1 ? std::min(total, std::clamp(std::floor(budget / samples), fewest, most)) : 0};
  };
  const auto all = static_cast<double>(c.mesh.cells());
  cells = c.mesh.dimensions == 1 ? Subset{all, all} : subset(all, 0x1p21 / cell_values);
  for (const SpeciesCase& species : c.species) phase_spaces.push_back(subset(all * species.axes[0].cells, 0x1p18));
  for (const PlaneCase& plane : c.planes) phase_spaces.push_back(subset(static_cast<double>(plane.size()), 0x1p18));
}

std::size_t RecordShape::phase_space_start(std::size_t species) const {
  std::size_t start = 0;
  for (std::size_t s = 0; s < species; ++s) start += phase_spaces[s].size();
  return start;
}

double RecordShape::size() const {
  return cell_values * cells.count + static_cast<double>(phase_space_start(phase_spaces.size()));
}

Values SampleTable::column(std::size_t entry, int samples) const {
  column_.resize(samples);
  for (int sample = 0; sample < samples; ++sample) column_[sample] = row(sample)[entry];
  return column_;
}

Records::Records(const RecordShape& layout, int most_samples, int rounds)
    : shape(layout),
      initial(shape.integrals, most_samples),
      integrals(static_cast<std::size_t>(shape.integrals) * rounds, most_samples),
      cells(shape.cell_values * shape.cells.size(), most_samples),
      phase_spaces(shape.phase_space_start(shape.phase_spaces.size()), most_samples) {}

}  // namespace skp
