#pragma once

#include <functional>
#include <set>
#include <string>

#include "registry/registry.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// The larger of two defects; NaN counts as the largest.
inline double worse(double a, double b) { return std::isnan(a) || b <= a ? a : b; }

/// The largest size in any cell.
double largest(const Pack& values);

/// Runs one component's conformance checks, and prints each with its measured defect.
class Checks {
 public:
  explicit Checks(const Provider& provider) : provider_(provider) {}

  /// A check fails if its defect is above the limit, or NaN, or if it throws.
  void check(const std::string& name, double limit, const std::function<double()>& defect);
  void skip(const std::string& name, const std::string& reason);
  int failures() const { return static_cast<int>(failed_.size()); }
  const std::vector<std::string>& failed() const { return failed_; }

  const Provider& provider() const { return provider_; }

  /// The component with its default parameters; those that have none get a plain value within their range. `choice`
  /// picks among the choices of a required text parameter. An optional key is given only if the component asks for it.
  template <class Interface>
  std::shared_ptr<const Interface> create(const Plasma* plasma, std::size_t choice = 0) const {
    for (std::set<std::string> demanded;;) {
      try {
        return provider_.create<Interface>(*trial_parameters(choice, demanded), plasma);
      } catch (const Refusal& refusal) {
        if (!demanded.insert(refusal.key()).second) throw;
      }
    }
  }

 private:
  std::unique_ptr<Parameters> trial_parameters(std::size_t choice, const std::set<std::string>& demanded) const;

  const Provider& provider_;
  std::vector<std::string> failed_;
};

/// A small periodic plasma of electrons and ions, with the given velocity setting.
Plasma trial_plasma(int axes, int dof, int dimensions = 1);

/// Every species' distribution in one batch.
struct TrialBatch {
  explicit TrialBatch(const Plasma& system);
  TrialBatch(const TrialBatch&) = delete;
  TrialBatch& operator=(const TrialBatch&) = delete;

  /// Far from equilibrium, and different in each cell and species.
  void fill_with_beams(double phase = 0);
  /// One velocity and temperature for all species.
  void fill_with_equilibrium();
  std::vector<Moments> moments() const;

  const Plasma& plasma;
  std::vector<Pack> values;
  std::vector<Distribution> f;
  Workspace workspace;
};

/// Calls `run(0)` and `run(1)` in turn, and then on two threads at once. Returns the largest difference that this
/// makes.
double thread_defect(const std::function<std::vector<Pack>(double)>& run);

/// The largest difference, relative to the largest value of the second.
double difference(std::span<const Pack> a, std::span<const Pack> b);

void check_collision_model(Checks& checks);
void check_flux(Checks& checks);
void check_field_solver(Checks& checks);
void check_basis(Checks& checks);
void check_initial_condition(Checks& checks);
void check_output_writer(Checks& checks);
void check_boundary_condition(Checks& checks);
void check_source(Checks& checks);
void check_diagnostic(Checks& checks);

/// Checks every component in a plugin file, and throws if any fails.
void verify_plugin(const std::filesystem::path& file);

}  // namespace skp
