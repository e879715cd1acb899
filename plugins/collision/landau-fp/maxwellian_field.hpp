#pragma once

#include "deviation.hpp"

namespace landau {

/// ∇∇G of a Maxwellian, in closed form: `across` I + `skew` c c, where c = v − u. Along c that is `along`.
class MaxwellianField {
 public:
  /// The lattice is that of the species that feels it.
  MaxwellianField(const Bell& source, const Lattice& lattice);

  struct Value {
    double across, along, skew;
  };
  Value at(double distance_squared) const;

 private:
  Value plain(double distance_squared) const;
  void correct_for(const Bell& source, const Lattice& lattice);

  double scale_, per_speed_;
  double correction_ = 0;
  double per_step_squared_;
};

}  // namespace landau
