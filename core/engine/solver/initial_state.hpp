#pragma once

#include <vector>

#include "grid/subdomain.hpp"
#include "solver/model.hpp"

namespace skp {

/// Evaluates a member's initial condition a batch at a time, at each of its points, and refuses what is unphysical.
class InitialState {
 public:
  InitialState(const Model& model, const Member& member, const Subdomain& local);

  /// Fills `distribution()` and `fields()`.
  void evaluate(int batch);

  /// A layer per point.
  Layers distribution() { return {values_.data(), stride_}; }
  std::span<Fields> fields() { return fields_; }
  std::array<bool, 2> gives_electric_field() const;
  /// By species, over the batches so far.
  std::span<const MaxwellianFit> fits(int point) const { return fits_[point]; }

 private:
  void check_distribution(const InitialBatch& batch, int species) const;
  void check_fields(const InitialBatch& batch) const;

  const Model& model_;
  Member member_;
  Subdomain local_;
  std::vector<std::shared_ptr<const InitialCondition>> conditions_;
  std::size_t stride_;
  std::vector<Pack> values_;
  std::vector<Fields> fields_;
  std::vector<std::vector<MaxwellianFit>> fits_;
  Workspace workspace_;
};

}  // namespace skp
