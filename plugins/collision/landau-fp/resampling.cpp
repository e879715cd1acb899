#include "resampling.hpp"

#include <tuple>

namespace landau {
namespace {

constexpr int reach = 3;
constexpr double coincident = 1e-9;  // of a step

bool is_whole(double number) { return std::abs(number - std::round(number)) < coincident; }

}  // namespace

Lattice common_lattice(const Lattice& one, const Lattice& other) {
  Lattice common{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto rank = [&](const Lattice& of) { return std::tuple(of.step[axis], of.shape[axis], of.first[axis]); };
    const Lattice& coarse = rank(one) > rank(other) ? one : other;
    // Grids that lie far apart see only each other's first moments, and need no fine lattice between them.
    const double span = std::max(one.last(axis), other.last(axis)) - std::min(one.first[axis], other.first[axis]);
    const double step = std::max(coarse.step[axis], span / (one.shape[axis] + other.shape[axis]));
    double lowest = 0, highest = 0;
    for (const Lattice* own : {&one, &other}) {
      const double first = (own->first[axis] - coarse.first[axis]) / step,
                   last = (own->last(axis) - coarse.first[axis]) / step;
      const bool aligned = std::abs(own->step[axis] / step - 1) < coincident && is_whole(first);
      lowest = std::min(lowest, aligned ? std::round(first) : std::floor(first) - (reach - 1));
      highest = std::max(highest, aligned ? std::round(last) : std::floor(last) + reach);
    }
    common.shape[axis] = static_cast<int>(highest - lowest) + 1;
    common.first[axis] = coarse.first[axis] + lowest * step;
    common.step[axis] = step;
  }
  return common;
}

Resampling::Resampling(const Lattice& own, const Lattice& common) : own_(own), common_(common) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int index = 0; index < own.shape[axis]; ++index) {
      const double place = (own.at(axis, index) - common.first[axis]) / common.step[axis];
      if (std::abs(place - std::round(place)) < 1e3 * coincident) {
        terms_[axis].push_back({index, static_cast<int>(std::round(place)), 1});
        continue;
      }
      const int first = static_cast<int>(place) - (reach - 1);
      for (int node = first; node < first + 2 * reach; ++node) {
        double weight = 1;
        for (int rest = first; rest < first + 2 * reach; ++rest)
          weight *= rest == node ? 1 : (place - rest) / (node - rest);
        terms_[axis].push_back({index, node, weight});
      }
    }
  }
}

/// The first axis, whose loops are the shortest, is taken where the array has the species' own shape in the other two.
void Resampling::apply(ConstValues from, Values to, bool to_own, skp::Workspace& workspace) const {
  skp::Scratch scratch(workspace);
  Shape shape = (to_own ? common_ : own_).shape;
  for (int turn = 0; turn < 3; ++turn) {
    const int axis = to_own ? 2 - turn : turn;
    const Along before(shape, axis);
    shape[axis] = (to_own ? own_ : common_).shape[axis];
    const Values next = turn == 2 ? to : scratch.take<double>(count(shape));
    const double scale = to_own ? 1 : own_.step[axis] / common_.step[axis];
    std::ranges::fill(next, 0.0);
    for (const Term& term : terms_[axis]) {
      const double weight = scale * term.weight;
      for (std::ptrdiff_t block = 0; block < before.outer; ++block) {
        const double* source = &from[(block * before.length + (to_own ? term.common : term.own)) * before.inner];
        double* target = &next[(block * shape[axis] + (to_own ? term.own : term.common)) * before.inner];
#pragma omp simd
        for (std::ptrdiff_t k = 0; k < before.inner; ++k) target[k] += weight * source[k];
      }
    }
    from = next;
  }
}

void Resampling::interpolate(ConstValues common, Values own, skp::Workspace& workspace) const {
  apply(common, own, true, workspace);
}
void Resampling::spread(ConstValues own, Values common, skp::Workspace& workspace) const {
  apply(own, common, false, workspace);
}

}  // namespace landau
