#pragma once

#include <memory>
#include <vector>

#include "diagnostics/records.hpp"
#include "solver/ensemble.hpp"

namespace skp {

/// What the warnings look at.
struct Health {
  Scales scales;
  std::vector<double> edge_mass;  ///< for each species, the two sums of `add_edge_mass`
  double gauss_error = 0;
  /// The energy of plasma oscillations that the step cannot follow; and that of the shown E, with the scheme's noise.
  std::array<double, 2> oscillation{};
  std::vector<double> variance{};  ///< under Galerkin, as `Tally::lost_variance`: what is left
  std::array<double, static_cast<int>(Lapse::count)> lapses{};  ///< 1 for each that the collisions have made

  static Health blank(int species);
  void include(const Health& other);
  void include_ranks(const Communicator& ranks);
};

/// Fills the Records, over members, threads and ranks. No value depends on the threads.
class Recorder {
 public:
  Recorder(const Model& model, const Decomposition& decomposition, const Placement& placement, Records& records);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  /// `visit` has to show the members from `first` to before `end` to the observers, which take what is wanted after
  /// each round. The health covers all members since the last visit that started from the first.
  void record(std::span<const Wanted> wanted, int first, int end,
              const std::function<void(const Ensemble::Observers&)>& visit);
  /// The same for members at their initial state.
  void record_start(const Wanted& wanted, int first, int end,
                    const std::function<void(const Ensemble::Observers&)>& visit);

  const Health& health() const { return health_; }

 private:
  class Probe;

  /// Once their integrals are whole.
  void finish_diagnostics(std::span<const Wanted> wanted, int first, int end) const;

  const Model& model_;
  const Decomposition& decomposition_;
  Records& records_;
  std::vector<std::unique_ptr<Probe>> probes_;  ///< by stepper
  Health health_;
};

}  // namespace skp
