#pragma once

#include <memory>
#include <vector>

#include "case/case.hpp"
#include "skp/boundary_condition.hpp"
#include "skp/diagnostic.hpp"
#include "skp/field_solver.hpp"
#include "skp/flux_scheme.hpp"
#include "skp/source.hpp"
#include "solver/guarded_collisions.hpp"
#include "support/error.hpp"

namespace skp {

/// Whether sources act in steps of their own, and not only through the forces.
inline bool changes_state(const SourceEffects& effects) { return effects.particles || effects.fields; }

/// A Refusal that a component threw when it was called. In the run it is a failed solution; before it, a problem of the
/// case.
struct LateRefusal : Error {
  LateRefusal(const Settings& table, const Refusal& cause)
      : Error(ExitStatus::solution_failed, table.full_key(cause.key()) + ": " + cause.what()),
        settings(&table),
        refusal(cause) {}

  const Settings* settings;
  Refusal refusal;
};

/// One of several components of a kind, with the table that chose it.
template <class Interface>
struct Chosen {
  std::shared_ptr<const Interface> component;
  const ComponentChoice* choice = nullptr;

  /// Calls a method, and says whose it was if it throws.
  template <class Method, class... Arguments>
  decltype(auto) call(const char* name, Method method, Arguments&&... arguments) const {
    return blaming(choice->provider->name(), name, ExitStatus::solution_failed, [&] {
      try {
        return (component.get()->*method)(std::forward<Arguments>(arguments)...);
      } catch (const Refusal& refusal) {
        throw LateRefusal(choice->settings, refusal);
      }
    });
  }

  /// For a result that is not finite.
  [[noreturn]] void reject(const char* method, const std::string& result) const {
    throw PluginCall(choice->provider->name(), method, ExitStatus::solution_failed)
        .failure("[" + choice->settings.table() + "] gave " + result + " that is not finite");
  }
};

/// The plasma and its components for one sample of the random inputs.
struct Physics {
  Plasma plasma;
  std::shared_ptr<const FluxScheme> flux;
  std::shared_ptr<const GuardedCollisions> collisions;             ///< null for "none"
  std::shared_ptr<const FieldSolver> field;                        ///< null for "none"
  std::vector<std::vector<Chosen<BoundaryCondition>>> boundaries;  ///< as in the case, then by species
  std::vector<Chosen<Source>> sources;
  std::vector<std::shared_ptr<const Diagnostic>> totals;  ///< the integrals that every history has
  std::vector<Chosen<Diagnostic>> diagnostics;            ///< the case's own numbers
  std::vector<PhasePlane> planes;                         ///< and its pictures
  SourceEffects effects;                                  ///< of all the sources together

  /// Whether anything can change a species' mean velocity, other than collisions.
  bool has_forces() const { return field || effects.forces; }
};

/// Adds one source's effects to those of others.
void include(SourceEffects& all, const SourceEffects& one);

/// Constructs a sample's components. Throws the problems of the case if any refuses, or lacks a capability that the
/// case needs. `context` ends the message of a refusal that is due to a random input.
std::shared_ptr<const Physics> make_physics(Case& c, const std::vector<VelocityGrid>& grids, const SymbolValues& values,
                                            const std::function<std::string()>& context);

}  // namespace skp
