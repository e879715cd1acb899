#include "output/frames.hpp"

#include <utility>

#include "diagnostics/quantities.hpp"
#include "support/text.hpp"

namespace skp {

Frames::Frames(const Case& c, const Model& model, const Decomposition& decomposition,
               std::shared_ptr<const OutputWriter> writer, const std::optional<OutputFolder>& folder,
               const std::map<std::string, std::string>& kept)
    : case_(c), model_(model), decomposition_(decomposition), writer_(std::move(writer)) {
  if (!folder) return;
  if (!writer_) {
    std::copy_if(kept.begin(), kept.end(), std::inserter(idle_, idle_.end()),
                 [](const auto& text) { return text.first.starts_with(Series::text_prefix); });
    return;
  }
  series_.emplace_back(*writer_, *folder, "fields", kept);
  for (const SpeciesCase& species : c.species)
    series_.emplace_back(*writer_, *folder, "distribution_" + species.name, kept);
  for (const PlaneCase& plane : c.planes) series_.emplace_back(*writer_, *folder, plane.series(), kept);
}

void Frames::add_array(const std::string& name, std::span<double> part, int planes, int components) {
  if (!decomposition_.members().root()) return;
  if (decomposition_.space().size() > 1) {
    const std::span<double> whole =
        storage_.emplace_back(decomposition_.space().root() ? case_.mesh.cells() * planes * components : 0);
    decomposition_.gather(part, whole, planes, components);
    part = whole;
  }
  snapshot_.arrays.push_back({name, components, part});
}

void Frames::add_chaos_arrays(const Accumulator& statistics, const std::string& name, std::size_t first,
                              std::span<const Verdict> verdicts) {
  const int components = static_cast<int>(verdicts.size());
  const Design& design = model_.design();
  const auto add = [&](const std::string& suffix, const auto& value_of) {
    std::vector<double>& values = storage_.emplace_back(decomposition_.local().cell_count() * components);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = value_of(first + k);
    add_array(name + suffix, values, 1, components);
  };
  for (int input = 0; input < design.input_count() && design.input_count() > 1; ++input) {
    const auto indices = [&](std::size_t entry) {
      const bool varies = statistics.deviation()[entry] > verdicts[(entry - first) % components].noise;
      return varies ? sobol_indices(design, statistics.coefficients(entry), input) : SobolIndices{};
    };
    add("_first_" + design.inputs()[input].name, [&](std::size_t entry) { return indices(entry).first; });
    add("_total_" + design.inputs()[input].name, [&](std::size_t entry) { return indices(entry).total; });
  }
  for (int mode = 0; mode < design.written_modes() && case_.output.chaos_coefficients; ++mode) {
    add("_c" + std::to_string(mode), [&](std::size_t entry) { return statistics.coefficients(entry)[mode]; });
  }
}

void Frames::add_axis(const std::string& name, const Axis& axis) {
  snapshot_.axis_names.push_back(name);
  snapshot_.axes.push_back(axis);
}

void Frames::add_axes(const Axis* vx) {
  add_axis("x", case_.mesh.axis[0]);
  if (vx != nullptr) add_axis("vx", *vx);
  if (case_.mesh.dimensions == 2) add_axis("y", case_.mesh.axis[1]);
}

void Frames::write_series(int series, double time) {
  Snapshot snapshot = std::exchange(snapshot_, {});
  const auto storage = std::exchange(storage_, {});
  snapshot.title = printable(case_.title);
  snapshot.time = time;
  decomposition_.world().on_root([&] {
    if (series_[series].ends_before(time)) series_[series].add(snapshot);
  });
}

void Frames::write_fields(const Accumulator& statistics, std::span<const Verdict> verdicts, double time) {
  std::size_t first = 0;
  for (const CellQuantity& quantity : cell_quantities(case_)) {
    const int components = static_cast<int>(quantity.components.size());
    const std::size_t size = decomposition_.local().cell_count() * components;
    add_array(quantity.name + "_mean", statistics.mean().subspan(first, size), 1, components);
    add_array(quantity.name + "_std", statistics.deviation().subspan(first, size), 1, components);
    add_chaos_arrays(statistics, quantity.name, first, verdicts.first(components));
    verdicts = verdicts.subspan(components);
    first += size;
  }
  add_axes(nullptr);
  write_series(0, time);
}

void Frames::write(const FrameSums& sums, const Verdicts& verdicts, double time) {
  if (sums.fields()) write_fields(*sums.fields(), verdicts.cells, time);
  for (int s = 0; s < std::ssize(sums.phase_spaces()); ++s) {
    const Accumulator& f = sums.phase_spaces()[s];
    if (s < std::ssize(case_.species)) {
      const Axis& vx = case_.species[s].axes[0];
      add_array("f_mean", f.mean(), vx.cells, 1);
      add_array("f_std", f.deviation(), vx.cells, 1);
      add_axes(&vx);
    } else {
      const PlaneCase& plane = case_.planes[s - case_.species.size()];
      snapshot_.arrays = {{"f_mean", 1, f.mean()}, {"f_std", 1, f.deviation()}};
      for (int k = 0; k < 2; ++k) add_axis(plane.axis_names[k], plane.axes[k]);
    }
    write_series(1 + s, time);
  }
}

void Frames::flush() {
  for (Series& series : series_) series.flush();
}

void Frames::save(std::map<std::string, std::string>& texts) {
  texts.insert(idle_.begin(), idle_.end());
  for (Series& series : series_) series.save(texts);
}

}  // namespace skp
