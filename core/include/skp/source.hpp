#pragma once

#include <span>

#include "skp/component.hpp"
#include "skp/given.hpp"

namespace skp {

/// What sources add to the forces in a batch of cells. It starts at zero.
struct Forcing {
  Fields fields{};                   ///< felt by the particles, beside their own
  Vector current{};                  ///< in Ampère's law
  std::span<Vector> acceleration{};  ///< by species
};

/// A batch of cells, for one sample of the random inputs. The spans have an entry per species.
struct SKP_API SourceBatch {
  const Plasma& plasma;
  SpaceTime at;  ///< the cells' centres, and the middle of the time that is to pass
  std::span<const Distribution> f;
  Fields& fields;
  /// The state at t = 0, if the source `needs_initial_state`.
  std::span<const Distribution> initial;
  const Fields& initial_fields;
  Workspace& workspace;

  /// Adds a Maxwellian to f, as `checked_maxwellian` makes it.
  void add_maxwellian(int species, const Moments& moments) const;
};

/// What a source does. The solver calls for nothing else, and keeps nothing else.
struct SourceEffects {
  bool forces = false;     ///< `force` gives fields or accelerations
  bool current = false;    ///< `force` gives a current
  bool particles = false;  ///< `apply` changes f
  bool fields = false;     ///< `apply` changes the fields
  bool needs_initial_state = false;
};

/// Drives the plasma from outside, cell by cell. Constructed from (const Parameters&, const Plasma&). It is also called
/// before the run, where a Refusal refuses the case.
class SKP_API Source : public Component {
 public:
  static constexpr Kind kind = Kind::source;

  virtual SourceEffects effects() const = 0;

  /// Adds to the forces, which the solver takes through the step together with the field's and with friction.
  virtual void force(const SpaceTime& /*at*/, Forcing& /*forcing*/) const {}

  /// Advances f or the fields by `dt` under this source alone. `dt` may be long, so a decay needs its exponential.
  virtual void apply(const SourceBatch& /*batch*/, double /*dt*/) const {}
};

}  // namespace skp
