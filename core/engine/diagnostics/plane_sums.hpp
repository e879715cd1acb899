#pragma once

#include <vector>

#include "solver/stepper.hpp"

namespace skp {

/// Reduces one member's f to the planes that diagnostics ask for, over this rank's cells. The sums have a fixed order.
class PlaneSums {
 public:
  PlaneSums(const Model& model, const Subdomain& local);

  /// Threads may add different batches at once.
  void add(const BatchView& view);
  /// After all batches: this rank's part of a plane, with its first axis fastest. It holds until the next call.
  std::span<double> sum(const Member& member, int point, std::size_t plane);

 private:
  /// A batch's part has an entry for each of the plane's velocities; and if the plane has x, for each lane too.
  struct Parts {
    std::size_t lanes, velocities;
    std::vector<double> values{};  ///< by batch, point, velocity and lane
  };

  std::span<double> part(std::size_t plane, int batch, int point);

  const Model& model_;
  Subdomain local_;
  std::vector<Parts> parts_;
  std::vector<double> whole_;
};

}  // namespace skp
