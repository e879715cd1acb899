#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "skp/component.hpp"
#include "skp/parameters.hpp"
#include "skp/plasma.hpp"

namespace skp {

/// Measures one number of each sample for the history, as a function of a few integrals over the mesh. Constructed from
/// (const Parameters&, const Plasma&).
class SKP_API Diagnostic : public Component {
 public:
  static constexpr Kind kind = Kind::diagnostic;
  static constexpr int most_integrals = 4;

  /// What it reads, by the names of the profile's columns: "Ex", "ion_density". Its value is taken to be of the size of
  /// the first, which tells what is round-off.
  virtual std::vector<std::string> quantities() const = 0;

  /// In a batch of cells, from the values of those quantities.
  virtual std::array<Pack, most_integrals> integrands(const SpaceTime& at, std::span<const Pack> values) const = 0;

  virtual double value(const std::array<double, most_integrals>& integrals) const = 0;
};

}  // namespace skp
