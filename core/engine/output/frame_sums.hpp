#pragma once

#include <optional>
#include <vector>

#include "diagnostics/cell_values.hpp"
#include "diagnostics/convergence.hpp"
#include "diagnostics/plane_sums.hpp"
#include "solver/stepper.hpp"
#include "stochastic/accumulator.hpp"

namespace skp {

/// The statistics of the frames at one time, on this rank's cells. It has to see the members in their order.
class FrameSums : public Observer {
 public:
  FrameSums(const Case& c, const Model& model, const Decomposition& decomposition, const Wanted& wanted);

  bool wants_distribution() const override { return !phase_spaces_.empty(); }
  bool wants_transport_moments() const override { return values_.needs_distribution(); }
  bool wants_gauss_error() const override { return false; }
  void observe(const BatchView& view) override;
  void finish(const Member& member, std::span<double> ledger, double gauss_error) override;
  /// After the last member.
  void combine(const Communicator& members, const Verdicts& verdicts);

  /// Each CellQuantity in turn, by cell, then component. Empty if it was not wanted.
  const std::optional<Accumulator>& fields() const { return fields_; }
  /// For each species: by y, then vx, then x. The diagnostics' planes follow, each whole on every rank.
  const std::vector<Accumulator>& phase_spaces() const { return phase_spaces_; }

 private:
  void add_cells(Accumulator& fields, const BatchView& view, int point, const Pack* values, bool first) const;
  void add_phase_spaces(const BatchView& view, int point, bool first);

  const Model& model_;
  const Communicator& space_;
  Subdomain local_;
  PlaneSums planes_;
  CellValues values_;
  /// For each value of a cell: the first value of its CellQuantity, and how many that has.
  std::vector<std::array<std::size_t, 2>> groups_;
  bool first_member_ = true;
  std::optional<Accumulator> fields_;
  std::vector<Accumulator> phase_spaces_;
};

}  // namespace skp
