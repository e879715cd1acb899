#pragma once

#include <functional>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "skp/pack.hpp"

namespace skp {

/// Where a batch's cells are, and when.
struct SpaceTime {
  Pack x{};
  Pack y{};
  double t = 0;
  double span = 0;                  ///< the length of the time around `t` that a value has to stand for
  const Pack* variables = nullptr;  ///< a Formula sets this for itself
};

/// An expression in x, y and t from the case file, compiled for whole batches. It outlives the Parameters that made it,
/// and any number of threads may call it. It throws a Refusal where its value is outside the declared range.
/// If it jumps at a time within the span, its value is the mean over that span.
class Formula {
 public:
  Formula(double value = 0) : value_(value) {}
  explicit Formula(std::function<Pack(const SpaceTime&)> function, std::vector<std::string> variables = {})
      : function_(std::move(function)), variables_(std::move(variables)) {}

  Pack operator()(const SpaceTime& at) const { return (*this)(at, std::span<const Pack>()); }
  /// With a value for each of its `variables`.
  Pack operator()(const SpaceTime& at, std::initializer_list<Pack> values) const {
    return (*this)(at, std::span(values.begin(), values.size()));
  }
  Pack operator()(const SpaceTime& at, std::span<const Pack> values) const {
    if (!function_) return value_;
    if (variables_.empty()) return function_(at);
    if (values.size() != variables_.size()) throw std::logic_error("a formula needs a value for each of its variables");
    return function_({at.x, at.y, at.t, at.span, values.data()});
  }

  /// Those of `Parameter::of`; or for `of_any`, the names that it uses. A constant has none.
  const std::vector<std::string>& variables() const { return variables_; }
  /// Whether it uses none of x, y, t and its variables.
  bool is_constant() const { return !function_; }
  bool is_zero() const { return is_constant() && value_ == 0; }

 private:
  double value_ = 0;
  std::function<Pack(const SpaceTime&)> function_;
  std::vector<std::string> variables_;
};

}  // namespace skp
