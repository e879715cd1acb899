// `Real`, one vector register of doubles with ordinary arithmetic, so that kernels read like their formulas.
// Highway compiles each kernel file once per instruction set, hence the toggling include guard.
#if defined(SKP_REAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SKP_REAL_INL
#undef SKP_REAL_INL
#else
#define SKP_REAL_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "skp/pack.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, lanes>;
using Test = hn::Mask<Tag>;

/// The cells of a batch that one register holds.
inline constexpr int width = hn::MaxLanes(Tag{});

struct Real {
  hn::Vec<Tag> raw;

  Real() = default;
  HWY_INLINE Real(double value) : raw(hn::Set(Tag{}, value)) {}
  HWY_INLINE Real(hn::Vec<Tag> vector) : raw(vector) {}
};

HWY_INLINE Real operator+(Real a, Real b) { return hn::Add(a.raw, b.raw); }
HWY_INLINE Real operator-(Real a, Real b) { return hn::Sub(a.raw, b.raw); }
HWY_INLINE Real operator*(Real a, Real b) { return hn::Mul(a.raw, b.raw); }
HWY_INLINE Real operator/(Real a, Real b) { return hn::Div(a.raw, b.raw); }
HWY_INLINE Real operator-(Real a) { return hn::Neg(a.raw); }
HWY_INLINE void operator+=(Real& a, Real b) { a = a + b; }
HWY_INLINE void operator-=(Real& a, Real b) { a = a - b; }
HWY_INLINE void operator*=(Real& a, Real b) { a = a * b; }
HWY_INLINE Test operator<(Real a, Real b) { return hn::Lt(a.raw, b.raw); }
HWY_INLINE Test operator>(Real a, Real b) { return hn::Gt(a.raw, b.raw); }
HWY_INLINE Test operator<=(Real a, Real b) { return hn::Le(a.raw, b.raw); }
HWY_INLINE Test operator>=(Real a, Real b) { return hn::Ge(a.raw, b.raw); }
HWY_INLINE Test operator&(Test a, Test b) { return hn::And(a, b); }
HWY_INLINE Test operator|(Test a, Test b) { return hn::Or(a, b); }
HWY_INLINE bool any(Test test) { return !hn::AllFalse(Tag{}, test); }
HWY_INLINE bool all(Test test) { return hn::AllTrue(Tag{}, test); }

/// a b + c
HWY_INLINE Real fma(Real a, Real b, Real c) { return hn::MulAdd(a.raw, b.raw, c.raw); }
HWY_INLINE Real where(Test test, Real yes, Real no) { return hn::IfThenElse(test, yes.raw, no.raw); }
/// What these two make of a NaN depends on the target.
HWY_INLINE Real min(Real a, Real b) { return hn::Min(a.raw, b.raw); }
HWY_INLINE Real max(Real a, Real b) { return hn::Max(a.raw, b.raw); }
HWY_INLINE Real abs(Real a) { return hn::Abs(a.raw); }
HWY_INLINE Real sqrt(Real a) { return hn::Sqrt(a.raw); }
HWY_INLINE Real copy_sign(Real size, Real sign) { return hn::CopySignToAbs(size.raw, sign.raw); }

HWY_INLINE Real within(Real value, Real least, Real most) { return min(max(value, least), most); }

/// 1 up to `full`, and then smoothly down to 0 at `none`.
HWY_INLINE Real fade(Real value, double full, double none) {
  const Real t = where(value < none, min((none - value) * (1 / (none - full)), 1), 0);
  return t * t * (3 - 2 * t);
}

/// exp(a), flushed to zero below −700 and capped at 700.
HWY_INLINE Real exp(Real a) {
  return where(a < -700, 0, hn::Exp(Tag{}, where(a > 700, 700, where(a < -700, 0, a)).raw));
}

/// One register's worth of a batch: `at(pack)` loads and `at.set(pack, value)` stores. Kernels loop with
/// `for (Slice at; at; ++at)`.
struct Slice {
  int lane = 0;

  explicit operator bool() const { return lane < lanes; }
  void operator++() { lane += width; }

  HWY_INLINE Real operator()(const Pack& pack) const { return hn::Load(Tag{}, pack.lane.data() + lane); }
  /// GCC 12 may give a function's result a place on the stack that is not aligned.
  HWY_INLINE void set(Pack& pack, Real value) const { hn::StoreU(value.raw, Tag{}, pack.lane.data() + lane); }

  /// A bit per cell of the batch, set where the test fails.
  HWY_INLINE unsigned failures(Test test) const {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(Tag{}, hn::Not(test), bits.data());
    return static_cast<unsigned>(bits[0]) << lane;
  }
};

/// A vector in space or velocity.
template <class Number>
struct Triple {
  Number x, y, z;
};
using Real3 = Triple<Real>;

template <class At>
HWY_INLINE auto load(const At& at, const Vector& a) {
  return Triple<decltype(at(a[0]))>{at(a[0]), at(a[1]), at(a[2])};
}
template <class At>
HWY_INLINE void store(const At& at, Vector& to, const decltype(load(at, to))& a) {
  at.set(to[0], a.x);
  at.set(to[1], a.y);
  at.set(to[2], a.z);
}
template <class Number>
HWY_INLINE Triple<Number> operator+(const Triple<Number>& a, const Triple<Number>& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
template <class Number>
HWY_INLINE Triple<Number> operator-(const Triple<Number>& a, const Triple<Number>& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
template <class Number>
HWY_INLINE Triple<Number> operator*(std::type_identity_t<Number> a, const Triple<Number>& b) {
  return {a * b.x, a * b.y, a * b.z};
}
template <class Number>
HWY_INLINE Number dot(const Triple<Number>& a, const Triple<Number>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
HWY_INLINE Real3 cross(const Real3& a, const Real3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/// The x with x.x a + x.y b + x.z c = right, by Cramer's rule.
HWY_INLINE Real3 solve(const Real3& a, const Real3& b, const Real3& c, const Real3& right) {
  const Real3 normal = cross(b, c);
  return (1 / dot(a, normal)) * Real3{dot(right, normal), dot(right, cross(c, a)), dot(right, cross(a, b))};
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
