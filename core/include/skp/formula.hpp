#pragma once

#include <functional>
#include <utility>

#include "skp/pack.hpp"

namespace skp {

/// Where a batch's cells are, and when.
struct SpaceTime {
  Pack x{};
  Pack y{};
  double t = 0;
  double span = 0;  ///< the length of the time around `t` that a value has to stand for
};

/// An expression in x, y and t from the case file, compiled for whole batches. It outlives the Parameters that made it,
/// and any number of threads may call it. It throws a Refusal where its value is outside the declared range.
/// If it jumps at a time within the span, its value is the mean over that span.
class Formula {
 public:
  Formula(double value = 0) : value_(value) {}
  explicit Formula(std::function<Pack(const SpaceTime&)> function) : function_(std::move(function)) {}

  Pack operator()(const SpaceTime& at) const { return function_ ? function_(at) : Pack(value_); }

  /// Whether it uses none of x, y and t.
  bool is_constant() const { return !function_; }
  bool is_zero() const { return is_constant() && value_ == 0; }

 private:
  double value_ = 0;
  std::function<Pack(const SpaceTime&)> function_;
};

}  // namespace skp
