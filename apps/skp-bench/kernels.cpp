// The parts of the benchmark that time kernels within this process.
#include <fmt/format.h>

#include <cmath>

#include "probes.hpp"
#include "sections.hpp"
#include "skp/kinetic_flux.hpp"
#include "skp/stochastic_basis.hpp"
#include "stochastic/gauss_design.hpp"
#include "support/buffer.hpp"
#include "support/stopwatch.hpp"

namespace skp::bench {
namespace {

/// The seconds of one call, as the best of several bursts.
template <class Work>
double seconds_of(Work&& work) {
  double best = HUGE_VAL;
  for (int burst = 0; burst < 10; ++burst) {
    const Stopwatch stopwatch;
    int calls = 0;
    for (; calls % 4 != 0 || stopwatch.seconds() < 0.02; ++calls) work();
    best = std::min(best, stopwatch.seconds() / calls);
  }
  return best;
}

/// Bytes read plus written per second.
double bandwidth(std::size_t bytes) {
  const Buffer<double> values(bytes / sizeof(double));
  std::fill(values.span().begin(), values.span().end(), 1.0);
  return 2 * static_cast<double>(bytes) / seconds_of([&] { scale_in_place(values.data(), values.size()); });
}

struct Normal : StochasticBasis {
  Recurrence recurrence(int degree) const override { return {0, std::sqrt(degree + 1.0)}; }
  double value(double z) const override { return z; }
  double quantile(double /*probability*/) const override { return std::nan(""); }
};

struct FreeStreaming : KineticFlux {
  using KineticFlux::KineticFlux;
  Weights weights(const Pack& /*collisions_per_step*/) const override { return {0.5, 1}; }
};

Plasma gas(int cells, int dof) {
  Plasma plasma;
  plasma.species.push_back({"gas", 1, 0, VelocityGrid({{-5, 5, cells}}, dof)});
  return plasma;
}

const Moments warm{1, {0.3, 0, 0}, 0.6};

}  // namespace

void kernels() {
  double sink = 0;
  const double operations = multiply_add(sink), arithmetic = operations / seconds_of([&] { multiply_add(sink); });
  const double cache = bandwidth(256 << 10);
  fmt::print(
      "One core's limits\n  arithmetic        {:.0f} Gflop/s\n  memory            {:.0f} GB/s within 256 kB, {:.0f} "
      "within 5 MB, {:.0f} within 512 MB\n",
      arithmetic / 1e9, cache / 1e9, bandwidth(5 << 20) / 1e9, bandwidth(512 << 20) / 1e9);

  const Plasma plasma = gas(32, 3);
  const Species& species = plasma.species[0];
  const Chaos chaos = GaussDesign({{"z", std::make_shared<Normal>()}}, {.points = 9}, 5).chaos();
  const int size = species.grid.size(), layers = 30;
  const Buffer<Pack> memory(layers * padded(size));
  const Layers all{memory.data(), padded(size)};
  Workspace workspace;
  const auto each_layer = [&](const auto& work) {
    for (int layer = 0; layer < layers; ++layer) work(Distribution(all[layer], size));
  };
  const auto modes = [&](int group) { return Layers{all[15 * group], all.stride}; };
  const auto points = [&](int group) { return Layers{all[15 * group + 6], all.stride}; };

  fmt::print(
      "Kernels on a Brio-Wu species (32 velocities, 4 components), within 256 kB\n  {:18}{:>9}{:>9}{:>7}  share of the "
      "nearer limit\n",
      "", "ns/value", "Gflop/s", "GB/s");
  // The operations and the bytes are those that the method needs for each value that it works on.
  const auto row = [&](const char* name, int layers_done, double flops, double bytes, const auto& work) {
    each_layer([&](Distribution f) { maxwellian(species, warm, f, workspace); });
    const double seconds = seconds_of(work) / (static_cast<double>(layers_done) * size * lanes);
    const double of_arithmetic = flops / seconds / arithmetic, of_memory = bytes / seconds / cache;
    fmt::print("  {:18}{:9.3f}{:9.1f}{:7.0f}  {:.0f}% of {}\n", name, 1e9 * seconds, flops / seconds / 1e9,
               bytes / seconds / 1e9, 100 * std::max(of_arithmetic, of_memory),
               of_arithmetic > of_memory ? "arithmetic" : "memory");
  };
  row("modes to points", 18, 60.0 / 9, 8 * 15.0 / 9, [&] {
    for (const int group : {0, 1}) chaos.evaluate(modes(group), points(group), size);
  });
  row("points to modes", 18, 68.0 / 9, 8 * 15.0 / 9, [&] {
    for (const int group : {0, 1}) chaos.project(points(group), modes(group), size);
  });
  row("moments", layers, 2, 8,
      [&] { each_layer([&](Distribution f) { sink += conserved_moments(species.grid, f).density[0]; }); });
  row("relaxation", layers, 8.5, 16,
      [&] { each_layer([&](Distribution f) { relax(species, warm, 0.5, f, workspace); }); });
  row("velocity shift", layers, 13, 16, [&] {
    each_layer([&](Distribution f) { shift({f.data(), 32, 1, 4, 32}, 1e-6, {}); });
  });

  std::vector<Layers> batches(layers);
  for (int layer = 0; layer < layers; ++layer) batches[layer] = {all[layer], all.stride};
  const std::vector<Mask> real(layers);
  const std::array samples{Sample{&plasma}};
  const Chaos single;
  const FreeStreaming flux(plasma, {SlopeLimiter::monotonized_central});
  Pencil pencil{0, layers - 4, batches.data() + 2, real.data(), single, samples, {}, workspace};
  row("upwind sweep", pencil.cells, 15, 16, [&] { flux.advance(pencil, 1e-3); });
}

void layout() {
  fmt::print("Moments, shift and relaxation with cells, or with velocities, in the vector lanes\n");
  for (const int cells : {32, 128}) {
    const Plasma plasma = gas(cells, 1);
    const Species& species = plasma.species[0];
    const int batches = 1024 / cells, values = batches * cells * lanes;
    const Buffer<Pack> across(batches * cells);
    const Buffer<double> along(values), scratch(2 * cells + 16);
    Workspace workspace;
    for (int batch = 0; batch < batches; ++batch)
      maxwellian(species, warm, across.span().subspan(batch * cells, cells), workspace);
    const double with_cells = seconds_of([&] {
      for (int batch = 0; batch < batches; ++batch) {
        const Distribution f = across.span().subspan(batch * cells, cells);
        const Moments moments = moments_of(species, f);
        shift({f.data(), cells}, 1e-9, {});
        relax(species, moments, 0.9, f, workspace);
      }
    });
    const double with_velocities = seconds_of([&] {
      for (int k = 0; k < cells && along[cells / 2] < 0.1; ++k) {
        for (int line = 0; line < values; line += cells) along[line + k] = across[k][0];
      }
      local_step_along_velocity(along.data(), batches * lanes, cells, species.grid.velocity(0).data(), scratch.data());
    });
    fmt::print("  {:3} velocities    {:.3f} against {:.3f} ns per value: cells are {:.1f} times as fast\n", cells,
               1e9 * with_cells / values, 1e9 * with_velocities / values, with_velocities / with_cells);
  }
}

}  // namespace skp::bench
