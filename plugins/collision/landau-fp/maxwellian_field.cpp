#include "maxwellian_field.hpp"

#include <numbers>
#include <vector>

namespace landau {
namespace {

/// Beyond this x = |c| / sqrt(2 T / m), erf x is 1.
constexpr double far = 6;
/// Lines between so many entries are right to 1e-6.
constexpr int per_unit = 400;

/// erf(x) / x, and twice Chandrasekhar's function over x.
const std::vector<std::array<double, 2>>& table() {
  static const std::vector<std::array<double, 2>> values = [] {
    constexpr double slope = 2 * std::numbers::inv_sqrtpi;
    std::vector<std::array<double, 2>> all{{slope, 2 * slope / 3}};
    for (int k = 1; k <= far * per_unit + 1; ++k) {
      const double x = static_cast<double>(k) / per_unit;
      all.push_back({std::erf(x) / x, (std::erf(x) - slope * x * std::exp(-x * x)) / (x * x * x)});
    }
    return all;
  }();
  return values;
}

}  // namespace

MaxwellianField::MaxwellianField(const Bell& source, const Lattice& lattice)
    : scale_(source.density / std::sqrt(2 * source.variance)),
      per_speed_(1 / std::sqrt(2 * source.variance)),
      per_step_squared_(std::pow(lattice.widest_step(), -2)) {
  if (source.variance * per_step_squared_ < 1) correct_for(source, lattice);
}

/// Ions are narrower than a cell of the electrons' grid, where their field is 1 / |c|. A sum over the lattice then
/// misses its integral at second order, and by far more if a point lies near the ions. A factor 1 + κ exp(−c² / h²)
/// mends that, with κ such that the trace has its exact integral against a Gaussian of two cells' width.
void MaxwellianField::correct_for(const Bell& source, const Lattice& lattice) {
  const double width = 2 * lattice.widest_step(), reach = 5.5 * width;
  std::array<std::vector<double>, 3> squares;
  for (int axis = 0; axis < 3; ++axis) {
    const double h = lattice.step[axis], nearest = std::remainder(lattice.first[axis] - source.centre[axis], h);
    for (int k = -static_cast<int>(reach / h); k * h < reach; ++k)
      squares[axis].push_back(std::pow(nearest + k * h, 2));
  }
  double sum = 0, near = 0;
  for (const double z : squares[2]) {
    for (const double y : squares[1]) {
      for (const double x : squares[0]) {
        const double r2 = x + y + z;
        if (r2 > reach * reach) continue;
        const Value value = plain(r2);
        const double term = (2 * value.across + value.along) * std::exp(-0.5 * r2 / (width * width));
        sum += term;
        if (r2 * per_step_squared_ < 20) near += term * std::exp(-r2 * per_step_squared_);
      }
    }
  }
  const double exact =
      8 * std::numbers::pi * source.density * std::pow(width, 3) / std::sqrt(width * width + source.variance);
  correction_ = std::max((exact / lattice.cell_volume() - sum) / near, -1.0);
}

MaxwellianField::Value MaxwellianField::plain(double distance_squared) const {
  const double x = per_speed_ * std::sqrt(distance_squared);
  double erf = 0, along = 0;
  if (x < far) {
    const auto entry = static_cast<int>(x * per_unit);
    const std::array<double, 2>&low = table()[entry], &high = table()[entry + 1];
    const double share = x * per_unit - entry;
    erf = low[0] + share * (high[0] - low[0]);
    along = low[1] + share * (high[1] - low[1]);
  } else {
    erf = 1 / x;
    along = erf * erf * erf;
  }
  return {scale_ * (erf - 0.5 * along), scale_ * along, x > 1e-8 ? scale_ * (1.5 * along - erf) / distance_squared : 0};
}

MaxwellianField::Value MaxwellianField::at(double distance_squared) const {
  const Value value = plain(distance_squared);
  if (correction_ == 0 || distance_squared * per_step_squared_ > 20) return value;
  const double factor = 1 + correction_ * std::exp(-distance_squared * per_step_squared_);
  return {factor * value.across, factor * value.along, factor * value.skew};
}

}  // namespace landau
