// Conservative interpolation through space, for the semi-Lagrangian flux.
#include "sdk/kernels/stream.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/stream.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/lagrange-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// One value of f along a pencil, walked from its downstream end, so that no cell is read after it is overwritten.
struct Upstream {
  const Layers* first;
  std::ptrdiff_t step;
  std::size_t offset;
  int cells;
  int whole;  ///< the cells that it moves, and the rest
  double fraction;
  const double* weights;  ///< `lanes` apart

  HWY_INLINE Pack& operator[](std::ptrdiff_t cell) const { return first[cell * step].first[offset]; }
};

/// Calls `use(face, flux, value of the cell that it leaves)` for the faces 0 to `cells`, from the downstream end.
template <int Reach, class Use>
HWY_INLINE void for_each_flux(Slice at, const Upstream& f, Use&& use) {
  constexpr int size = 2 * Reach - 1;
  std::array<Real, size> window, weight;
  for (int m = 0; m < size; ++m) weight[m] = f.weights[(size - 1 - m) * lanes];
  for (int m = 1; m < size; ++m) window[m] = at(f[f.whole - Reach + m]);
  for (int face = 0; face <= f.cells; ++face) {
    const int furthest = face + f.whole + Reach - 1;
    for (int m = 0; m < size - 1; ++m) window[m] = window[m + 1];
    window[size - 1] = at(f[furthest]);
    use(face, weighted_sum(weight, window), window[Reach - 1]);
    __builtin_prefetch(&f[furthest] + 2);
  }
}

/// `limit(face, flux, value of the cell that it leaves)` gives the flux to use.
template <int Reach, class Limit>
HWY_INLINE void move_line(Slice at, const Upstream f, Limit&& limit) {
  Real staying{};
  for_each_flux<Reach>(at, f, [&](int face, Real flux, Real own) HWY_ATTR {
    flux = limit(face, flux, own);
    if (face > 0) at.set(f[face - 1], staying + flux);
    staying = own - flux;
  });
}

/// Keeps what crosses the face, given the flux that is left over after the whole cells.
HWY_INLINE void note_crossing(Slice at, const Streaming& job, const Upstream& f, Real flux) {
  for (int cell = 0; cell < f.whole; ++cell) flux += at(f[cell]);
  const std::size_t stride = job.batch->stride;
  at.set(job.crossed[static_cast<int>(f.offset / stride)][f.offset % stride], static_cast<double>(-f.step) * flux);
}

/// The mean of f, and its temperature across the grid, must not go negative. All components and modes of one velocity
/// retreat to the first-order flux together, since each sample would otherwise get a velocity or a temperature that is
/// not its own.
template <int Reach>
void stream_positive(const Streaming& job, Upstream f) {
  const VelocityGrid& grid = job.species.grid;
  const std::size_t start = f.offset;
  const int last = grid.components() - 1;
  for (Slice at; at; ++at) {
    const auto flux_of = [&](int component, int face) -> Pack& {
      return job.retreats[component * (f.cells + 1) + face];
    };
    for (int component = 0; component <= last; ++component) {
      f.offset = start + static_cast<std::size_t>(component) * grid.points();
      for_each_flux<Reach>(at, f, [&](int face, Real flux, Real) HWY_ATTR { at.set(flux_of(component, face), flux); });
    }
    f.offset = start;
    for (int face = 0; face <= f.cells; ++face) {
      const auto going = [&](int c) HWY_ATTR { return at(flux_of(c, face)); };
      const auto own = [&](int c) HWY_ATTR {
        return at((&f[face + f.whole])[static_cast<std::ptrdiff_t>(c) * grid.points()]);
      };
      at.set(job.retreats[face], last > 0
                                     ? retreat(Parcel::from(last + 1, going), f.fraction, Parcel::from(last + 1, own))
                                     : retreat(going(0), f.fraction * own(0), own(0)));
    }
    for (int mode = 0; mode < job.modes; ++mode) {
      for (int component = 0; component <= last; ++component) {
        f.offset = start + static_cast<std::size_t>(component) * grid.points() + mode * job.batch->stride;
        const bool has_sign = mode > 0 || (component > 0 && component < last);
        move_line<Reach>(at, f, [&](int face, Real flux, Real own) HWY_ATTR {
          flux = fma(at(job.retreats[face]), f.fraction * own - flux, flux);
          if (!has_sign) flux = at_most(flux, own);  // against round-off
          if (f.cells == 0) note_crossing(at, job, f, flux);
          return flux;
        });
      }
    }
  }
}

template <int Reach>
void stream_species(const Streaming& job) {
  const VelocityGrid& grid = job.species.grid;
  const Axis& v = grid.axis(job.axis);
  // The whole cells and the fraction must come from the very same number, or they could disagree by a cell.
  const auto cells_moved = [&](int j) { return grid.velocity(job.axis)[j * grid.stride(job.axis)] * job.dt_over_dx; };
  for (int first = 0; first < v.cells; first += lanes) {
    Pack fraction;
    for (int lane = 0; lane < lanes; ++lane)
      fraction[lane] = std::abs(cells_moved(std::min(first + lane, v.cells - 1)));
    for (Slice at; at; ++at) {
      const std::array<Real, 2 * Reach> weights = flux_weights<Reach>(at(fraction) - hn::Floor(at(fraction).raw));
      for (int m = 0; m < 2 * Reach; ++m) at.set(job.table[first / lanes * 2 * Reach + m], weights[m]);
    }
  }
  const bool positive = job.retreats != nullptr;
  const int stride = grid.stride(job.axis), size = positive ? grid.points() : grid.size();
  for (int mode = 0; mode < (positive ? 1 : job.modes); ++mode) {
    for (int k = 0; k < size;) {
      for (int j = 0; j < v.cells; ++j) {
        const double moved = cells_moved(j);
        const int whole = static_cast<int>(std::abs(moved));
        for (const int end = k + stride; k < end; ++k) {
          const Upstream f{job.batch + (moved > 0 ? job.cells - 1 : 0),
                           moved > 0 ? -1 : 1,
                           mode * job.batch->stride + job.species.offset + k,
                           job.cells,
                           whole,
                           std::abs(moved) - whole,
                           &job.table[j / lanes * 2 * Reach][j % lanes]};
          if (positive) {
            stream_positive<Reach>(job, f);
          } else if (job.cells == 0) {
            for (Slice at; at; ++at)
              for_each_flux<Reach>(at, f, [&](int, Real flux, Real) HWY_ATTR { note_crossing(at, job, f, flux); });
          } else {
            for (Slice at; at; ++at) move_line<Reach>(at, f, [](int, Real flux, Real) HWY_ATTR { return flux; });
          }
        }
      }
    }
  }
}

void stream_pencil(const Streaming& job, int reach) {
  constexpr std::array kernels{stream_species<2>, stream_species<3>, stream_species<4>, stream_species<5>,
                               stream_species<6>};
  kernels[reach - 2](job);
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(stream_pencil);

namespace {

void run(Streaming job, const Interpolation& interpolation, Workspace& workspace) {
  Scratch scratch(workspace);
  const VelocityGrid& grid = job.species.grid;
  const int reach = interpolation.reach();
  job.table = scratch.take((grid.axis(job.axis).cells / lanes + 1) * 2 * reach).data();
  if (interpolation.positive) job.retreats = scratch.take((job.cells + 1) * grid.components()).data();
  HWY_DYNAMIC_DISPATCH(stream_pencil)(job, reach);
}

}  // namespace

void stream(const Species& species, const Layers* batch, int cells, int modes, int axis, double dt_over_dx,
            const Interpolation& interpolation, Workspace& workspace) {
  if (cells > 0) run({species, batch, cells, modes, axis, dt_over_dx}, interpolation, workspace);
}

void streamed_across(const Species& species, const Layers* batch, int modes, int axis, double dt_over_dx,
                     const Interpolation& interpolation, Layers crossed, Workspace& workspace) {
  run({species, batch, 0, modes, axis, dt_over_dx, crossed}, interpolation, workspace);
}

}  // namespace skp
#endif
