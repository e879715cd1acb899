#pragma once

#include <vector>

#include "grid/subdomain.hpp"
#include "solver/model.hpp"
#include "support/buffer.hpp"

namespace skp {

/// Evaluates a member's initial condition a batch at a time, at each of its points, and refuses what is unphysical.
class InitialState {
 public:
  InitialState(const Model& model, const Member& member, const Subdomain& local);

  /// Fills `moments()` and `fields()`, and `distribution()` if it is asked for. Only a Maxwellian state can do without.
  void evaluate(int batch, bool with_distribution);

  /// A layer per point.
  Layers distribution() { return {values_.data(), stride_}; }
  std::span<Fields> fields() { return fields_; }
  /// By point, then species.
  std::span<Conserved> moments() { return moments_; }
  std::array<bool, 2> gives_electric_field() const;
  /// By species, over the batches so far.
  std::span<const MaxwellianFit> fits(int point) const { return fits_[point]; }

 private:
  void fill(int point, const SpaceTime& at, bool with_distribution);
  bool well_inside_grids(int point) const;
  void check_distribution(const InitialBatch& batch, int species) const;
  void check_fields(const InitialBatch& batch) const;

  const Model& model_;
  Member member_;
  Subdomain local_;
  std::vector<std::shared_ptr<const InitialCondition>> conditions_;
  std::size_t stride_;
  Buffer<Pack> values_;
  std::vector<Fields> fields_;
  std::vector<Conserved> moments_;
  std::vector<std::vector<MaxwellianFit>> fits_;
  Workspace workspace_;
};

}  // namespace skp
