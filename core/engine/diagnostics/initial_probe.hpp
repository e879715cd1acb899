#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "solver/model.hpp"

namespace skp {

/// Evaluates one sample's initial state at any places, on any rank.
class InitialProbe {
 public:
  using Place = std::array<double, 2>;
  struct Gas {
    double density = 0;
    std::array<double, 3> flow{};  ///< n u
    double pressure = 0;
  };
  struct Reading {
    std::vector<Gas> species;
    std::array<double, first_auxiliary> field{};
    double immobile_charge = 0;
  };

  InitialProbe(const Model& model, int sample);

  const InitialCondition& condition() const { return *condition_; }
  /// Empty if the initial condition refuses a place, as it may between the cell centres.
  std::vector<Reading> read(std::span<const Place> places);
  /// The most peaks that any species has had along a velocity axis, where its gas was densest.
  int most_beams() const { return std::ranges::max(beams_); }

 private:
  void count_beams(int species, Distribution f, const Pack& density);

  const Plasma& plasma_;
  std::shared_ptr<const InitialCondition> condition_;
  Workspace workspace_;
  std::vector<double> densest_;
  std::vector<int> beams_;
};

}  // namespace skp
