#include "diagnostics/disk_space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "diagnostics/quantities.hpp"
#include "skp/moments.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

/// That of the nearest folder that exists.
std::optional<double> free_space(const std::string& folder) {
  std::error_code error;
  for (std::filesystem::path path = std::filesystem::absolute(folder, error); !path.empty();
       path = path.parent_path()) {
    const std::filesystem::space_info space = std::filesystem::space(path, error);
    if (!error) return space.capacity > 0 ? std::optional(static_cast<double>(space.available)) : std::nullopt;
    if (!path.has_relative_path()) break;
  }
  return {};
}

}  // namespace

DiskSpace::DiskSpace(const Case& c, const Model& model, double start_time) : free(free_space(c.output.directory)) {
  // A double takes 4/3 of its size in base64, and 24 characters in a table.
  constexpr double in_frame = 8.0 * 4 / 3, in_table = 24;
  // Measured: the tags of a frame, those of an array with its compression header, and a frame's line in the index.
  constexpr double frame_tags = 1200, array_tags = 210, index_line = 100;
  const auto frame = [&](double arrays, double values) {
    constexpr double block = 4096;  // A file takes whole blocks.
    const double text =
        frame_tags + array_tags * arrays + in_frame * (values + static_cast<double>(c.title.size()) / 8);
    return block * std::ceil(text / block) + index_line;
  };
  const auto times = [&](double interval) {
    return interval > 0 ? 1 + std::ceil((c.time.end - start_time) / interval - 1e-7) : 0;
  };
  const Design& design = model.design();
  const auto cells = static_cast<double>(c.mesh.cells());
  const int species = model.plasma().species_count();
  const double statistics = design.samples() > 1 ? 2 : 1;  // A deviation of zero compresses to nothing.
  const double extras = (design.input_count() > 1 ? 2 * design.input_count() : 0) +
                        (c.output.chaos_coefficients ? design.written_modes() : 0);

  frame_count = times(c.output.fields_interval) +
                static_cast<double>(c.species.size() + c.planes.size()) * times(c.output.distribution_interval);
  // A single row of cells is also written at its corners.
  const bool with_corners = std::min(c.mesh.axis[0].cells, c.mesh.axis[1].cells) == 1;
  const double places = cells + (with_corners ? 2 * (cells + 1) : 0);
  const double arrays = static_cast<double>(cell_quantities(c).size()) * (2 + extras);
  field_frames = times(c.output.fields_interval) *
                 frame(arrays * (with_corners ? 2 : 1), places * cell_values(c) * (statistics + extras));
  for (const SpeciesCase& one : c.species)
    distribution_frames += times(c.output.distribution_interval) * frame(3, cells * one.axes[0].cells * statistics);
  for (const PlaneCase& plane : c.planes)
    distribution_frames +=
        times(c.output.distribution_interval) * frame(4, static_cast<double>(plane.size()) * (statistics + 1));
  const double history = times(c.output.history_interval) * static_cast<double>(HistoryLayout(c).names.size());
  const double profile = c.mesh.dimensions == 1 ? cells * cell_values(c) : 0;
  tables = in_table * (history + profile) * (5 + extras);
  if (c.output.surrogate && design.input_count() > 0)
    tables += 8 * history *
              (6 + design.modes() + (c.uq.method == Method::adaptive || design.draws_samples() ? design.samples() : 0));

  // Two are kept while a third is written. Beside f, the state has a few copies of the moments and the fields.
  const double copies = static_cast<double>(model.members()) * model.chaos().modes();
  const double values =
      FluidRows{model.fluid_at_start, c.mesh.dimensions, model.fluid_rows().has_slopes}.end(model.plasma()) +
      3 * (conserved_size * species + first_auxiliary + 2);
  constexpr double notes = 20'000;  // Measured. Each also holds the history so far.
  if (c.output.checkpoints())
    checkpoints = 3 * (8 * copies * cells * values + notes + in_table * history * (5 + extras));
}

std::optional<std::string> DiskSpace::warning() const {
  constexpr double beyond_reason = 1e12;
  const bool fits = total() <= free.value_or(HUGE_VAL);
  if (fits && total() - checkpoints < beyond_reason) return {};
  const double largest = std::max({field_frames, distribution_frames, tables, fits ? 0 : checkpoints});
  return fmt::format("the output takes up to {}{}; {}", memory_text(total()),
                     fits ? "" : ", but its disk has " + memory_text(free.value_or(0)) + " free",
                     largest == distribution_frames ? "raise output.distribution_interval"
                     : largest == field_frames      ? "raise output.fields_interval"
                     : largest == tables            ? "raise output.history_interval"
                                                    : "choose another disk, or set output.checkpoint_interval = 0");
}

}  // namespace skp
