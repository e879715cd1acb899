#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "skp/chaos.hpp"
#include "skp/stochastic_basis.hpp"

namespace skp {

struct RandomInput {
  std::string name;
  std::shared_ptr<const StochasticBasis> basis;
};

enum class Method { galerkin, collocation, sparse_grid, quasi_monte_carlo };

struct UqCase {
  Method method = Method::galerkin;
  int order = 0;
  int points = 1;
  int level = 0;
  int samples = 1;
  long seed = 0;
  double filter = 0;
};

/// The size of a design, which may be too large to build. For a sparse grid, `samples` is an upper bound.
struct DesignSize {
  double samples;
  double modes;
};
DesignSize design_size(const UqCase& uq, int inputs);

/// Where random space is sampled, and the linear maps from values there to the mean and to the coefficients of a
/// total-degree basis. With no inputs there is one sample.
class Design {
 public:
  /// Quasi-Monte Carlo deals its samples in turn to this many independently shifted sequences.
  static constexpr int replicates = 8;

  Design(std::vector<RandomInput> inputs, const UqCase& uq);

  Method method() const { return method_; }
  const std::vector<RandomInput>& inputs() const { return inputs_; }
  int input_count() const { return static_cast<int>(inputs_.size()); }
  int samples() const { return static_cast<int>(weights_.size()); }
  int modes() const { return static_cast<int>(degrees_.size()); }
  int order() const { return order_; }

  /// The inputs' values at a sample.
  std::vector<double> values(int sample) const;
  /// "xi = 0.98, T = 1.1"
  std::string describe(int sample) const;
  double weight(int sample) const { return weights_[sample]; }
  /// What the value at a sample adds to each mode's coefficient.
  std::span<const double> projection(int sample) const {
    return {&projection_[static_cast<std::size_t>(sample) * modes()], degrees_.size()};
  }

  /// A mode's degree in each input. Modes are sorted by total degree.
  const std::vector<int>& degrees(int mode) const { return degrees_[mode]; }
  int total_degree(int mode) const;
  /// Every mode at a point of the standardized inputs.
  std::vector<double> polynomials(std::span<const double> z) const;

  /// The Galerkin transforms between the modes and the samples.
  Chaos chaos() const;

  /// `count` points that are evenly spread in probability, as standardized inputs.
  std::vector<std::vector<double>> spread_points(int count, long seed, int sequences) const;

 private:
  void add_tensor_grids(const std::vector<std::pair<std::vector<int>, double>>& grids);
  void fit_least_squares();

  std::vector<RandomInput> inputs_;
  Method method_;
  int order_;
  std::vector<std::vector<int>> degrees_;
  std::vector<std::vector<double>> points_;
  std::vector<double> weights_;
  std::vector<double> projection_;
};

}  // namespace skp
