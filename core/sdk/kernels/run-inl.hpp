// `Real`, `Test` and `Slice` for kernels that go through a Run. Their formulas are long chains of divisions and roots,
// so each number here is two registers, whose chains the processor works on side by side.
#if defined(SKP_RUN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SKP_RUN_INL
#undef SKP_RUN_INL
#else
#define SKP_RUN_INL
#endif

#include "sdk/kernels/real-inl.hpp"
#include "sdk/kernels/records.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE::runs {

namespace single = skp::HWY_NAMESPACE;

struct Real {
  single::Real a, b;

  Real() = default;
  HWY_INLINE Real(double value) : a(value), b(value) {}
  HWY_INLINE Real(single::Real first, single::Real second) : a(first), b(second) {}
};
struct Test {
  single::Test a, b;
};
using Real3 = Triple<Real>;

HWY_INLINE Real operator+(Real x, Real y) { return {x.a + y.a, x.b + y.b}; }
HWY_INLINE Real operator-(Real x, Real y) { return {x.a - y.a, x.b - y.b}; }
HWY_INLINE Real operator*(Real x, Real y) { return {x.a * y.a, x.b * y.b}; }
HWY_INLINE Real operator/(Real x, Real y) { return {x.a / y.a, x.b / y.b}; }
HWY_INLINE Real operator-(Real x) { return {-x.a, -x.b}; }
HWY_INLINE void operator+=(Real& x, Real y) { x = x + y; }
HWY_INLINE void operator-=(Real& x, Real y) { x = x - y; }
HWY_INLINE void operator*=(Real& x, Real y) { x = x * y; }
HWY_INLINE Test operator<(Real x, Real y) { return {x.a < y.a, x.b < y.b}; }
HWY_INLINE Test operator>(Real x, Real y) { return y < x; }
HWY_INLINE Test operator<=(Real x, Real y) { return {x.a <= y.a, x.b <= y.b}; }
HWY_INLINE Test operator>=(Real x, Real y) { return y <= x; }
HWY_INLINE Test operator&(Test x, Test y) { return {hn::And(x.a, y.a), hn::And(x.b, y.b)}; }

/// The threads decide which records are paired. So a branch on these may skip work, but not change even round-off.
HWY_INLINE bool any(Test x) { return single::any(hn::Or(x.a, x.b)); }
HWY_INLINE bool all(Test x) { return single::all(hn::And(x.a, x.b)); }

HWY_INLINE Real fma(Real x, Real y, Real z) { return {single::fma(x.a, y.a, z.a), single::fma(x.b, y.b, z.b)}; }
HWY_INLINE Real where(Test x, Real yes, Real no) {
  return {single::where(x.a, yes.a, no.a), single::where(x.b, yes.b, no.b)};
}
HWY_INLINE Real min(Real x, Real y) { return {single::min(x.a, y.a), single::min(x.b, y.b)}; }
HWY_INLINE Real max(Real x, Real y) { return {single::max(x.a, y.a), single::max(x.b, y.b)}; }
HWY_INLINE Real abs(Real x) { return {single::abs(x.a), single::abs(x.b)}; }
HWY_INLINE Real sqrt(Real x) { return {single::sqrt(x.a), single::sqrt(x.b)}; }
HWY_INLINE Real exp(Real x) { return {single::exp(x.a), single::exp(x.b)}; }
HWY_INLINE Real copy_sign(Real size, Real sign) {
  return {single::copy_sign(size.a, sign.a), single::copy_sign(size.b, sign.b)};
}
HWY_INLINE Real within(Real value, Real least, Real most) { return min(max(value, least), most); }
HWY_INLINE Real fade(Real x, double full, double none) {
  return {single::fade(x.a, full, none), single::fade(x.b, full, none)};
}

/// `at(pack)` loads what a pack of the run's first record is in the present ones. Kernels loop with
/// `for (Slice at(run); at; ++at)`.
class Slice {
 public:
  HWY_INLINE explicit Slice(const Run& run) : left_(run.count), stride_(run.stride * lanes) { find_second(); }

  HWY_INLINE explicit operator bool() const { return left_ > 0; }
  HWY_INLINE void operator++() {
    if constexpr (width == lanes) {
      first_ += 2 * stride_;
      left_ -= 2;
    } else if (first_ += 2 * std::ptrdiff_t{width}; first_ % lanes == 0) {
      first_ += stride_ - lanes;
      --left_;
    }
    find_second();
  }

  HWY_INLINE Real operator()(const Pack& pack) const {
    const auto* values = reinterpret_cast<const double*>(&pack);
    return {hn::Load(Tag{}, values + first_), hn::Load(Tag{}, values + second_)};
  }
  HWY_INLINE void set(Pack& pack, Real value) const {
    auto* values = reinterpret_cast<double*>(&pack);
    hn::Store(value.a.raw, Tag{}, values + first_);
    hn::Store(value.b.raw, Tag{}, values + second_);
  }

 private:
  /// An odd record is its own partner.
  HWY_INLINE void find_second() { second_ = first_ + (width < lanes ? width : left_ > 1 ? stride_ : 0); }

  int left_;
  std::ptrdiff_t stride_, first_ = 0, second_ = 0;
};

}  // namespace skp::HWY_NAMESPACE::runs
HWY_AFTER_NAMESPACE();

#endif
