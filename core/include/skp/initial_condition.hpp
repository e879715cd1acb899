#pragma once

#include <span>
#include <string>

#include "skp/component.hpp"
#include "skp/moments.hpp"
#include "skp/parameters.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// How well a species' velocity grid held the Maxwellians that were added. The solver judges this once it knows which
/// densities are negligible.
struct MaxwellianFit {
  double negligible_density = 0;       ///< set by the solver
  double cell_over_thermal_speed = 0;  ///< of the narrowest one that is denser than that
  double misfit_density = 0;           ///< of the densest one that the grid could not hold, and that was left out
  std::string misfit{};                ///< why not
};

/// A batch of cells to fill, for one sample of the random inputs. The distributions and fields start at zero.
struct SKP_API InitialBatch {
  const Plasma& plasma;
  Pack x;
  Pack y;
  std::span<const Distribution> f;  ///< by species
  Workspace& workspace;
  Fields fields{};
  std::span<MaxwellianFit> fits{};  ///< by species; without them, `add_maxwellian` refuses a misfit at once
  std::span<Conserved> sums{};      ///< by species; with them there is no f, and `add_maxwellian` adds its moments here

  /// Adds a Maxwellian to a species, after checking its moments: a negative density or temperature, or a velocity off
  /// the grid, is refused by name. Where there is no gas, any velocity and temperature will do. A Maxwellian too cold
  /// for the grid becomes the coldest that the grid holds, with a warning.
  void add_maxwellian(int species, const Moments& moments) const;
};

/// Gives f and the fields at t = 0, as values at the cell centres. Constructed from
/// (const Parameters&, const Plasma&), and called from one thread at a time.
class SKP_API InitialCondition : public Component {
 public:
  static constexpr Kind kind = Kind::initial;

  virtual void fill(InitialBatch& batch) const = 0;

  /// Whether `fill` sets E along this axis of the mesh. Otherwise it comes from Gauss's law.
  virtual bool gives_electric_field(int /*axis*/) const { return false; }

  /// Whether `fill` leaves this species to `add_maxwellian` alone, and makes it one Maxwellian except in a cell at a
  /// jump. A fluid can then start without storing f.
  virtual bool is_maxwellian(int /*species*/) const { return false; }

  /// For checks too costly for the constructor, such as those of resolution.hpp. Called before the run, at the extreme
  /// samples of the random inputs, with the constructor's arguments. Reports through `Parameters::caution`.
  virtual void inspect(const Parameters& /*parameters*/, const Plasma& /*plasma*/) const {}
};

}  // namespace skp
