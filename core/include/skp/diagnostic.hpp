#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "skp/component.hpp"
#include "skp/parameters.hpp"
#include "skp/plasma.hpp"

namespace skp {

/// A picture of one species' f over two axes of phase space, which count 0 to 4 for x, y, vx, vy and vz.
struct PhasePlane {
  int species = 0;
  std::array<int, 2> axes{0, 2};
  /// Each other axis is cut at a value, between whose cells f is linear, or else integrated out.
  std::array<std::optional<double>, 5> cut{};
};

/// Measures one number of each sample for the history, as a function of a few integrals over the mesh. Constructed from
/// (const Parameters&, const Plasma&).
class SKP_API Diagnostic : public Component {
 public:
  static constexpr Kind kind = Kind::diagnostic;
  static constexpr int most_integrals = 4;

  /// What it reads, by the names of the profile's columns: "Ex", "ion_density".
  virtual std::vector<std::string> quantities() const = 0;

  /// In a batch of cells, from the values of those quantities.
  virtual std::array<Pack, most_integrals> integrands(const SpaceTime& at, std::span<const Pack> values) const = 0;

  virtual double value(const std::array<double, most_integrals>& integrals) const = 0;

  /// The round-off in the value, from the typical size and the round-off of each quantity. What varies by less has no
  /// Sobol indices, and needs no more samples.
  virtual double round_off(std::span<const double> /*size*/, std::span<const double> noise) const {
    return noise.empty() ? 0 : noise[0];
  }

  /// If set, the run writes this picture with the distributions, and no number.
  virtual std::optional<PhasePlane> plane() const { return {}; }
};

}  // namespace skp
