#include <bit>
#include <limits>

#include "property.hpp"
#include "skp/vector_target.hpp"

namespace skp::test {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity(),
                 not_a_number = std::numeric_limits<double>::quiet_NaN();

template <class Check>
void on_every_target(Check&& check) {
  for (const std::string& target : vector_targets()) {
    CAPTURE(target);
    select_vector_target(target);
    check();
  }
  select_vector_target(vector_targets().front());
}

Pack awkward() {
  return std::bit_cast<Pack>(std::array{-infinity, -1.0, -0.0, 0.0, 1e-300, 1.0, infinity, not_a_number});
}

bool same_bits(double a, double b) { return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b); }

}  // namespace

TEST_CASE("comparisons and choices of packs are those of plain numbers") {
  const Pack a = awkward();
  on_every_target([&] {
    for (const double b : a.lane) {
      const auto [less, at_most, chosen] = vectorized([&] { return std::tuple(a < b, a <= b, where(a > b, a, b)); });
      for (int lane = 0; lane < lanes; ++lane) {
        CHECK(less.lane[lane] == (a[lane] < b ? -1 : 0));
        CHECK(at_most[lane] == (a[lane] <= b));
        CHECK(same_bits(chosen[lane], a[lane] > b ? a[lane] : b));
      }
    }
  });
}

TEST_CASE("any lane of a mask that is not 0 is true") {
  const Mask mask{{1, 2, -1, std::numeric_limits<std::int64_t>::min(), 1L << 32U, 0, 0, 0}},
      twos{{2, 1, 2, 2, 2, 2, 0, 0}};
  for (int lane = 0; lane < lanes; ++lane) {
    CHECK(where(mask, 1.5, 2.5)[lane] == (lane < 5 ? 1.5 : 2.5));
    CHECK((mask & twos)[lane] == (lane < 5));
    CHECK((mask | twos)[lane] == (lane < 6));
    CHECK((!mask)[lane] == (lane >= 5));
  }
}

TEST_CASE("vectorized code rounds each product, as other code does") {
  const Pack a = each([](double x) { return std::atan(x) + 0.1; }, where(awkward() <= infinity, awkward(), 3)), b = a;
  on_every_target([&] { CHECK(all(abs(vectorized([&] { return a * a - b * b; })) <= 0)); });
}

TEST_CASE("the logarithm hides neither an overflow nor a NaN") {
  on_every_target([] {
    const Pack a = awkward(), found = log(a);
    for (int lane = 0; lane < lanes; ++lane) {
      const double exact = std::log(a[lane]);
      CHECK((std::isnan(exact) ? std::isnan(found[lane])
                               : found[lane] == exact || std::abs(found[lane] - exact) < 1e-12));
    }
  });
}

}  // namespace skp::test
