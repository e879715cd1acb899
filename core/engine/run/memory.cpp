#include "run/memory.hpp"

#include <fmt/format.h>

#include "diagnostics/quantities.hpp"
#include "run/rehearsal.hpp"
#include "stochastic/sampler.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

// The resident size of the program with its plugins, and what HDF5 and MPI add once they are loaded.
constexpr double program_bytes = 16e6, hdf5_bytes = 8e6, mpi_bytes = 14e6;

double first_number_in(const std::string& text) { return std::strtod(text.c_str(), nullptr); }

/// As a double, since a case that is to be refused may overflow any integer.
double velocity_points(const SpeciesCase& species) {
  double points = 1;
  for (const Axis& axis : species.axes) points *= axis.cells;
  return points;
}

}  // namespace

double first_members(const Case& c) {
  const int inputs = static_cast<int>(c.inputs.size());
  if (inputs == 0 || c.uq.method == Method::galerkin) return 1;
  return c.uq.method == Method::adaptive ? Sampler::first_samples(inputs, c.uq.tolerance)
                                         : design_size(c.uq, inputs).samples;
}

void settle_max_samples(Case& c) {
  if (c.uq.method != Method::adaptive || c.inputs.empty() || c.uq.max_samples > 0) return;
  constexpr double room = 0x1p26;  // recorded values
  const double most = std::clamp(std::exp2(std::floor(std::log2(room / RecordShape(c).size()))), 256.0,
                                 c.inputs.size() == 1 ? 4096.0 : 32768.0);
  c.uq.max_samples = static_cast<int>(std::max(most, 4 * first_members(c)));
  c.uq_settings.fill_in("max_samples", c.uq.max_samples);
}

Footprint estimate_footprint(const Case& c, const Partition& partition, int threads, double available,
                             const Demands& demands) {
  const std::array<int, 2> halo{demands.halo[0], c.mesh.dimensions == 2 ? demands.halo[1] : 0};
  const DesignSize design = design_size(c.uq, static_cast<int>(c.inputs.size()));
  const bool galerkin = c.uq.method == Method::galerkin;
  const double modes = galerkin ? design.modes : 1, points = galerkin ? design.samples : 1;
  const double members = galerkin ? 1 : std::ceil(design.samples / partition.member_groups);
  const Subdomain local = partition.subdomain(c.mesh, partition.space_ranks() - 1);
  const double columns = local.columns(), rows = local.cells[1], cells = lanes * columns * rows;
  const double all_cells = static_cast<double>(c.mesh.cells()), species = static_cast<double>(c.species.size());

  // Counts of doubles from here on.
  double values = 0, kinetic = 0, phase_space = 0, longest_vx = 0, grids = 0;
  for (int s = 0; s < std::ssize(c.species); ++s) {
    const SpeciesCase& one = c.species[s];
    const double size = velocity_points(one);
    const auto axes = static_cast<double>(one.axes.size());
    grids += 3 * size;
    const double own = size * (one.dof > axes ? 2 + one.dof - axes : 1);
    values += own;
    kinetic += (demands.fluids & species_bit(s)) == 0 ? own : 0;
    phase_space += one.axes[0].cells;
    longest_vx = std::max<double>(longest_vx, one.axes[0].cells);
  }
  const double field_values = first_auxiliary + 2, batch = lanes * values;
  double on_ends = 0;  // the cells along those whose state is kept
  for (int end = 0; end < 2 * c.mesh.dimensions; ++end) {
    const BoundaryCase& boundary = c.boundary(end / 2, end % 2);
    if (boundary.recorded() || boundary.continuation == Boundary::fixed) on_ends += end < 2 ? rows : lanes * columns;
  }

  const double gas = demands.fluid_rows > 0 ? species * (demands.fluid_rows + 2) + 2 : 0,
               moving = demands.fluids == 0 ? values : kinetic + gas;
  const double f = modes * cells * values, stored = modes * cells * kinetic;
  const double rest = (demands.initial_state ? f : 0) +
                      modes * (cells * (gas + 3 * (conserved_size * species + field_values)) + on_ends * values);
  const double member = rest + stored;
  const Placement placement = Placement::choose(std::min(std::ceil(first_members(c) / partition.member_groups), 1e9),
                                                std::min(members, 1e9), 8 * (rest + (demands.room_for_f ? f : stored)),
                                                available, threads, partition.space_ranks() > 1);
  const bool swaps = members > placement.kept;
  const double resident = placement.kept + (swaps ? placement.steppers : 0);
  const int rounds = swaps && c.uq.method != Method::adaptive ? RecordShape::most_rounds : 1;

  const double planes = on_ends * modes * moving + 2 * modes * moving * (halo[0] * rows + halo[1] * lanes * columns) *
                                                       (partition.space_ranks() > 1 ? 2 : 1);
  const double patches =
      c.field.provider == nullptr ? 0 : modes * ((field_values + 1) * cells + 3 * all_cells) + 8 * all_cells;
  // Measured: the sparse factors of a plane's potential. Boltzmann electrons need their own for each thread.
  const bool factors = c.field.provider != nullptr && (c.keeps_budget() || c.output.wants("potential"));
  const double network = !factors ? 0
                                  : all_cells * (c.mesh.dimensions == 2 ? 10 * std::log2(all_cells) : 40) *
                                        (c.background == Background::boltzmann ? 1 + threads : 1);
  const double for_outside =
      c.keeps_budget() ? (5 + std::max(halo[0], halo[1])) * batch * points + 4 * cells * points : 0;
  const bool forms_f = c.output.distribution_interval > 0 || on_ends > 0 || !c.sources.empty();
  const double per_thread = for_outside + (demands.fluids != 0 && forms_f ? batch * points : 0) +
                            lanes * moving *
                                (modes * 2 * (1 + std::max(halo[0], halo[1])) +
                                 (points > 1 ? (c.collision.provider != nullptr ? 4 : 1) * points : 0)) +
                            lanes * points * 40 * species + 8 * cells;
  const double stashed = (8 * rest <= Stash::most_in_memory ? rest : 0) +
                         (8 * (demands.room_for_f ? f : stored) <= Stash::most_in_memory ? stored : 0);
  const double drive = c.field.provider != nullptr || species > 1 ? 3 * (species + 1) * cells * points : 0;
  const double solver = resident * member + placement.steppers * (planes + patches + drive + stashed) +
                        threads * per_thread + network + grids + batch * points;

  const bool signed_weights = c.uq.method == Method::sparse_grid || c.uq.method == Method::adaptive;
  const double sums = design.samples == 1 ? 1
                      : signed_weights    ? 5
                                          : 3,
               gathered = partition.space_ranks() > 1 ? 2 * all_cells : 0;
  const auto inputs = static_cast<double>(c.inputs.size());
  const double coefficients = modes_in_frames(c, design.written_modes, design.modes) + (inputs > 1 ? 2 * inputs : 0) +
                              (c.output.chaos_coefficients ? design.written_modes : 0);
  const double per_cell = cell_values(c);
  double output =
      HistoryLayout(c).size() * (design.samples * (1 + rounds) + placement.steppers * columns * rows * points);
  for (const PlaneCase& plane : c.planes) {
    double part = std::ranges::count(plane.axis_names, "x") > 0 ? lanes : 1;
    for (int k = 0; k < 2; ++k) part *= plane.axis_names[k][0] == 'v' ? plane.axes[k].cells : 1;
    output +=
        (placement.steppers + 1) * part * columns * rows * points + (sums + 1) * static_cast<double>(plane.size());
  }
  if (c.output.fields_interval > 0) output += per_cell * (cells * (sums + coefficients) + gathered);
  if (c.output.distribution_interval > 0) output += phase_space * (cells * sums + gathered);
  // The writer holds its largest array again, compressed and as text.
  const double largest_array = c.output.distribution_interval > 0 ? longest_vx : c.output.fields_interval > 0 ? 3 : 0;
  output += 2.4 * largest_array * all_cells;
  // Beside the records there are an Estimate for each value, and those of the start.
  const double recorded = RecordShape(c).size();
  output += recorded * (design.samples + (design.samples > 1 ? 12 : 0));
  if (design.samples > 1 && c.uq.method != Method::adaptive) output += std::min(rehearsal_values, 256 * recorded);
  const double per_sample = c.uq.method == Method::adaptive ? 600 + 100 * inputs : 200;
  const double statistics =
      design.samples * (design.modes * (galerkin || c.uq.method == Method::adaptive ? 4 : 2) + per_sample) +
      design.modes * (c.inputs.size() > 1 ? 16384 : 4096);

  return {placement,
          rounds,
          8 * resident * stored,
          8 * (solver + output + statistics) + program_bytes + (c.output.checkpoints() ? hdf5_bytes : 0) +
              (partition.space_ranks() * partition.member_groups > 1 ? mpi_bytes : 0),
          8 * (member * (swaps ? members - placement.kept : 0) + (member - stashed) * placement.steppers),
          8 * resident * (f - stored)};
}

double peak_memory() {
  const std::string status = read_text("/proc/self/status"), label = "VmHWM:";
  const std::size_t place = status.find(label);
  return place == std::string::npos ? 0 : 1024 * first_number_in(status.substr(place + label.size()));
}

bool fits(const Case& c, const Footprint& footprint, double available) {
  // Indices within a batch, and of batches, are ints.
  constexpr double most_indexed = 2e9;
  double values = 0;
  for (const SpeciesCase& one : c.species) values += 4 * velocity_points(one);
  const DesignSize design = design_size(c.uq, static_cast<int>(c.inputs.size()));
  return footprint.total <= available &&
         std::max({values, design.samples, static_cast<double>(c.mesh.cells())}) < most_indexed;
}

void require_fit(Case& c, const Footprint& footprint, double available) {
  if (fits(c, footprint, available)) return;
  const DesignSize design = design_size(c.uq, static_cast<int>(c.inputs.size()));

  const UqCase asked = std::exchange(c.uq, {.method = Method::collocation});
  const bool one_sample_fits = estimate_footprint(c, {}, 1, available, {}).total <= available;
  c.uq = asked;
  const std::string advice =
      !one_sample_fits ? "use fewer cells in the mesh or the velocity grids, reduced distributions (velocity_dof), or "
                         "more machines with MPI"
      : asked.method == Method::adaptive          ? "lower uq.max_samples"
      : asked.method == Method::quasi_monte_carlo ? "use fewer uq.samples, or uq.method = \"sparse-grid\""
      : asked.method == Method::sparse_grid       ? "lower uq.level, or use uq.method = \"quasi-monte-carlo\""
      : c.inputs.size() > 2 || asked.method == Method::collocation
          ? "use the cheaper uq.method = \"sparse-grid\" or \"quasi-monte-carlo\""
          : "use uq.method = \"collocation\" or \"sparse-grid\", which run the samples in batches";
  c.refuse(one_sample_fits && !c.inputs.empty() ? "uq" : "mesh",
           fmt::format("this case needs an estimated {} of memory for {:.6g} sample(s), and {} is available; {}",
                       memory_text(footprint.total), design.samples, memory_text(available),
                       c.inputs.empty() && one_sample_fits ? "lower time.max_step or --threads" : advice));
}

}  // namespace skp
