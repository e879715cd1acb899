#include "solver/fragility.hpp"

#include <algorithm>

namespace skp {

Fragility::Fragility(const Model& model, const Communicator& space)
    : model_(model),
      space_(space),
      species_(model.plasma().species.size()),
      contrast_(species_),
      flags_(std::make_unique<bool[]>(2 * species_)) {}

/// Ripples reach a tenth of a jump. Collisions keep f smooth in velocity, so that only its far tails go negative.
void Fragility::assess(const BatchArray& moments) {
  constexpr double safe = 8, safe_with_collisions = 1000;
  for (std::size_t s = 0; s < species_; ++s) {
    const bool walled = model_.plasma().mesh.has_wall();  // A wall cuts f off in space and in velocity.
    if (!walled || (model_.fluid_rows() && species_ > 1)) contrast_[s] = contrast(moments, s);
    const double found = walled ? HUGE_VAL : contrast_[s];
    flags_[s] = found > safe;
    flags_[species_ + s] = found > (model_.collides_often[s] ? safe_with_collisions : safe);
  }
}

SpeciesSet Fragility::steep(double leniency) const {
  constexpr double safe = 100;
  SpeciesSet species = 0;
  for (int s = 0; s < std::ssize(contrast_); ++s) species |= contrast_[s] > leniency * safe ? species_bit(s) : 0;
  return species;
}

double Fragility::contrast(const BatchArray& moments, std::size_t species) const {
  enum Quantity { density, heat, ux, uy, uz, count };
  std::array<Pack, count> highest, lowest;
  highest.fill(-HUGE_VAL);
  lowest.fill(HUGE_VAL);
  for (int batch = 0; batch < moments.batches; ++batch) {
    const Conserved& mean = reinterpret_cast<const Conserved*>(moments[batch][0])[species];
    const Pack inverse = 1 / max(mean.density, 1e-300);
    const std::array<Pack, count> values{mean.density, mean.energy - inverse * dot(mean.flow, mean.flow),
                                         inverse * mean.flow[0], inverse * mean.flow[1], inverse * mean.flow[2]};
    for (int k = 0; k < count; ++k) {
      highest[k] = max(highest[k], values[k]);
      lowest[k] = min(lowest[k], values[k]);
    }
  }
  std::array<double, std::size_t{2} * count> extremes{};  // The minima are negated, so that one reduction serves.
  for (int k = 0; k < count; ++k) {
    extremes[k] = std::ranges::max(highest[k].lane);
    extremes[count + k] = -std::ranges::min(lowest[k].lane);
  }
  space_.max(extremes);
  const auto least = [&](int k) { return -extremes[count + k]; };
  if (least(density) <= 0 || least(heat) <= 0) return HUGE_VAL;

  // A cell's heat, as another cell sees it, includes their relative motion.
  double most_heat = extremes[heat];
  for (const int k : {ux, uy, uz}) most_heat += extremes[density] * std::pow(extremes[k] - least(k), 2);
  return std::max(extremes[density] / least(density), most_heat / least(heat));
}

}  // namespace skp
