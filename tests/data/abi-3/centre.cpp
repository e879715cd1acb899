// Where a quantity lies on average: ∫ x q / ∫ q. skp finds it for each sample, so its deviation is right although it is
// a ratio. It has no code for uncertainty, threads or ranks.
#include <skp/diagnostic.hpp>
#include <skp/plugin.hpp>

namespace {

class Centre : public skp::Diagnostic {
 public:
  static constexpr const char* name = "centre";

  static skp::Description describe() {
    return {"The mean of x, weighted by a quantity.", {skp::text("quantity", "a column of the profile")}};
  }

  Centre(const skp::Parameters& parameters, const skp::Plasma& /*plasma*/) : quantity_(parameters.text("quantity")) {}

  std::vector<std::string> quantities() const override { return {quantity_}; }

  // `values` has those quantities in a batch of cells. skp integrates what this returns over the mesh.
  std::array<skp::Pack, most_integrals> integrands(const skp::SpaceTime& at,
                                                   std::span<const skp::Pack> values) const override {
    return {at.x * values[0], values[0]};
  }

  double value(const std::array<double, most_integrals>& integrals) const override {
    return integrals[0] / integrals[1];
  }

  // A deviation below this is no reason for more samples. By default it is the round-off of the first quantity.
  double round_off(std::span<const double> /*size*/, std::span<const double> /*noise*/) const override { return 0; }

 private:
  std::string quantity_;
};

}  // namespace

SKP_PLUGIN("1.0", Centre)
