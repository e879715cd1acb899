#include "diagnostics/initial_probe.hpp"

#include "skp/moments.hpp"

namespace skp {

InitialProbe::InitialProbe(const Model& model, int sample)
    : plasma_(model.plasma(sample)),
      condition_(model.initial_condition(sample)),
      densest_(plasma_.species.size()),
      beams_(plasma_.species.size()) {}

std::vector<InitialProbe::Reading> InitialProbe::read(std::span<const Place> places) {
  std::vector<Pack> values(plasma_.distribution_size());
  std::vector<Distribution> f;
  for (const Species& species : plasma_.species) f.push_back(distribution_of(species, values.data()));
  std::vector<MaxwellianFit> fits(f.size());
  std::vector<Reading> readings((places.size() + lanes - 1) / lanes * lanes);
  for (std::size_t first = 0; first < places.size(); first += lanes) {
    std::fill(values.begin(), values.end(), 0.0);
    InitialBatch batch{plasma_, 0, 0, f, workspace_, {}, fits};
    for (int lane = 0; lane < lanes; ++lane) {
      const Place& place = places[std::min(first + lane, places.size() - 1)];
      batch.x[lane] = place[0];
      batch.y[lane] = place[1];
    }
    try {
      condition_->fill(batch);
      const Pack immobile = plasma_.background.immobile({batch.x, batch.y});
      for (int lane = 0; lane < lanes; ++lane) readings[first + lane].immobile_charge = immobile[lane];
    } catch (const std::exception&) {
      return {};
    }
    for (int s = 0; s < plasma_.species_count(); ++s) {
      const auto [n, u, temperature] = moments_of(plasma_.species[s], f[s]);
      count_beams(s, f[s], n);
      for (int lane = 0; lane < lanes; ++lane) {
        const Gas gas{
            n[lane], {n[lane] * u[0][lane], n[lane] * u[1][lane], n[lane] * u[2][lane]}, n[lane] * temperature[lane]};
        readings[first + lane].species.push_back(n[lane] > 0 ? gas : Gas{});
      }
    }
    for (int lane = 0; lane < lanes; ++lane) {
      for (int axis = 0; axis < 3; ++axis) {
        readings[first + lane].field[Ex + axis] = batch.fields.electric[axis][lane];
        readings[first + lane].field[Bx + axis] = batch.fields.magnetic[axis][lane];
      }
    }
  }
  readings.resize(places.size());
  return readings;
}

void InitialProbe::count_beams(int species, Distribution f, const Pack& density) {
  const auto lane = static_cast<int>(std::ranges::max_element(density.lane) - density.lane.begin());
  if (!(density[lane] > densest_[species])) return;
  densest_[species] = density[lane];
  beams_[species] = 0;
  const VelocityGrid& grid = plasma_.species[species].grid;
  for (int axis = 0; axis < grid.axes(); ++axis) {
    std::vector<double> marginal(grid.axis(axis).cells);
    for (int k = 0; k < grid.points(); ++k) marginal[k / grid.stride(axis) % marginal.size()] += f[k][lane];
    const double round_off = 1e-9 * std::ranges::max(marginal);
    int peaks = 0;
    bool rising = true;
    for (std::size_t j = 1; j < marginal.size(); ++j) {
      if (std::abs(marginal[j] - marginal[j - 1]) <= round_off) continue;
      peaks += rising && marginal[j] < marginal[j - 1] ? 1 : 0;
      rising = marginal[j] > marginal[j - 1];
    }
    beams_[species] = std::max(beams_[species], peaks);
  }
}

}  // namespace skp
