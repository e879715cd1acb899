#include "stochastic/inputs.hpp"

#include <boost/random/sobol.hpp>
#include <random>

#include "skp/discrete_basis.hpp"

namespace skp {

const QuadratureRule* RandomInput::atoms() const {
  const auto* discrete = dynamic_cast<const DiscreteBasis*>(basis.get());
  return discrete != nullptr ? &discrete->atoms() : nullptr;
}

int RandomInput::highest_degree() const {
  const auto* discrete = dynamic_cast<const DiscreteBasis*>(basis.get());
  return discrete != nullptr ? discrete->most_points() - 1 : 63;
}

std::vector<Point> spread_points(const std::vector<RandomInput>& inputs, int count, long seed, int sequences) {
  std::mt19937_64 random(seed);
  std::vector<std::uint64_t> shifts(inputs.size() * sequences), bits(inputs.size(), 0);
  for (std::uint64_t& shift : shifts) shift = random();
  boost::random::sobol sobol(inputs.size());
  std::vector<Point> points(count);
  for (int k = 0; k < count; ++k) {
    if (k > 0 && k % sequences == 0) sobol.generate(bits.begin(), bits.end());  // Boost leaves out the first point, 0.
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const double shifted =
          (static_cast<double>((bits[i] ^ shifts[k % sequences * inputs.size() + i]) >> 12U) + 0.5) * 0x1p-52;
      points[k].push_back(inputs[i].basis->quantile(shifts.size() == 1 ? (k + 0.5) / count : shifted));
    }
  }
  return points;
}

}  // namespace skp
