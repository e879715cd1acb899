#pragma once

#include <string>
#include <vector>

#include "diagnostics/records.hpp"
#include "solver/model.hpp"

namespace skp {

/// The statistics of one written quantity, over all its entries in the Records, and what its error is measured by.
struct Gauge {
  enum Kind { history, cells, phase_space, kinds };

  std::string name;
  Kind kind;
  std::size_t first;  ///< its entries in the table of that kind
  std::size_t count;
  bool non_negative = false;
  bool field_energy = false;

  std::vector<Estimate> estimates{};  ///< by entry
  double size = 0;                    ///< the largest mean or deviation
  double deviation = 0;               ///< the root of the mean variance
  double noise = 0;                   ///< round-off, which is no error
  double floor = 0;                   ///< a smaller deviation is a by-product, and the error is measured by this
  double error = 0;                   ///< relative

  /// Its largest deviation so far, and the same with the past fading.
  double peak = 0;
  double recent = 0;
  std::array<double, 2> range{HUGE_VAL, -HUGE_VAL};           ///< of all its entries and samples
  std::array<double, 2> range_at_start{HUGE_VAL, -HUGE_VAL};  ///< the same, from many more samples, if there are any
};

/// By kind: the history's integrals, the values in a cell, and each species' f.
using Gauges = std::array<std::vector<Gauge>, Gauge::kinds>;
Gauges make_gauges(const Case& c, const RecordShape& shape);

/// What makes noise in a run, beside round-off itself.
struct Disturbance {
  double inverse_debye_length = 0;  ///< tells how far the field magnifies the round-off of the densities
  bool limited = false;             ///< the Galerkin limiter has moved conserved quantities between the points
};

/// Sets the sizes, deviations, noise and floors of one kind of gauge from its estimates.
class Calibration {
 public:
  Calibration(const Model& model, const HistoryLayout& layout);

  void operator()(std::vector<Gauge>& gauges, const Disturbance& disturbance) const;

 private:
  void of_outside(std::span<Gauge> history, double largest_spread) const;
  void of_further_cells(std::span<Gauge> cells, double field_noise) const;

  const Physics& physics_;
  const Plasma& plasma_;
  const HistoryLayout& layout_;
  std::vector<CellQuantity> quantities_;
  std::vector<std::vector<CellQuantity>> diagnosed_;  ///< what each diagnostic reads
};

}  // namespace skp
