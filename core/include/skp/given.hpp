// Species and Maxwellians as a case gives them to a boundary condition or a source.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "skp/parameters.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// The index of the species that a text names. Refuses an unknown one.
SKP_API int named_species(const Parameters& parameters, const std::string& key, const Plasma& plasma);

/// The key `species`, and the indices that it selects: all, if it is left out.
SKP_API Parameter species_key();
SKP_API std::vector<int> selected_species(const Parameters& parameters, const Plasma& plasma);

/// The keys `temperature`, `ux`, `uy` and `uz` of a Maxwellian.
class SKP_API GivenMaxwellian {
 public:
  /// A component's own parameters, followed by those.
  static std::vector<Parameter> parameters(std::vector<Parameter> own = {});

  explicit GivenMaxwellian(const Parameters& parameters);

  Moments operator()(const SpaceTime& at, const Pack& density = 1) const {
    return {density, {velocity_[0](at), velocity_[1](at), velocity_[2](at)}, temperature_(at)};
  }

 private:
  Formula temperature_;
  std::array<Formula, 3> velocity_;
};

/// f ← M, after checking that the species' grid holds it. If not, it throws a Refusal of `temperature`, `ux`, `uy` or
/// `uz`. Where the density is 0, any velocity and temperature will do.
SKP_API void checked_maxwellian(const Species& species, const Moments& moments, Distribution f, Workspace& workspace);

}  // namespace skp
