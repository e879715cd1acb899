// A collision model that ends the process in the way that its case asks for.
#include <cstdlib>
#include <skp/collision_model.hpp>
#include <skp/plugin.hpp>

namespace {

int recurse(const volatile int* depth) {
  const volatile int deeper = *depth + 1;
  return deeper < 0 ? 0 : recurse(&deeper) + deeper;
}

class Crashes : public skp::CollisionModel {
 public:
  static constexpr const char* name = "crashes";
  static skp::Description describe() {
    return {"For tests.", {skp::text("by", "how").one_of({"pointer", "abort", "exit", "recursion"})}};
  }
  Crashes(const skp::Parameters& parameters, const skp::Plasma& /*plasma*/) : by_(parameters.text("by")) {}

  void frequencies(std::span<const skp::Moments> /*moments*/, std::span<skp::Pack> frequency) const override {
    std::fill(frequency.begin(), frequency.end(), 1);
  }
  void collide(const skp::CollisionBatch& /*batch*/, double /*dt*/) const override {
    if (by_ == "abort") std::abort();
    if (by_ == "exit") std::exit(0);
    const volatile int depth = 0;
    *nowhere_ = by_ == "recursion" ? recurse(&depth) : 1;
  }

 private:
  std::string by_;
  volatile int* nowhere_ = nullptr;
};

}  // namespace

SKP_PLUGIN("0.1", Crashes)
