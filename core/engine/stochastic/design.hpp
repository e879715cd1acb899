#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "stochastic/inputs.hpp"
#include "stochastic/modes.hpp"

namespace skp {

/// A quantity's value at each sample.
using Values = std::span<const double>;

struct Estimate {
  double mean = 0;
  double variance = 0;  ///< negative weights can make it negative
  double error = 0;     ///< of the mean or of the deviation, whichever is larger

  double deviation() const;
  /// Raises `error` to what these errors in the mean and the variance imply.
  void doubt(double in_mean, double in_variance);
};

/// The functions of the inputs of which a design's surrogate is a sum. Each is a product of one factor for each input.
struct Expansion {
  /// scale × Π (z − root) between two ends, and 0 beyond.
  struct Factor {
    double lower, upper, scale;
    std::vector<double> roots;
  };
  std::vector<std::vector<Factor>> factors;  ///< by input
  std::vector<std::vector<int>> terms;       ///< by term, then input: which of those
};

/// Where random space is sampled, and what the values there say of a quantity. The mean and the chaos coefficients are
/// linear in the values. With no inputs there is one sample. A design serves one thread at a time.
class Design {
 public:
  Design(const Design&) = delete;
  Design& operator=(const Design&) = delete;
  virtual ~Design() = default;

  /// Beyond the modes that are written, a design takes more up to this number, for the Sobol indices and the quantiles.
  static constexpr int ample_modes = 256;

  const std::vector<RandomInput>& inputs() const { return inputs_; }
  int input_count() const { return static_cast<int>(inputs_.size()); }
  int samples() const { return static_cast<int>(points_.size()); }
  /// The inputs' values at a sample.
  std::vector<double> values(int sample) const;
  /// "xi = 0.98, T = 1.1"
  std::string describe(int sample) const;
  double weight(int sample) const { return weights_[sample]; }
  bool has_negative_weights() const;

  /// The first `written_modes` are all those of total degree up to `order`, lowest first.
  int order() const { return order_; }
  int written_modes() const { return written_modes_; }
  int modes() const { return static_cast<int>(modes_.size()); }
  const Mode& mode(int index) const { return modes_[index]; }
  /// What the value at a sample adds to each mode's coefficient.
  std::span<const double> projection(int sample) const { return {&projection_[sample * modes_.size()], modes_.size()}; }
  void project(Values values, std::vector<double>& coefficients) const;
  /// Every mode at a point.
  std::vector<double> polynomials(const Point& z) const;

  /// The weighted sums, with no error.
  Estimate moments(Values values) const;
  virtual Estimate estimate(Values values) const = 0;
  /// The same for a quantity that is quadratic in the state, as a field's energy is.
  virtual Estimate estimate_quadratic(Values values) const { return estimate(values); }
  /// Of the mean and of the variance, if the samples are random.
  virtual std::array<double, 2> standard_errors(Values /*values*/) const { return {}; }
  /// The variance that the modes miss, which the Sobol indices cannot assign to any input.
  virtual double unassigned_variance(Values values, Values coefficients) const;
  /// Fills `drawn` with equally likely values of the quantity.
  virtual void draw(Values values, Values coefficients, std::vector<double>& drawn) const = 0;
  /// Whether those follow a single input in ascending order.
  virtual bool draws_curve() const { return input_count() == 1; }
  /// The least and the greatest value that the quantity is known to take.
  virtual std::array<double, 2> range(Values values, Values coefficients) const;

  /// By default the modes, and their coefficients.
  virtual Expansion expansion() const;
  virtual Values expand(Values /*values*/, Values coefficients) const { return coefficients; }
  /// Whether `draw` gives the samples themselves, which then know the distribution better than the surrogate does.
  virtual bool draws_samples() const { return false; }

 protected:
  explicit Design(std::vector<RandomInput> inputs) : inputs_(std::move(inputs)) {}
  void set_order(int order);
  /// Whether the inputs have polynomials of these degrees.
  bool exists(const Mode& mode) const;

  std::vector<RandomInput> inputs_;
  std::vector<Point> points_;
  std::vector<double> weights_;
  int order_ = 0;
  int written_modes_ = 0;
  std::vector<Mode> modes_;
  std::vector<double> projection_;  ///< by sample, then mode
};

/// The size of a design, which may be too large to build. These are upper bounds, except for a tensor grid's samples.
struct DesignSize {
  double samples;
  double written_modes;
  double modes;
};
DesignSize design_size(const UqCase& uq, int inputs);

/// For the adaptive method, the samples that it starts from.
std::shared_ptr<const Design> make_design(const std::vector<RandomInput>& inputs, const UqCase& uq);

}  // namespace skp
