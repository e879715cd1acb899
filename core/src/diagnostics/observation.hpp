#pragma once

#include <optional>
#include <vector>

#include "diagnostics/quantities.hpp"
#include "solver/stepper.hpp"
#include "stochastic/accumulator.hpp"

namespace skp {

/// What to take from the state at one time. The history's integrals are always taken.
struct Wanted {
  bool history = false;
  bool fields = false;
  bool distribution = false;
  bool profile = false;
  bool health = false;

  bool any() const { return history || fields || distribution || profile || health; }
};

/// What the warnings look at.
struct Health {
  Scales scales;
  std::vector<double> edge_mass;  ///< for each species, the two sums of `add_edge_mass`
  double gauss_error = 0;
  /// The energy of plasma oscillations that the step cannot follow; and that of the shown E, with the scheme's noise.
  std::array<double, 2> oscillation{};
};

/// Gathers the output quantities at the quadrature points, over members, threads and ranks. Every sum has an order
/// that does not depend on the threads.
class Observation : public Observer {
 public:
  Observation(const Case& c, const Model& model, const Decomposition& decomposition, int threads);

  void begin(const Wanted& wanted);
  /// Combines the ranks.
  void end();

  bool wants_distribution() const override { return wanted_.distribution; }
  bool wants_gauss_error() const override { return wanted_.health; }
  void observe(const BatchView& view) override;
  void finish(const Member& member, double gauss_error) override;

  /// At every sample, on every rank.
  std::span<const double> integral(int index) const { return {&integrals_[index * samples_], samples_}; }
  const Health& health() const { return health_; }
  /// At every sample, on the root.
  std::span<const double> profile(int cell, int value) const {
    return {&profile_[profile_start(cell, value)], samples_};
  }

  /// On this rank's cells: each CellQuantity in turn, by cell, then component.
  const Accumulator& fields() const { return *fields_; }
  /// On this rank's cells: by y, then vx, then x.
  const Accumulator& phase_space(int species) const { return phase_space_[species]; }

 private:
  std::size_t profile_start(int cell, int value) const {
    return (static_cast<std::size_t>(cell) * cell_values(species_) + value) * samples_;
  }
  void integrate(const BatchView& view, int point);
  void record_cells(const BatchView& view, int point, bool first);
  void record_phase_space(const BatchView& view, int point, bool first);
  void check_health(const BatchView& view);

  const Model& model_;
  const Decomposition& decomposition_;
  Subdomain local_;
  int species_;
  std::size_t samples_;
  std::size_t integral_count_;
  std::vector<int> components_;  ///< of each CellQuantity
  Wanted wanted_;
  bool first_member_ = true;
  std::vector<double> by_batch_;  ///< by batch, point and integral
  std::vector<double> integrals_;
  Buffer<double> profile_;
  std::optional<Accumulator> fields_;
  std::vector<Accumulator> phase_space_;
  std::vector<Health> by_thread_;
  Health health_;
};

}  // namespace skp
