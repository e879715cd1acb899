#pragma once

#include "parallel/decomposition.hpp"
#include "solver/scales.hpp"

namespace skp {

/// Tries the walls and the sources on the initial state, at times all through the run. What they bring counts among the
/// scales, and what they refuse, or what contradicts the rest, is a problem of the case.
class OutsideSurvey {
 public:
  OutsideSurvey(Model& model, const Subdomain& local, Scales& scales);

  /// `f` holds every species.
  void visit(int sample, int batch, Pack* f, const Fields& fields);
  void include_ranks(const Communicator& world);
  /// For the samples from `first` on. `gross_charge` is that of the initial state, by sample and summed over the cells.
  void judge(Case& c, int first, std::span<const double> gross_charge) const;

  /// Of a particle in the sources' force, where that varies most steeply.
  double bounce_frequency() const { return std::sqrt(extremes_[bounce]); }
  /// The fastest rate at which a source relaxes the state where another one acts.
  double contested_rate() const;

 private:
  enum Extreme { bounce, first_coarseness };
  enum Sum { net, gross, unbalanced, sums };

  void include_gas(const Physics& physics, std::span<const Distribution> f, const Fields& fields, const SpaceTime& at,
                   int batch);
  void try_forces(const Physics& physics, const SpaceTime& at, Fields& fields);
  void try_rates(const Physics& physics, const SourceBatch& state);
  void try_wall(const Physics& physics, int end, SpaceTime at, int batch, Pack* f, const Fields& fields);

  Model& model_;
  Subdomain local_;
  Scales& scales_;
  int times_;
  Workspace workspace_;
  /// The square of the bounce frequency; then by species and axis, the error of a flux that is due to the grid.
  std::vector<double> extremes_;
  /// By source: how strongly it acts, and that times the rate of the others.
  std::vector<double> strength_, contested_;
  std::vector<double> charge_;  ///< that the sources add, by sample, time and Sum
};

}  // namespace skp
